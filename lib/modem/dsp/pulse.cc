// The root-raised-cosine pulse, and its filters.
#include "modem/dsp/pulse.h"

#include "require.h"

#include <algorithm>
#include <numeric>

namespace gr::fdpc::modem {
namespace {

constexpr size_t taps_per_step = 8;

size_t checked_sps(int sps)
{
    require_range("sps", sps, 2, 64);
    return sps;
}

/// Of unit energy, with `t` in symbols.
double root_raised_cosine(double t)
{
    if (std::abs(t) < 1e-7 || std::abs(std::abs(4 * roll_off * t) - 1) < 1e-7)
        t += 1e-6; // past the points where the formula is 0 / 0
    const double x = 4 * roll_off * t;
    return (std::sin(pi * t * (1 - roll_off)) + x * std::cos(pi * t * (1 + roll_off))) /
           (pi * t * (1 - x * x));
}

} // namespace

void shift_down(Sample* samples, size_t count, double cycles_per_sample)
{
    // A short table, turned anew for each stretch, keeps rounding from building up.
    constexpr size_t stretch = 64;
    const double step = -2 * pi * cycles_per_sample;
    Sample table[stretch];
    for (size_t i = 0; i < stretch; ++i)
        table[i] = turn_by(step * static_cast<double>(i));
    for (size_t first = 0; first < count; first += stretch) {
        const Sample turn = turn_by(step * static_cast<double>(first));
        for (size_t i = 0; i < std::min(stretch, count - first); ++i)
            samples[first + i] = times(samples[first + i], times(turn, table[i]));
    }
}

void normalize(Samples& samples, size_t first, size_t count)
{
    auto* parts = reinterpret_cast<float*>(samples.data());
    float sums[8] = {1e-35F};
    for (size_t i = 2 * first; i + 8 <= 2 * (first + count); i += 8)
        for (size_t j = 0; j < 8; ++j)
            sums[j] += std::abs(parts[i + j]);
    const float size = std::accumulate(sums, sums + 8, 0.0F);
    const float scale = std::min(static_cast<float>(count) / size, 1e30F);
    const float limit = 1e5F / scale;
    for (size_t i = 0, end = 2 * samples.size(); i < end; ++i)
        parts[i] = std::min(limit, std::max(-limit, parts[i])) * scale;
}

PulseShaper::PulseShaper(int sps, double amplitude) : d_sps(checked_sps(sps))
{
    if (!(amplitude > 0 && amplitude <= 1e6))
        refuse("amplitude must be in (0, 1e6], not ", amplitude);
    for (int i = -pulse_reach * sps; i <= pulse_reach * sps; ++i)
        d_pulse.push_back(static_cast<float>(amplitude * root_raised_cosine(1.0 * i / sps)));
}

Samples PulseShaper::shape(const Samples& symbols) const
{
    Samples wave((symbols.size() + size_t{2} * pulse_reach + guard_symbols) * d_sps);
    for (size_t symbol = 0; symbol < symbols.size(); ++symbol) {
        const Sample value = symbols[symbol];
        Sample* out = &wave[symbol * d_sps];
        for (size_t i = 0; i < d_pulse.size(); ++i)
            out[i] += value * d_pulse[i];
    }
    return wave;
}

MatchedFilter::MatchedFilter(int sps)
    : d_taps((checked_sps(sps) * 2 * pulse_reach + taps_per_step - 1) / taps_per_step *
             taps_per_step),
      d_phases(128 / sps)
{
    for (size_t phase = 0; phase < d_phases; ++phase) {
        const double time = static_cast<double>(reach() - 1) +
                            (static_cast<double>(phase) + 0.5) / static_cast<double>(d_phases);
        for (size_t tap = 0; tap < d_taps; ++tap) {
            const double t = (time - static_cast<double>(tap)) / sps;
            const double slope =
                (root_raised_cosine(t + 0.005) - root_raised_cosine(t - 0.005)) * 100;
            d_values.insert(d_values.end(), 2, static_cast<float>(root_raised_cosine(t) / sps));
            d_slopes.insert(d_slopes.end(), 2, static_cast<float>(slope / sps));
        }
    }
}

} // namespace gr::fdpc::modem
