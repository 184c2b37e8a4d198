// Finds out what became of each sent frame, on a link that loses, spoils and invents frames.
#pragma once

#include "stream/matching/evidence.h"
#include "stream/matching/verdict.h"

#include <deque>
#include <optional>

namespace gr::fdpc {

/// An anchor is a received frame that is beyond doubt a certain sent frame. Received frames stay
/// unmatched until the next anchor, and are then paired with the sent frames between the two.
/// The longer they stay so, the farther the search for an anchor goes.
class FrameMatcher
{
public:
    enum class Trouble { frames_fail, still_searching, start_forgotten, no_match };

    /// A shared source also feeds the link, so it is ahead of the receiver and must not wait.
    /// Any other is read only as far as the search needs it.
    FrameMatcher(size_t k, bool source_is_shared);
    FrameMatcher(const FrameMatcher&) = delete;
    FrameMatcher& operator=(const FrameMatcher&) = delete;

    FrameStore& sent() { return d_sent; }
    FrameStore& received() { return d_received; }
    bool takes_sent() const { return !d_sent_ended && (d_source_is_shared || lacks_sent()); }
    /// How many more received frames fit.
    size_t room() const;
    /// The decoder gave this received frame up, so it is no reason to search far. Call in order.
    void mark_failed(uint64_t frame);
    void end_sent() { d_sent_ended = true; }
    void end_received() { d_received_ended = true; }

    /// On the next sent frame, from the first that is matched. Nothing if that needs more input.
    std::optional<Verdict> next();

    /// How many sent frames without a verdict should have arrived by now. Only a shared source
    /// tells.
    uint64_t overdue() const;
    uint64_t matches() const { return d_matches; }
    bool is_aligned() const;
    /// Why nothing lined up for long, the last time, or in a whole stream.
    std::optional<Trouble> trouble() const;
    /// No more verdicts will come.
    bool is_finished() const;

private:
    struct Run {
        Verdict verdict;
        uint64_t frames;
    };

    uint64_t unmatched() const { return d_tried - d_next.received; }
    uint64_t expected(uint64_t received) const { return d_next.sent + received - d_next.received; }
    uint64_t latest_unmatched(uint64_t end, uint64_t count) const;
    bool has_failed(uint64_t frame) const;
    bool lacks_sent() const;
    bool has_read(uint64_t end);
    bool has_read_ahead(uint64_t end) { return d_source_is_shared || has_read(end); }

    bool has_anchor() const { return d_matches > 0; }
    Trouble diagnosis() const;

    bool try_frame();
    bool try_last_frames();
    std::optional<FramePair> nearby_anchor(uint64_t received, bool exact) const;
    std::optional<FramePair> wrong_anchor(uint64_t first, uint64_t end) const;
    std::optional<FramePair> distant_anchor(uint64_t end, uint64_t reach) const;

    bool is_copy(FramePair pair) const { return d_evidence.is_copy(pair); }
    uint64_t frames_before(FramePair pair, uint64_t most) const;
    bool is_anchor(FramePair pair, bool is_cycle) const;
    bool ends_clean_run(FramePair pair) const;

    void settle(FramePair anchor);
    std::vector<FramePair> pair_unmatched(FramePair end, OpenEnd open) const;
    bool is_alike(FramePair pair) const;
    void judge(FramePair pair);
    void note_match();

    size_t d_k;
    bool d_source_is_shared;
    FrameStore d_sent;
    FrameStore d_received;
    Evidence d_evidence;
    std::deque<uint64_t> d_failed;
    std::deque<Run> d_verdicts;
    FramePair d_next{0, 0};   // the first frames that are not accounted for
    uint64_t d_tried = 0;     // the received frames from d_next up to here are no anchors
    uint64_t d_strangers = 0; // those of them that the decoder did not give up
    uint64_t d_sent_needed = 0;
    uint64_t d_matches = 0;
    uint64_t d_matched_end = 0; // the received frame after the latest match
    double d_lead = 0;          // how many frames the source was lately ahead, at most
    std::optional<Trouble> d_trouble;
    bool d_sent_ended = false;
    bool d_received_ended = false;
};

} // namespace gr::fdpc
