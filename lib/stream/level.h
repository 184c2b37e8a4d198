// The gain and the Es/N0 of symbols whose bits are not known.
#pragma once

#include "stream/kernels.h"
#include "stream/orientation.h"

#include <optional>

namespace gr::fdpc::stream {

struct Level {
    Moments moments;         ///< of the symbols that it was measured on
    double gain = 1;         ///< against a constellation of mean energy 1
    double signal_share = 0; ///< of the power
    double share_count = 0;  ///< the symbols that signal_share rests on
    bool is_real = false;    ///< the noise has one dimension
    double cautious_snr = 1; ///< 1.5 standard deviations under snr(), but at least least_snr()
    double assumed_snr = 1;  ///< for likelihoods: see Calibration

    double snr() const;
    /// Whether the power of these symbols is further from this level than chance explains.
    bool differs_from(double power, double count) const;
    /// This level, or if the symbols' power differs from it, the same Es/N0 at their power.
    Level adapted_to(const Moments& symbols) const;
};

/// Takes the second and fourth moments (M2M4), and for QAM its grid if that shows through the
/// noise.
class LevelMeter
{
public:
    LevelMeter(const Points& points, double code_rate);

    /// 1 dB above the Shannon limit. No frame decodes much below it.
    double least_snr() const { return d_least_snr; }
    /// How many symbols a gain needs. That of PSK does not touch its decoding.
    int64_t gain_symbols() const { return d_is_psk ? 1 : 256; }
    /// Whether the symbols are surely too near to Gaussian for a frame to decode.
    bool looks_like_noise(const Moments& moments) const;
    /// About what measure() takes, in ns.
    double cost() const { return 0.15 * static_cast<double>(d_combs.size()); }

    /// `moments` must count a symbol. The share of `earlier` is averaged in.
    Level measure(const Moments& moments, SymbolSpan symbols, const Level& earlier = {}) const;

private:
    struct GridFit {
        double gain;
        double snr;
        double gain_variance; ///< relative
    };

    std::optional<GridFit> fit_grid(SymbolSpan symbols, double rough_gain) const;
    GridFit fit_decisions(SymbolSpan symbols, double gain) const;

    bool d_is_psk;
    bool d_is_bpsk;
    double d_least_snr;
    double d_kurtosis = 0;
    double d_unit = 0;      // of QAM, whose coordinates are its odd multiples; else 0
    double d_outermost = 0; // in units
    size_t d_bins = 0;
    std::vector<float> d_combs; // for each bin of coordinates, a weight for each trial gain
};

/// Keeps the level of a stream, frame by frame.
class LevelTracker
{
public:
    static constexpr int64_t longest_window = 4096;

    explicit LevelTracker(const Level& level);

    const Level& level() const { return d_level; }
    bool has_stepped(const Moments& frame) const;
    void assume_snr(double snr) { d_level.assumed_snr = snr; }
    /// After a step, from the symbols that follow it.
    void restart(const LevelMeter& meter, SymbolSpan ahead);
    /// `recent` ends with the frame. Returns whether there is a new level.
    bool add(const LevelMeter& meter, const Moments& frame, SymbolSpan recent);

private:
    static constexpr double shortest_window = 256;

    double recent_power_with(const Moments& frame) const;

    Level d_level;
    Moments d_pending;
    double d_window = shortest_window;
    double d_recent_power;
    bool d_may_be_mixed = false; // with symbols from before a step, so the next frame starts again
};

} // namespace gr::fdpc::stream
