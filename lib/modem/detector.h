#pragma once

#include "modem/notch.h"
#include "modem/sample_window.h"

namespace gr::fdpc::modem {

/// Where a preamble may be.
struct Detection {
    int64_t position; ///< of its first symbol, in half symbols from the stream's start
    double frequency; ///< in cycles a symbol
};

/// Finds preambles at any level, phase and DC offset, under a tone, and by their strongest paths.
///
/// The preamble is correlated in short segments, within which the carrier turns little. The sum of
/// their powers is a cheap first test. Where it passes, the segments are added coherently at each
/// frequency, and the peak is compared with the energy in the same window.
class Detector
{
public:
    /// The carrier may be off by `max_offset` symbol rates. Beyond 0.05 that takes a search for
    /// each further 0.1 of the range.
    Detector(int sps, double max_offset);

    /// The first detection from position() on, as far as the samples reach. It stays the first
    /// until skip_to() passes it.
    std::optional<Detection> find(const SampleWindow& window);
    void skip_to(int64_t position);
    int64_t position() const { return d_position; }

private:
    static constexpr size_t segments = preamble_symbols / segment_symbols;
    static constexpr size_t bins = 21;
    static constexpr double bin_width = 0.5 / preamble_symbols;
    /// Positions are tested in blocks, which overlap so that a peak can be followed to its top.
    static constexpr size_t block = 128;
    static constexpr size_t overlap = 4;
    static constexpr size_t span = block + 2 * preamble_symbols;

    struct Peak {
        float share; ///< of the window's energy
        double frequency;
    };

    struct Sighting {
        size_t index;
        float share;
        double frequency;
    };

    bool filter_block(const SampleWindow& window);
    void centre_block();
    void correlate_block(const Samples& values);
    std::optional<Sighting> search_block() const;
    Peak coherent_peak(size_t index) const;
    double refine_frequency(size_t index, double coarse) const;

    int d_sps;
    MatchedFilter d_filter;
    Notch d_notch{2};
    int d_side_bands; // on either side of the centre
    int64_t d_position = 0;
    Samples d_filtered; // two a symbol, from d_position on
    Samples d_centred;
    Samples d_shifted;
    std::optional<Detection> d_found;

    // Real and imaginary parts stand apart, for the compiler to vectorize.
    float d_turns[2][segments][bins + 3] = {};
    float d_segments[2][segments][block] = {};
    float d_energy[block] = {};
    float d_segment_power[block] = {};
};

} // namespace gr::fdpc::modem
