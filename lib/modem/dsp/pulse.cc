// The root-raised-cosine pulse, and its filters.
#include "modem/dsp/pulse.h"

#include "modem/dsp/filters.h"
#include "modem/dsp/solve.h"
#include "require.h"

namespace gr::fdpc::modem {
namespace {

/// The pulse is cut off this many symbols from its centre.
constexpr int pulse_reach = 6;
/// Silence after each burst, so that a receiver needs nothing of what follows.
constexpr int guard_symbols = 16;

/// In symbol rates. A pulse that is merely cut off is only 40 dB down beyond it. Weighted so, the
/// matched filter is 80 dB down, and what it adds between symbols stays under -45 dB.
constexpr double stopband_edge = 0.74;
constexpr double stopband_weight = 1e4;

int checked_sps(int sps)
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

double raised_cosine(double t)
{
    t += 1e-7; // past the points where the formula is 0 / 0
    return std::sin(pi * t) / (pi * t) * std::cos(pi * roll_off * t) /
           (1 - 4 * roll_off * roll_off * t * t);
}

double passed_power(double frequency)
{
    const double into_the_slope = (std::abs(frequency) - (1 - roll_off) / 2) / roll_off;
    return (1 + std::cos(pi * std::clamp(into_the_slope, 0.0, 1.0))) / 2;
}

PulseShaper::PulseShaper(int sps, double amplitude) : d_sps(checked_sps(sps))
{
    if (!(amplitude > 0 && amplitude <= 1e6))
        refuse("amplitude must be in (0, 1e6], not ", amplitude);
    for (int i = -pulse_reach * sps; i <= pulse_reach * sps; ++i)
        d_pulse.push_back(static_cast<float>(amplitude * root_raised_cosine(1.0 * i / sps)));
}

Samples PulseShaper::shape(SampleSpan symbols) const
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

/// By weighted least squares. The two sets of taps are the two parts of one complex solution.
MatchedFilter::MatchedFilter(int sps) : d_sps(checked_sps(sps))
{
    const double passed = 2 * stopband_edge / sps;
    std::vector<std::complex<double>> column{1 + stopband_weight * (1 - passed)};
    std::vector<std::complex<double>> ideal;
    for (int tap = 0; tap < 2 * reach * sps; ++tap) {
        const auto time = static_cast<double>(reach * sps - 1 - tap);
        ideal.emplace_back(root_raised_cosine(time / sps), root_raised_cosine((time + 0.5) / sps));
        column.emplace_back(-stopband_weight * std::sin(pi * passed * (tap + 1)) / pi / (tap + 1));
    }
    for (const std::complex<double> tap : solve_toeplitz(column, ideal)) {
        d_taps[0].insert(d_taps[0].end(), 2, static_cast<float>(tap.real() / sps));
        d_taps[1].insert(d_taps[1].end(), 2, static_cast<float>(tap.imag() / sps));
    }
}

void MatchedFilter::apply(SampleSpan samples, int64_t position, Span<Sample> out) const
{
    for (size_t half = 0; half < std::min<size_t>(2, out.size()); ++half) {
        const int64_t own = position + static_cast<int64_t>(half);
        const auto skipped = static_cast<size_t>(first_time(own) - first_time(position));
        decimate(samples.subspan({skipped, samples.size()}), d_sps, d_taps[own * d_sps & 1],
                 out.subspan({half, out.size()}));
    }
}

} // namespace gr::fdpc::modem
