// The bank of Kalman filters behind Gain.
#include "modem/sync/gain.h"

#include "modem/dsp/tracker.h"

namespace gr::fdpc::modem {

/// Its variances are for one group of symbols.
struct Gain::Model {
    /// Otherwise the size is constant, and the phase alone is followed.
    bool is_fading;
    Tracker::Noise noise;

    /// The phase walks by `step` radians a symbol. A drifting frequency may ramp by 1e-5 cycles a
    /// symbol squared.
    static constexpr Model carrier(double step, bool drifts)
    {
        constexpr double span = group_symbols;
        constexpr double square = span * span;
        return {false,
                {{0.3, (drifts ? 1e-4 : 9e-6) * square, drifts ? 2e-9 * square * square : 0},
                 {step * step * span, (drifts ? 1e-10 : 1e-13) * square * span, 0},
                 0}};
    }

    /// The gain's slope walks about as fast as in Clarke's model with this Doppler shift, in
    /// symbol rates.
    static constexpr Model fading(double doppler)
    {
        const double angle = 2 * pi * doppler * group_symbols;
        return {true, {{1, angle * angle + 1e-3, 0}, {1e-4, 0.35 * angle * angle * angle, 0}, 0}};
    }
};

struct Gain::Track {
    /// The phase; or the real and the imaginary part, for a mean power of 1.
    std::array<Tracker, 2> parts;
    double surprise = 0; ///< the energy of its errors of prediction
};

Gain::Gain(const Samples& symbols, const Samples& known, bool is_rough)
{
    // `benchmarks/modes.py phase_noise channels` shows what each is worth.
    static constexpr Model models[] = {Model::carrier(0.012, true),  Model::carrier(0.01, false),
                                       Model::carrier(0.002, false), Model::carrier(0.035, true),
                                       Model::fading(2e-4),          Model::fading(1e-3),
                                       Model::fading(4e-3)};

    // Within a group the gain is constant, so what its known symbols disagree by is noise.
    double scatter = 1e-12;
    double freedom = 0;
    for (size_t first = 0; first < symbols.size(); first += group_symbols) {
        Measurement group{};
        float power = 0;
        for (size_t i = first; i < std::min(first + group_symbols, symbols.size()); ++i) {
            const float energy = std::norm(known[i]);
            group.gain += times(symbols[i], std::conj(known[i]));
            group.energy += energy;
            power += energy * std::norm(symbols[i]);
        }
        group.gain /= std::max(group.energy, 1.0F);
        scatter += power - group.energy * std::norm(group.gain);
        freedom += std::max(group.energy - 1, 0.0F);
        d_groups.push_back(group);
    }
    constexpr size_t preamble_groups = mode_preamble_symbols / group_symbols;
    for (size_t i = 0; i < preamble_groups; ++i)
        d_first += d_groups[i].gain / static_cast<float>(preamble_groups);
    d_noise = std::max(static_cast<float>(scatter / freedom), 1e-5F * std::norm(d_first) + 1e-12F);

    double power = 0;
    double weights = 0;
    for (const Measurement& group : d_groups) {
        // The opening says most in noise, and least about the mean in fading.
        const float weight =
            std::min(group.energy, 1 + 4 * d_noise / (std::norm(d_first) + 1e-12F));
        power += weight * (std::norm(group.gain) - d_noise / std::max(group.energy, 1.0F));
        weights += weight;
    }
    d_power = std::max(static_cast<float>(power / weights), 0.05F * d_noise);

    std::optional<Track> best;
    for (const Model& model : models) {
        if (Track track = follow(model); !best || track.surprise < best->surprise) {
            best = std::move(track);
            d_model = &model;
        }
        if (is_rough)
            break;
    }
    smooth(*best, symbols.size());
}

Gain::Track Gain::follow(const Model& model) const
{
    const float size = std::sqrt(d_power);
    const Sample first = d_first / size;
    Track track{{Tracker(model.is_fading ? first.real() : std::arg(first), model.noise),
                 Tracker(first.imag(), model.noise)}};
    auto& [one, other] = track.parts;
    one.reserve(d_groups.size());
    other.reserve(model.is_fading ? d_groups.size() : 0);
    for (const Measurement& group : d_groups) {
        const Sample gain = group.gain / size;
        const double variance = d_noise / (2 * d_power * (group.energy + 1e-6));
        Sample error;
        if (model.is_fading) {
            error =
                gain - Sample(static_cast<float>(one.value()), static_cast<float>(other.value()));
            one.step(limited(error.real(), 4.0F), variance);
            other.step(limited(error.imag(), 4.0F), variance);
        } else {
            error = times(gain, turn_by(-one.value())) - 1.0F;
            one.step(limited(error.imag(), 4.0F), variance);
        }
        track.surprise += std::min(group.energy, 2.0F) * std::min(std::norm(error), 32.0F);
    }
    return track;
}

void Gain::smooth(const Track& track, size_t count)
{
    const std::vector<double> one = track.parts[0].smoothed();
    const std::vector<double> other = track.parts[1].smoothed();
    double size = std::sqrt(d_power);
    if (!d_model->is_fading) {
        double sum = 0;
        double energy = 0;
        for (size_t i = 0; i < one.size(); ++i) {
            sum += d_groups[i].energy * times(d_groups[i].gain, turn_by(-one[i])).real();
            energy += d_groups[i].energy;
        }
        size = std::max(sum / energy, 0.1 * size);
    }

    // Straight lines join the pilots, and go on past the first and the last.
    d_values.resize(count);
    for (size_t step = 0, i = 0; step + 1 < one.size(); ++step) {
        const size_t pilot = step * group_symbols + pilot_place;
        const size_t end = step + 2 == one.size() ? count : pilot + group_symbols;
        const double lead = static_cast<double>(i) - static_cast<double>(pilot);
        const double slope = (one[step + 1] - one[step]) / group_symbols;
        if (d_model->is_fading) {
            const std::complex<double> rise(slope, (other[step + 1] - other[step]) / group_symbols);
            const Sample advance(size * rise);
            for (Sample value(size * (std::complex(one[step], other[step]) + lead * rise)); i < end;
                 value += advance)
                d_values[i++] = value;
        } else {
            const Sample advance = turn_by(slope);
            for (Sample value = static_cast<float>(size) * turn_by(one[step] + lead * slope);
                 i < end; value = times(value, advance))
                d_values[i++] = value;
        }
    }
}

void Gain::refine(const Samples& symbols, const SoftSymbols& soft)
{
    for (size_t group = 0; group < d_groups.size(); ++group) {
        const size_t first = group * group_symbols;
        Sample pull;
        float energy = 1e-3F;
        for (size_t i = first; i < std::min(first + group_symbols, symbols.size()); ++i) {
            pull += times(symbols[i], std::conj(soft.means[i])) - soft.energies[i] * d_values[i];
            energy += std::norm(soft.means[i]);
        }
        d_groups[group] = {
            d_values[std::min(first + pilot_place, symbols.size() - 1)] + pull / energy, energy};
    }
    smooth(follow(*d_model), symbols.size());
}

double Gain::frequency() const
{
    Sample turns;
    for (size_t i = 1; i < d_values.size(); i += group_symbols)
        turns += times(d_values[i], std::conj(d_values[i - 1]));
    return std::arg(turns) / (2 * pi);
}

} // namespace gr::fdpc::modem
