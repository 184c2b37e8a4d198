// The paths by which a burst came, and their estimation from its symbols.
#pragma once

#include "modem/frontend/baseband.h"

#include <array>

namespace gr::fdpc::modem {

/// The matched filter's output on each symbol's centre, and half a symbol later. Both start
/// early_symbols before the first symbol, and end late_symbols after the last.
using HalfSymbols = std::array<Samples, 2>;

/// A gain for each half symbol of delay, from early_symbols before the detected path. The signal is
/// narrower than that grid, so any delay is a mix of its neighbours there.
struct Channel {
    static constexpr size_t span = early_symbols + late_symbols;
    static constexpr size_t taps = 2 * span;
    using Taps = std::array<Sample, taps>;

    struct Peak {
        double delay; ///< in symbols after the detected path
        float power;
    };

    Taps paths{};
    /// What one symbol becomes at the matched filter's output.
    Taps response{};
    /// What a symbol adds to the rake's output so many symbols later.
    std::array<Sample, span> autocorrelation{};
    float noise = 0;        ///< at the matched filter's output
    float chance_power = 0; ///< what the noise alone gives the estimate of a path

    float energy() const { return autocorrelation[0].real(); }
    float snr() const { return energy() / noise; }
    /// The top of the detected path.
    Peak peak() const;
    /// The RMS spread of the paths' delays, in symbols.
    double delay_spread() const;
};

/// The linear MMSE estimate from a range of known symbols, and the noise. A delay that shows no
/// more than noise gets no path, so few paths cost little accuracy.
Channel estimate_channel(const HalfSymbols& received, SampleSpan known, Range range);

/// A step of expectation maximization, from symbols that may be soft and have this mean energy.
Channel refined(const Channel& channel, const HalfSymbols& received, SampleSpan symbols,
                Range range, float energy);

/// What is left of the values in a range, once the symbols are subtracted. It needs no later
/// symbol.
HalfSymbols residual(const Channel& channel, const HalfSymbols& received, SampleSpan symbols,
                     Range range);

/// Adds up all paths of `count` symbols from `first` on. With `half` 1, it looks half a symbol
/// later.
Samples rake(const Channel& channel, const HalfSymbols& received, ptrdiff_t first, size_t count,
             size_t half = 0);

} // namespace gr::fdpc::modem
