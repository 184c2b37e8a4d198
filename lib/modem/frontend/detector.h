// Finds where bursts may start.
#pragma once

#include "modem/dsp/pulse.h"
#include "modem/frontend/sample_window.h"

namespace gr::fdpc::modem {

/// Where a preamble may be.
struct Detection {
    int64_t position;  ///< of its first symbol, in half symbols from the stream's start
    double frequency;  ///< in cycles a symbol
    float clarity = 0; ///< the share of all power that its strongest path has
};

/// Finds preambles at any level, phase and DC offset, under a tone, and by their strongest paths.
///
/// The preamble is correlated in short segments, within which the carrier turns little. Their
/// score_preambles() is a cheap first test. Where it passes, the segments are added coherently at
/// each frequency, and the peak is compared with the energy in the same window.
class Detector
{
public:
    /// Both are in units of what noise gives one correlation.
    struct Thresholds {
        float score;
        float coherent;
    };

    /// The carrier may be off by `max_offset` symbol rates. Beyond 0.05 that takes a search for
    /// each further 0.1 of the range.
    Detector(RealSpan preamble, Thresholds thresholds, const MatchedFilter& filter,
             double max_offset);

    /// The next search needs the samples up to here.
    int64_t end_time() const;
    /// Searches a block of positions, and moves on to its first detection or else past it.
    std::optional<Detection> search(const SampleWindow& window);
    /// It never goes back.
    void skip_to(int64_t position);
    int64_t position() const { return d_position; }

private:
    struct Peak {
        size_t index;
        float strength; // up to the preamble's length
        double frequency;
    };

    size_t span() const { return d_block + 2 * d_preamble.size(); }
    double frequency_of(double bin) const;
    Samples filtered(const SampleWindow& window);
    std::optional<Peak> first_peak(SampleSpan values) const;
    Peak coherent_peak(SampleSpan values, size_t index, float noise) const;

    RealSpan d_preamble;
    Thresholds d_thresholds;
    const MatchedFilter& d_filter;
    size_t d_block; // of positions
    size_t d_bins;
    std::array<Reals, 2> d_turns; // of the carrier in one segment, for each bin
    int d_side_bands;             // on either side of the centre
    int64_t d_position = 0;
    Samples d_filtered; // from d_position on
};

} // namespace gr::fdpc::modem
