// Looks for frames at every bit of a frame's period, in every orientation.
#pragma once

#include "stream/frame_judge.h"

namespace gr::fdpc::stream {

/// Each offset in each orientation is a cell, which adds up its evidence from period to period as a
/// CUSUM does. A sweep gives every cell that of the marker, or else of the checks, and the decoder
/// tries the best few.
///
/// Each symbol earns the search some work, and it skips the periods that it cannot pay for. Work is
/// counted, not timed, so that the frames do not depend on the machine's load.
class FrameSearch
{
public:
    struct Found {
        Place place;
        Level level;
        Trial trial;
    };

    FrameSearch(FrameReader& reader, FrameJudge& judge, const LevelMeter& meter);

    /// Frames are likelier near to `former`, where they were.
    void begin(int64_t bit, std::optional<Place> former);
    /// For the next search, since this one was worth its work.
    void refill_reserve();
    /// The stream has ended: the last periods get their turn, if they were skipped.
    void revisit_end(const SymbolHistory& history);

    int64_t first_bit() const { return d_first_bit; }
    int64_t next_bit() const { return d_next_bit; }
    /// The next step needs the symbols before this one.
    int64_t symbols_needed() const;
    /// Goes one period on.
    std::optional<Found> step(const SymbolHistory& history);

private:
    bool has_marker() const { return d_reader.marker_bits > 0; }
    void earn(int64_t symbols);
    bool has_started(SymbolSpan period);
    void revisit(const SymbolHistory& history, int64_t periods);
    std::optional<Found> sweep(const SymbolHistory& history, double allowance);
    bool hears_tone(const SymbolHistory& history, const Level& level);
    size_t most_cells() const { return d_judge.marker_suffices() ? 8 : 32; }
    std::pair<size_t, Trial> try_out(const SymbolHistory& history, const std::vector<size_t>& cells,
                                     const Level& level);
    std::pair<size_t, Trial> try_out_in_tone(const SymbolHistory& history,
                                             const std::vector<size_t>& cells, const Level& level);
    double add_evidence(const SymbolHistory& history, const Level& level);
    std::vector<size_t> best_cells(double least_score) const;
    Place place_of(size_t cell) const;

    FrameReader& d_reader;
    FrameJudge& d_judge;
    const LevelMeter& d_meter;
    int64_t d_first_bit = 0;
    int64_t d_next_bit = 0;
    int64_t d_unseen_bit = 0;
    int64_t d_last_skipped = -1;
    std::vector<float> d_scores;
    std::vector<std::pair<size_t, float>> d_head_starts;
    std::vector<float> d_evidence; // of one orientation, in this period
    double d_sweeps = 0;
    double d_credit;
    double d_decoding_debt = 0;
    int64_t d_eager_until = 0;
    Moments d_earlier;
    Moments d_latest;
};

} // namespace gr::fdpc::stream
