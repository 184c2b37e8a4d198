// The paths by which a burst came, and how they are learnt from its symbols.
#pragma once

#include "modem/dsp/track.h"

namespace gr::fdpc::modem {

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

    /// A better estimate, from what this one leaves unexplained. The symbols no longer hide weak
    /// paths then, which QAM needs. They may be soft, with a mean of `energy`; if they are not, the
    /// noise is measured again too.
    Channel refined(const HalfSymbols& received, const ComplexTrack& symbols, ptrdiff_t first,
                    size_t count, std::optional<float> energy = std::nullopt) const;

    /// What is left of `count` values when the symbols are subtracted. It starts early_symbols
    /// before `first`, so that it needs no symbol beyond the `count`.
    HalfSymbols unexplained(const HalfSymbols& received, const ComplexTrack& symbols,
                            ptrdiff_t first, size_t count) const;

    struct Peak {
        double delay; ///< in symbols after the detected path
        float power;
    };
    /// Where a receiver for one path would best take its symbols.
    Peak peak() const;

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
    template <class Between>
    void solve_paths(const Taps& correlations, Between between, float energy, float power,
                     float ridge);
    void derive_from_paths();
    void measure_noise(const HalfSymbols& received, const Track& symbols, ptrdiff_t first,
                       size_t count);

    Taps d_paths{};
    Taps d_response{};
    std::array<Sample, span> d_overlaps{};
    float d_noise = 1;
    float d_floor = 0; // the power that chance gives a tap
};

} // namespace gr::fdpc::modem
