// Samples, the pulse, and the filters at both ends of the link.
#pragma once

#include "modem/dsp/filters.h"
#include "modem/format/air_format.h"
#include "pi.h"

#include <algorithm>
#include <complex>

namespace gr::fdpc::modem {

using Sample = std::complex<float>;
using Samples = std::vector<Sample>;

constexpr double roll_off = 0.35;
/// The pulse is cut off this many symbols from its centre.
constexpr int pulse_reach = 6;
/// Silence after each burst, so that a receiver needs nothing of what follows.
constexpr int guard_symbols = 16;

/// std::complex's own product guards against infinities, and is several times slower.
inline Sample times(Sample a, Sample b)
{
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// Unlike std::clamp, this also stops a NaN.
template <class T>
T limited(T value, T limit)
{
    return std::min(limit, std::max(-limit, value));
}

inline Sample turn_by(double angle)
{
    const double within_a_turn =
        angle - 2 * pi * static_cast<double>(static_cast<int64_t>(angle / (2 * pi)));
    return std::polar(1.0F, static_cast<float>(within_a_turn));
}

void shift_down(Sample* samples, size_t count, double cycles_per_sample);

/// Scales all samples so that `count` of them from `first` on have a size near 1. Any that are then
/// too large to be squared and summed are clipped.
void normalize(Samples& samples, size_t first, size_t count);

/// Turns symbols into root-raised-cosine pulses, with the filter's whole tail and the guard.
class PulseShaper
{
public:
    /// `amplitude` is the RMS value within a burst.
    PulseShaper(int sps, double amplitude);

    Samples shape(const Samples& symbols) const;
    Samples shape(const Symbols& symbols) const
    {
        return shape(Samples(symbols.begin(), symbols.end()));
    }

private:
    size_t d_sps;
    std::vector<float> d_pulse;
};

/// The filter that matches the pulse, for any instant between samples.
class MatchedFilter
{
public:
    explicit MatchedFilter(int sps);

    /// How many samples it reads on either side of an instant, at most.
    size_t reach() const { return d_taps / 2; }

    /// The output at `time`, in samples from `samples`.
    Sample value(const Sample* samples, double time) const
    {
        return apply(d_values, samples, time);
    }
    /// Its derivative, per symbol.
    Sample slope(const Sample* samples, double time) const
    {
        return apply(d_slopes, samples, time);
    }
    /// `count` outputs, `stride` samples apart.
    void values(const Sample* samples, double time, size_t stride, Sample* out, size_t count) const
    {
        paired_dots(first_input(samples, time), 2 * stride, taps_at(d_values, time), 2 * d_taps,
                    out, count);
    }

private:
    const float* first_input(const Sample* samples, double time) const
    {
        return reinterpret_cast<const float*>(samples + static_cast<ptrdiff_t>(time) + 1 - reach());
    }

    const float* taps_at(const std::vector<float>& bank, double time) const
    {
        const double fraction = time - static_cast<double>(static_cast<ptrdiff_t>(time));
        return &bank[2 * d_taps * static_cast<int>(fraction * static_cast<int>(d_phases))];
    }

    Sample apply(const std::vector<float>& bank, const Sample* samples, double time) const
    {
        return d_dot(first_input(samples, time), taps_at(bank, time), 2 * d_taps);
    }

    PairedDot d_dot = paired_dot();
    size_t d_taps;
    size_t d_phases;
    // A set of taps for each phase. Each tap stands twice, for a sample's two parts.
    std::vector<float> d_values;
    std::vector<float> d_slopes;
};

} // namespace gr::fdpc::modem
