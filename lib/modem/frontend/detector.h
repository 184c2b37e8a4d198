// Finds where bursts may start.
#pragma once

#include "modem/frontend/notch.h"
#include "modem/frontend/sample_window.h"

namespace gr::fdpc::modem {

/// Where a preamble may be.
struct Detection {
    int64_t position; ///< of its first symbol, in half symbols from the stream's start
    double frequency; ///< in cycles a symbol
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
    Detector(const Symbols& preamble, Thresholds thresholds, int sps, double max_offset);

    /// Searches the next block of positions, unless it has found one. False if it needs more
    /// samples.
    bool search(const SampleWindow& window);
    /// The first detection from position() on. It stays so until skip_to() passes it.
    const std::optional<Detection>& found() const { return d_found; }
    /// It never goes back.
    void skip_to(int64_t position);
    int64_t position() const { return d_position; }

private:
    static constexpr size_t most_segments = 32;
    /// Positions are tested in blocks, which overlap so that a peak can be followed to its top.
    static constexpr size_t overlap = 4;

    using Segments = std::array<Sample, most_segments>;

    struct Sighting {
        size_t index;
        float strength;
        double frequency;
    };

    double frequency_of(size_t bin) const;
    bool filter_block(const SampleWindow& window);
    void centre_block();
    void score_block(const Samples& values);
    std::optional<Sighting> search_block() const;
    Segments segments_at(size_t index) const;
    Sighting coherent_peak(size_t index) const;
    double refine_frequency(size_t index, double coarse) const;

    const Symbols& d_preamble;
    Thresholds d_thresholds;
    size_t d_segments;
    size_t d_block;
    size_t d_span; // of the values that a block reads
    size_t d_bins;
    double d_bin_width;
    int d_sps;
    MatchedFilter d_filter;
    Notch d_notch{2};
    int d_side_bands; // on either side of the centre
    int64_t d_position = 0;
    Samples d_filtered; // two a symbol, from d_position on
    Samples d_centred;
    Samples d_shifted;
    std::optional<Detection> d_found;

    // Real and imaginary parts stand apart, for the vector code.
    std::vector<float> d_turns; // for spectrum_powers()
    std::vector<float> d_parts[2];
    std::vector<float> d_noise; // the mean power in each position's window
    std::vector<float> d_scores;
};

} // namespace gr::fdpc::modem
