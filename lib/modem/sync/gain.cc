// A measurement for each group of symbols, and the Kalman filters that follow them.
#include "modem/sync/gain.h"

#include "modem/dsp/kalman.h"
#include "modem/dsp/statistics.h"
#include "modem/format/format.h"

namespace gr::fdpc::modem {

/// Its variances are for one group of symbols, and for a mean power of 1.
struct GainModel {
    /// Otherwise the size is constant, and the phase alone is followed.
    bool is_fading;
    KalmanModel kalman;
};

namespace {

using Complex = std::complex<double>;

/// The phase walks by `step` radians a symbol. A drifting frequency may ramp by 1e-5 cycles a
/// symbol squared.
constexpr GainModel carrier(double step, bool drifts)
{
    constexpr double span = group_symbols;
    constexpr double square = span * span;
    return {false,
            {{0.3, (drifts ? 1e-4 : 9e-6) * square, drifts ? 2e-9 * square * square : 0},
             {step * step * span, (drifts ? 1e-10 : 1e-13) * square * span, 0}}};
}

/// The gain's slope walks about as fast as in Clarke's model with this Doppler shift, in symbol
/// rates.
constexpr GainModel fading(double doppler)
{
    const double angle = 2 * pi * doppler * group_symbols;
    return {true, {{1, angle * angle + 1e-3, 0}, {1e-4, 0.35 * angle * angle * angle, 0}}};
}

// `benchmarks/modes.py phase_noise channels` shows what each is worth.
constexpr GainModel pilot_models[] = {
    carrier(0.01, false), carrier(0.012, true), carrier(0.002, false), carrier(0.035, true),
    fading(2e-4),         fading(1e-3),         fading(4e-3)};
constexpr GainModel decision_model = carrier(0.015, true);

/// In groups' worth of misfit. Chance alone would often favour another model over the first.
constexpr double first_models_lead = 3;
/// In units of the noise, beyond the signal's own power. An impulse adds no more to the misfit.
constexpr float largest_error = 30;
/// A measurement whose error has this many times its usual power pulls no harder (Huber, 1964).
constexpr double outlier = 16;
/// A group whose symbols disagree this many times more than usual was disturbed.
constexpr float unusual_scatter = 3;
/// The steps between this many pilots or more tell the noise, if the opening's is above theirs by
/// this factor and by so many of their deviations: it was then disturbed as a whole.
constexpr size_t enough_steps = 8;
constexpr float spoiled_factor = 1.2F;
constexpr float spoiled_deviations = 6;
/// Where the noise is under this share of the signal, and the first model's errors exceed what it
/// expects by no more than this, the others are not worth their time.
constexpr float telling_noise = 0.1F;
constexpr double tolerable_misfit = 1.25;
/// Of the preamble. The first gain is their mean.
constexpr size_t first_groups = 6;

/// What one group of symbols shows.
struct Measurement {
    Sample gain;
    float energy; ///< of the symbols behind it
};
using Measurements = std::vector<Measurement>;

Sample first_gain(const Measurements& groups)
{
    Sample sum;
    for (size_t i = 0; i < first_groups; ++i)
        sum += groups.at(i).gain;
    return sum / static_cast<float>(first_groups);
}

/// The measurements from known symbols, and a Gain that has only its power and its noise.
std::pair<Measurements, Gain> measure(SampleSpan symbols, SampleSpan known)
{
    // Within a group the gain is constant, so what its known symbols disagree by is noise.
    Measurements groups((symbols.size() + group_symbols - 1) / group_symbols);
    Reals scatters(groups.size());
    Reals full_scatters;
    Reals steps;
    require_within(0, symbols.size(), known.size());
    for (size_t group = 0; group < groups.size(); ++group) {
        Measurement one{};
        float power = 0;
        for (auto [i, end] = Range::group(group, group_symbols, symbols.size()); i < end; ++i) {
            if (known[i] != Sample()) {
                one = {one.gain + symbols[i] * std::conj(known[i]), one.energy + 1};
                power += std::norm(symbols[i]);
            }
        }
        groups[group] = {one.gain / std::max(one.energy, 1.0F), one.energy};
        if (one.energy > group_symbols / 2.0F) {
            scatters[group] = (power - std::norm(one.gain) / one.energy) / (one.energy - 1);
            full_scatters.push_back(scatters[group]);
        } else if (one.energy == 1 && group > 0 && groups[group - 1].energy == 1) {
            steps.push_back(std::norm(one.gain - groups[group - 1].gain) / 2);
        }
    }
    const float first_power = std::norm(first_gain(groups)) + 1e-12F;
    float noise = mean_near(full_scatters, median_of(full_scatters), unusual_scatter);
    const float doubt = spoiled_deviations / std::sqrt(static_cast<float>(steps.size()) + 1e-3F);
    if (steps.size() >= enough_steps && mean_of(steps) * (spoiled_factor + doubt) < noise)
        noise = mean_of(steps);
    noise = std::max(noise, 1e-5F * first_power);

    double power = 0;
    double weights = 1e-12;
    for (size_t i = 0; i < groups.size(); ++i) {
        Measurement& group = groups[i];
        if (scatters[i] > unusual_scatter * noise)
            group.energy *= noise / scatters[i];
        // The opening says most in noise, and least about the mean in fading.
        const float weight = std::min(group.energy, 1 + 4 * noise / first_power);
        power += weight * (std::norm(group.gain) - noise / std::max(group.energy, 1.0F));
        weights += weight;
    }
    return {groups, {{}, std::max(static_cast<float>(power / weights), noise / 20), noise, {}}};
}

/// Follows measurements under one model. A phase is the real part of its state.
class Follower
{
public:
    Follower(const GainModel& model, const Gain& rough, const Measurements& groups)
        : d_model(&model),
          d_size(std::sqrt(rough.power)),
          d_noise(rough.noise / rough.power),
          d_kalman(model.is_fading ? Complex(first_gain(groups) / d_size)
                                   : std::arg(first_gain(groups)),
                   model.kalman, groups.size())
    {
    }

    /// With a mean power of 1.
    Sample prediction() const { return value_of(d_kalman.prediction()); }
    /// Of a phase, in radians a symbol.
    double slope() const { return d_kalman.rate().real() / group_symbols; }
    /// The energy of its innovations so far.
    double misfit() const { return d_misfit; }

    /// Whether the SNR is high enough to show any fault of the model, and shows none.
    bool is_good_enough() const { return d_noise < telling_noise && d_misfit < d_tolerable; }

    void step(Measurement group)
    {
        const Sample predicted = prediction();
        const Sample error = group.gain / d_size - predicted;
        const Sample innovation =
            d_model->is_fading ? error : (error * std::conj(predicted)).imag();
        const double variance = d_noise / (2 * (group.energy + 1e-6));
        const double expected = variance + d_kalman.prediction_variance();
        const double excess = std::norm(innovation) / (outlier * expected);
        d_kalman.step(innovation, variance + (excess > 1 ? std::sqrt(excess) - 1 : 0) * expected);
        const float weight = std::min(group.energy, 2.0F);
        d_misfit += weight * std::min(std::norm(error), 1 + largest_error * d_noise);
        d_tolerable += tolerable_misfit * weight * (variance + expected);
    }

    Gain smoothed(Gain gain, const Measurements& groups, size_t count) const
    {
        const std::vector<Complex> states = d_kalman.smoothed();
        Samples knots(states.size());
        double along = 0;
        double energy = 1e-12;
        for (size_t i = 0; i < states.size(); ++i) {
            knots[i] = value_of(states[i]);
            along += groups[i].energy * (groups[i].gain * std::conj(knots[i])).real();
            energy += groups[i].energy;
        }
        const float size =
            d_model->is_fading ? d_size : std::max(static_cast<float>(along / energy), d_size / 10);

        // Straight lines join the pilots, and go on past the first and the last.
        gain.model = d_model;
        gain.values.resize(count);
        for (size_t step = 0, i = 0; step + 1 < states.size(); ++step) {
            const size_t pilot = step * group_symbols + pilot_place;
            const size_t end = step + 2 == states.size() ? count : pilot + group_symbols;
            const Complex slope = (states[step + 1] - states[step]) / double{group_symbols};
            const Sample advance = d_model->is_fading ? size * Sample(slope) : phasor(slope.real());
            Sample value = size * (step == 0 ? value_of(states[0] - double{pilot_place} * slope)
                                             : knots[step]);
            for (; i < end; ++i) {
                gain.values[i] = value;
                value = d_model->is_fading ? value + advance : value * advance;
            }
        }
        return gain;
    }

private:
    Sample value_of(Complex state) const
    {
        return d_model->is_fading ? Sample(state) : phasor(state.real());
    }

    const GainModel* d_model;
    float d_size;
    float d_noise;
    Kalman<Complex> d_kalman;
    double d_misfit = 0;
    double d_tolerable = 0;
};

Follower follow(const GainModel& model, const Gain& rough, const Measurements& groups)
{
    Follower follower(model, rough, groups);
    for (const Measurement& group : groups)
        follower.step(group);
    return follower;
}

} // namespace

bool Gain::is_fading() const { return model->is_fading; }

double Gain::frequency() const
{
    Sample turns;
    for (size_t i = 1; i < values.size(); i += group_symbols)
        turns += values[i] * std::conj(values[i - 1]);
    return std::arg(turns) / (2 * pi);
}

Gain gain_from_pilots(SampleSpan symbols, SampleSpan known)
{
    const auto [groups, rough] = measure(symbols, known);
    Follower best = follow(pilot_models[0], rough, groups);
    double least = best.misfit() / (1 + first_models_lead / static_cast<double>(groups.size()));
    const size_t tried = best.is_good_enough() ? 1 : std::size(pilot_models);
    for (size_t i = 1; i < tried; ++i) {
        if (Follower other = follow(pilot_models[i], rough, groups); other.misfit() < least) {
            least = other.misfit();
            best = std::move(other);
        }
    }
    return best.smoothed(rough, groups, symbols.size());
}

Gain gain_from_decisions(SampleSpan symbols, SampleSpan known)
{
    auto [groups, rough] = measure(symbols, known);
    Follower follower(decision_model, rough, groups);
    const float size = std::sqrt(rough.power);
    // Near enough to tanh(2 SNR x) where it matters, and an impulse weighs no more than a symbol.
    const float steepness = std::min(1.4F * rough.power / rough.noise, 2.0F) / size;
    for (size_t group = 0; group < groups.size(); ++group) {
        if (groups[group].energy == 0) {
            const Sample predicted = follower.prediction();
            const Sample advance = phasor(-follower.slope());
            Sample turn = std::conj(predicted) * phasor(pilot_place * follower.slope());
            float quadrature = 0;
            float energy = 1e-3F;
            for (const Sample symbol :
                 symbols.subspan(Range::group(group, group_symbols, symbols.size()))) {
                const Sample turned = symbol * turn;
                turn *= advance;
                const float decision = limited(steepness * turned.real(), 1.0F);
                quadrature += decision * turned.imag();
                energy += decision * decision;
            }
            groups[group] = {predicted * Sample(size, quadrature / energy), energy};
        }
        follower.step(groups[group]);
    }
    return follower.smoothed(rough, groups, symbols.size());
}

Gain refined(const Gain& gain, SampleSpan symbols, const SoftSymbols& soft)
{
    Measurements groups((symbols.size() + group_symbols - 1) / group_symbols);
    require_within(0, symbols.size(), std::min(soft.means.size(), gain.values.size()));
    for (size_t group = 0; group < groups.size(); ++group) {
        // A carrier may turn far within the group, whereas fading may pass through zero.
        const Range range = Range::group(group, group_symbols, symbols.size());
        const Sample centre = gain.values[std::min(range.first + pilot_place, range.end - 1)];
        Sample pull;
        float energy = 1e-3F;
        for (size_t i = range.first; i < range.end; ++i) {
            const Sample error =
                symbols[i] * std::conj(soft.means[i]) - soft.energies[i] * gain.values[i];
            pull += gain.is_fading() ? error : error * std::conj(gain.values[i]);
            energy += std::norm(soft.means[i]);
        }
        pull *= gain.is_fading() ? 1 : centre / std::norm(centre);
        groups[group] = {centre + pull / energy, energy};
    }
    return follow(*gain.model, gain, groups).smoothed(gain, groups, symbols.size());
}

} // namespace gr::fdpc::modem
