// Finds the frames in a stream of symbols, and follows them.
#pragma once

#include "stream/frame_search.h"
#include "stream/lookalikes.h"

#include <map>

namespace gr::fdpc::stream {

/// In lock, each frame is handed out as soon as it is whole, unless the evidence of the latest
/// frames speaks against it. Then the search starts. Once that has found frames, the deframer looks
/// back for the first of them.
class Deframer
{
public:
    static constexpr int max_length_without_marker = 8192;

    struct Frame {
        int64_t first_symbol;
        int64_t end_symbol;
        bool starts_lock;
        bool has_new_level;
    };

    /// With `is_real`, the input is soft values, and a frame keeps their scale.
    Deframer(const Code& code, const Framing& framing, std::vector<Orientation> orientations,
             bool is_real);
    Deframer(const Deframer&) = delete;
    Deframer& operator=(const Deframer&) = delete;

    /// Memory stays bounded if next() has returned nothing since the last call.
    void append(const Symbol* symbols, size_t count);
    void append(const float* values, size_t count);
    /// No more symbols will come.
    void finish();
    /// Writes the n soft values of the next frame, if the symbols so far hold one.
    std::optional<Frame> next(float* codeword);

    bool is_locked() const { return d_lock.has_value(); }
    /// Of the latest lock.
    const Orientation& orientation() const;
    /// NaN out of lock.
    double snr_db() const;
    /// The locks that were at another place than the one before.
    uint64_t slips() const { return d_slips; }
    bool has_searched_long() const;
    bool finds_no_codewords() const;
    /// Whether some turn keeps all the sparse checks, so that none can be told.
    bool is_ambiguous() { return !lookalikes(0).twins.empty(); }

private:
    /// A sum of evidence that starts again whenever it falls to 0.
    struct Cusum {
        double sum = 0;
        int64_t first_bit = 0;

        void add(double evidence, int64_t bit)
        {
            first_bit = sum == 0 ? bit : first_bit;
            sum = std::max(sum + evidence, 0.0);
        }
    };
    struct Lock {
        LevelTracker tracker;
        const std::vector<Place>* rivals;
        int64_t vouched_bit; ///< the search answers for the frames up to here
        bool is_new = true;  ///< no frame has been handed out
        int64_t audit_bit = 0;
        int64_t step_bit = -1; ///< of the latest frame with a new gain
        Cusum doubt = {};
        Cusum trust = {};
    };

    const Lookalikes& lookalikes(size_t orientation);
    Trial weigh(Place place, const std::vector<Place>& rivals, const Level& level,
                const float* soft, double decode_below);
    bool is_silent(const Moments& codeword, Place place) const;
    int64_t first_kept_bit() const { return d_history.first() * d_reader.symbol_bits; }
    bool are_in_step(Place a, Place b) const;
    int64_t first_due(Place place) const;
    void lock(FrameSearch::Found found);
    int64_t look_back(const FrameSearch::Found& found, int64_t due, bool resumes);
    int64_t symbols_needed() const;
    void raise_doubt(double least);
    bool keeps_lock(const float* soft);
    void lose_lock();
    double learn(const Trial& trial);
    void calibrate();
    std::optional<Frame> hand_out(const Moments& moments, float* codeword);

    const bool d_is_real;
    FrameReader d_reader;
    LevelMeter d_meter;
    FrameJudge d_judge;
    FrameSearch d_search;
    Calibration d_calibration;
    std::map<size_t, Lookalikes> d_lookalikes;
    SymbolHistory d_history;
    int64_t d_end_bit = INT64_MAX; // of the stream; zeros follow it
    std::optional<Lock> d_lock;
    std::optional<Place> d_place; // of the next frame; out of lock, of the one that was refused
    int64_t d_trusted_bit = -1;   // a frame that surely started here was handed out
    std::vector<Place> d_refused; // where the locks since then ended
    bool d_was_lost_at_once = false;
    double d_patience = 0;
    uint64_t d_slips = 0;
    int d_frames_checked = 0;
    int d_frames_decoded = 0;
    int64_t d_calibration_bit = 0;
};

} // namespace gr::fdpc::stream
