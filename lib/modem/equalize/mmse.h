// Linear filters of least mean square error, which take out what symbols add to one another.
#pragma once

#include "modem/dsp/solve.h"
#include "modem/equalize/channel.h"

#include <algorithm>

namespace gr::fdpc::modem {

/// The filter's taps on either side of its centre.
constexpr size_t mmse_reach = 16;
constexpr size_t mmse_taps = 2 * mmse_reach + 1;

/// The filter that best recovers the middle symbol from the rake's outputs, in the order in which
/// add_filtered() takes it. overlap(lag) is what a symbol adds to the output `lag` later.
template <class Overlap>
auto mmse_filter(Overlap overlap, float noise)
{
    std::vector<decltype(overlap(0))> taps(mmse_taps);
    taps[mmse_reach] = 1;
    solve([&](size_t row,
              size_t column) { return overlap(row - column) + (row == column ? noise : 0); },
          taps);
    std::reverse(taps.begin(), taps.end());
    return taps;
}

/// The one for complex symbols, with a gain of 1. `unknown` is the share of their energy that has
/// not been subtracted from its input.
inline ComplexFilter complex_mmse_filter(const Channel& channel, float noise, float unknown = 1)
{
    Samples taps = mmse_filter([&](size_t lag) { return unknown * channel.overlap(lag); }, noise);
    const float gain = std::max(1 - noise * taps[mmse_reach].real(), 1e-3F) / unknown;
    for (Sample& tap : taps)
        tap /= gain;
    return {taps, mmse_reach};
}

/// What that filter leaves of the channel's Es/N0.
inline double equalized_esn0_db(const Channel& channel)
{
    const Samples taps =
        mmse_filter([&](size_t lag) { return channel.overlap(lag); }, channel.noise());
    return 10 * std::log10(std::max(1 / (channel.noise() * taps[mmse_reach].real()) - 1, 0.01F));
}

} // namespace gr::fdpc::modem
