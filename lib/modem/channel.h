// The paths by which a burst came, and how they are learnt from its symbols.
#pragma once

#include "modem/tuner.h"

#include <array>

namespace gr::fdpc::modem {

/// One real value a symbol, with zeros on both sides for filters to run into.
class Track
{
public:
    static constexpr ptrdiff_t margin = 192;

    void reset(size_t count) { d_values.assign(count + 2 * margin, 0); }
    float* at(ptrdiff_t symbol) { return d_values.data() + margin + symbol; }
    const float* at(ptrdiff_t symbol) const { return d_values.data() + margin + symbol; }

private:
    std::vector<float> d_values;
};

/// Real and imaginary parts stand apart, so that every filter is a real one.
struct ComplexTrack {
    Track real;
    Track imag;

    void reset(size_t count)
    {
        real.reset(count);
        imag.reset(count);
    }
    Sample get(ptrdiff_t symbol) const { return {*real.at(symbol), *imag.at(symbol)}; }
    void set(ptrdiff_t symbol, Sample value)
    {
        *real.at(symbol) = value.real();
        *imag.at(symbol) = value.imag();
    }
};

/// The matched filter's output on each symbol's centre, and half a symbol later.
using HalfSymbols = std::array<ComplexTrack, 2>;

/// A gain for each half symbol of delay, from early_symbols before the detected path. The signal is
/// narrower than that grid, so any delay is a mix of its neighbours there.
class Channel
{
public:
    static constexpr size_t span = early_symbols + late_symbols;
    static constexpr size_t taps = 2 * span;
    using Taps = std::array<Sample, taps>;

    /// The linear MMSE estimate from `count` symbols, which may be soft, from `first` on. A delay
    /// that shows no more than noise gets no path, so few paths cost little accuracy.
    Channel(const HalfSymbols& received, const Track& symbols, ptrdiff_t first, size_t count);

    const Taps& paths() const { return d_paths; }
    /// What one symbol becomes at the matched filter's output.
    const Taps& response() const { return d_response; }
    /// What a symbol adds to the rake's output `lag` symbols later. At 0, that is its energy.
    Sample overlap(size_t lag) const { return lag < span ? d_overlaps[lag] : 0; }
    /// At the matched filter's output.
    float noise() const { return d_noise; }
    /// The RMS spread of the paths' delays, in symbols.
    double delay_spread() const;

    /// Adds up all paths of each of `count` symbols. With `half` 1, it looks half a symbol later.
    void rake(const HalfSymbols& received, ptrdiff_t first, size_t count, size_t half, float* real,
              float* imag) const;

private:
    void find_paths(const Taps& correlations, const Track& symbols, ptrdiff_t first, size_t count,
                    float power);
    void measure_noise(const HalfSymbols& received, const Track& symbols, ptrdiff_t first,
                       size_t count);

    Taps d_paths{};
    Taps d_response{};
    std::array<Sample, span> d_overlaps{};
    float d_noise = 1;
    float d_floor = 0; // the power that chance gives a tap
};

} // namespace gr::fdpc::modem
