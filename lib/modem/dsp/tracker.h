// Follows a carrier's phase or a clock's delay.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace gr::fdpc::modem {

/// A Kalman filter for a quantity whose rate changes slowly and steadily, if at all.
/// It starts wide and narrows by itself, where a loop of fixed bandwidth would slip or lag.
class Tracker
{
public:
    /// The value, its rate, and the rate's ramp.
    using State = std::array<double, 3>;

    /// Variances. Those of the wanders are for one step.
    struct Noise {
        State first;
        State wander;
        double measurement;
    };

    Tracker(double value, const Noise& noise) : d_noise(noise), d_state{value, 0, 0}
    {
        for (size_t i = 0; i < 3; ++i)
            d_covariance[i][i] = noise.first[i];
    }

    void reserve(size_t steps) { d_steps.reserve(steps); }

    /// The prediction for this step.
    double value() const { return d_state[0]; }

    /// Takes how far the measurement lay above value(), and moves on a step.
    void step(double error) { step(error, d_noise.measurement); }
    /// The same for a measurement with a variance of its own.
    void step(double error, double variance)
    {
        const State with_value = d_covariance[0];
        const double weight = 1 / (with_value[0] + variance);
        d_steps.push_back({d_state[0], with_value, error, weight});
        for (size_t i = 0; i < 3; ++i) {
            d_state[i] += with_value[i] * weight * error;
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
            d_covariance[i][i] += d_noise.wander[i];
    }

    /// The value at each step, in the light of the later measurements too: the backward pass of
    /// Bryson and Frazier.
    std::vector<double> smoothed() const
    {
        std::vector<double> values(d_steps.size());
        State pull{};
        for (size_t i = d_steps.size(); i-- > 0;) {
            const Step& past = d_steps[i];
            pull[2] += pull[1];
            pull[1] += pull[0];
            pull[0] += (past.error - dot(past.with_value, pull)) * past.weight;
            values[i] = past.value + dot(past.with_value, pull);
        }
        return values;
    }

private:
    struct Step {
        double value;
        State with_value; // covariances
        double error;
        double weight;
    };

    static void advance(State& state)
    {
        state[0] += state[1];
        state[1] += state[2];
    }

    static double dot(const State& a, const State& b)
    {
        return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    }

    Noise d_noise;
    State d_state;
    std::array<State, 3> d_covariance{};
    std::vector<Step> d_steps;
};

} // namespace gr::fdpc::modem
