// The pulse, and the filters at both ends of the link.
#pragma once

#include "modem/dsp/samples.h"

#include <array>

namespace gr::fdpc::modem {

constexpr double roll_off = 0.35;

/// The pulse after the matched filter, with `t` in symbols.
double raised_cosine(double t);
/// The share of a tone's power that passes the matched filter, at this many cycles a symbol.
double passed_power(double frequency);

/// Turns symbols into root-raised-cosine pulses, with the filter's whole tail and the guard.
class PulseShaper
{
public:
    /// `amplitude` is the RMS value within a burst.
    PulseShaper(int sps, double amplitude);

    Samples shape(SampleSpan symbols) const;

private:
    size_t d_sps;
    Reals d_pulse;
};

/// Matches the pulse, and stops what lies outside its band. It gives two values a symbol, whatever
/// the sample rate, so positions count half symbols from the stream's start.
class MatchedFilter
{
public:
    explicit MatchedFilter(int sps);

    int sps() const { return d_sps; }
    /// The output at a position needs the samples from first_time() up to end_time().
    int64_t first_time(int64_t position) const { return end_time(position) - 2 * reach * d_sps; }
    int64_t end_time(int64_t position) const { return (position * d_sps >> 1) + 1 + reach * d_sps; }
    /// The outputs from `position` on. `samples` start at its first_time().
    void apply(SampleSpan samples, int64_t position, Span<Sample> out) const;

private:
    static constexpr int64_t reach = 8; // in symbols

    int d_sps;
    std::array<Reals, 2> d_taps; // for an instant on a sample, and for one halfway between two
};

} // namespace gr::fdpc::modem
