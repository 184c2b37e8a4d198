// Follows a carrier's phase, a fading gain or a clock's delay.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace gr::fdpc::modem {

/// Variances of a value, of its rate, and of the rate's ramp.
struct KalmanModel {
    std::array<double, 3> first;
    std::array<double, 3> wander; ///< in one step
};

/// A Kalman filter for a real or complex quantity whose rate changes slowly and steadily, if at
/// all. It starts wide and narrows by itself, where a loop of fixed bandwidth would slip or lag.
template <class Value>
class Kalman
{
public:
    Kalman(Value first, const KalmanModel& model, size_t steps)
        : d_wander(model.wander), d_state{first}
    {
        d_steps.reserve(steps);
        for (size_t i = 0; i < 3; ++i)
            d_covariance[i][i] = model.first[i];
    }

    Value prediction() const { return d_state[0]; }
    Value rate() const { return d_state[1]; }
    double prediction_variance() const { return d_covariance[0][0]; }

    /// Takes how far a measurement of this variance lay above the prediction, and moves on a step.
    void step(Value innovation, double variance)
    {
        const Row with_value = d_covariance[0];
        const double weight = 1 / (with_value[0] + variance);
        d_steps.push_back({d_state[0], with_value, innovation, weight});
        for (size_t i = 0; i < 3; ++i) {
            d_state[i] += with_value[i] * weight * innovation;
            for (size_t j = 0; j < 3; ++j)
                d_covariance[i][j] -= with_value[i] * weight * with_value[j];
            advance(d_covariance[i]);
        }
        advance(d_state);
        for (size_t i = 0; i < 3; ++i) {
            d_covariance[0][i] += d_covariance[1][i];
            d_covariance[1][i] += d_covariance[2][i];
        }
        for (size_t i = 0; i < 3; ++i)
            d_covariance[i][i] += d_wander[i];
    }

    /// The value at each step, in the light of the later measurements too: the backward pass of
    /// Bryson and Frazier.
    std::vector<Value> smoothed() const
    {
        std::vector<Value> values(d_steps.size());
        State adjoint{};
        for (size_t i = d_steps.size(); i-- > 0;) {
            const Step& past = d_steps[i];
            adjoint[2] += adjoint[1];
            adjoint[1] += adjoint[0];
            adjoint[0] += (past.innovation - dot(past.with_value, adjoint)) * past.weight;
            values[i] = past.prediction + dot(past.with_value, adjoint);
        }
        return values;
    }

private:
    using Row = std::array<double, 3>;
    using State = std::array<Value, 3>;

    struct Step {
        Value prediction;
        Row with_value; // covariances
        Value innovation;
        double weight;
    };

    template <class Three>
    static void advance(Three& state)
    {
        state[0] += state[1];
        state[1] += state[2];
    }

    static Value dot(const Row& a, State b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

    Row d_wander;
    State d_state;
    std::array<Row, 3> d_covariance{};
    std::vector<Step> d_steps;
};

} // namespace gr::fdpc::modem
