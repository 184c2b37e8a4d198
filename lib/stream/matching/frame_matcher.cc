// Finds out what became of each sent frame, on a link that loses, spoils and invents frames.
#include "stream/matching/frame_matcher.h"

#include <cmath>
#include <unordered_map>

namespace gr::fdpc {
namespace {

// In frames, unless the name says otherwise.
constexpr size_t sent_history = 1 << 22;
constexpr size_t sent_bytes = 64 << 20;
constexpr size_t received_history = 1 << 16; // keeps a radio going during a long search
constexpr size_t received_bytes = 16 << 20;
constexpr uint64_t nearby = 128;      // a gap or a surplus up to this is found at once
constexpr uint64_t first_search = 16; // unmatched ones; then at each doubling, up to the interval
constexpr uint64_t search_interval = 512;
constexpr uint64_t longest_pairing = 256; // its time grows with the square
constexpr uint64_t safe_reach = sent_history / 2;
constexpr uint64_t patience = 4096;
constexpr uint64_t unmatched_when_unaligned = 64;
constexpr uint64_t unmatched_when_lost = 1024;
constexpr uint64_t most_witnesses = 1024;
constexpr uint64_t clean_run = 16;
constexpr double lead_decay = 1 - 1.0 / 16384; // at each match

// In bits.
constexpr float anchor_evidence = 34;
constexpr float likeness_evidence = 2;
// Distant stretches of a shift register's sequence can be alike for dozens of frames.
constexpr float most_evidence_of_wrong_frame = 1.5F;

bool is_search_due(uint64_t unmatched)
{
    const bool is_power_of_two = (unmatched & (unmatched - 1)) == 0;
    return unmatched >= first_search && (is_power_of_two || unmatched % search_interval == 0);
}

/// How far ahead to look for frames that match nothing. They may be garbage, and a source cannot
/// go back. So only a great many take the search so far that the frames now due are forgotten.
uint64_t reach_for(uint64_t strangers)
{
    if (strangers > patience)
        return safe_reach + 1024 * (strangers - patience);
    return std::clamp(8 * strangers * strangers, nearby, safe_reach);
}

void add_range(std::vector<uint64_t>& frames, uint64_t first, uint64_t end)
{
    for (uint64_t frame = first; frame < end; ++frame)
        frames.push_back(frame);
}

} // namespace

FrameMatcher::FrameMatcher(size_t k, bool source_is_shared)
    : d_k(k),
      d_source_is_shared(source_is_shared),
      d_sent(k, sent_history, sent_bytes),
      d_received(k, received_history, received_bytes),
      d_evidence(k, d_sent, d_received)
{
}

size_t FrameMatcher::room() const
{
    // The other half is for the unmatched frames.
    return back_from(d_received.bits_capacity() / 2, d_received.end() - d_tried);
}

void FrameMatcher::mark_failed(uint64_t frame)
{
    d_failed.push_back(frame);
    if (d_failed.size() > received_history)
        d_failed.pop_front();
}

bool FrameMatcher::has_failed(uint64_t frame) const
{
    return std::binary_search(d_failed.begin(), d_failed.end(), frame);
}

std::optional<Verdict> FrameMatcher::next()
{
    while (d_verdicts.empty())
        if (lacks_sent() || !(d_tried < d_received.end() ? try_frame() : try_last_frames()))
            return std::nullopt;
    const Verdict verdict = d_verdicts.front().verdict;
    if (--d_verdicts.front().frames == 0)
        d_verdicts.pop_front();
    return verdict;
}

uint64_t FrameMatcher::overdue() const
{
    if (!d_source_is_shared || !has_anchor())
        return 0;
    const uint64_t under_way = static_cast<uint64_t>(1.5 * d_lead) + nearby;
    return back_from(d_sent.end(), d_next.sent + under_way);
}

bool FrameMatcher::is_aligned() const
{
    return has_anchor() && d_tried - d_matched_end < unmatched_when_unaligned;
}

std::optional<FrameMatcher::Trouble> FrameMatcher::trouble() const
{
    if (!d_trouble && is_finished() && d_tried > 0 && !has_anchor())
        return diagnosis();
    return d_trouble;
}

FrameMatcher::Trouble FrameMatcher::diagnosis() const
{
    if (2 * d_strangers < d_tried - d_matched_end)
        return Trouble::frames_fail;
    if (d_source_is_shared || d_sent_ended || is_finished())
        return Trouble::no_match;
    return d_strangers > patience && d_sent.first() > 0 ? Trouble::start_forgotten
                                                        : Trouble::still_searching;
}

bool FrameMatcher::is_finished() const
{
    const bool is_past_the_source = d_sent_ended && expected(d_tried) > d_sent.end() + patience;
    const bool is_all_settled = d_received_ended && d_next.received == d_received.end();
    return d_verdicts.empty() && (is_past_the_source || is_all_settled);
}

/// The first of the `count` unmatched frames before `end`, or of as many as there are.
uint64_t FrameMatcher::latest_unmatched(uint64_t end, uint64_t count) const
{
    return std::max({d_next.received, d_received.first(), back_from(end, count)});
}

bool FrameMatcher::lacks_sent() const
{
    // A link that cannot deliver holds up a shared source, so waiting then would be a deadlock.
    return d_sent.end() < d_sent_needed && !d_sent_ended && !(d_source_is_shared && room() == 0);
}

bool FrameMatcher::has_read(uint64_t end)
{
    d_sent_needed = end;
    return !lacks_sent();
}

/// False if it must wait for sent frames.
bool FrameMatcher::try_frame()
{
    const FramePair due{d_tried, expected(d_tried)};
    if (!has_read(due.sent + 1))
        return false;
    if (has_anchor() && unmatched() == 0 && is_copy(due)) {
        judge(due);
        note_match();
        return true;
    }
    if (!has_read_ahead(due.sent + Evidence::cycle_frames))
        return false;
    const uint64_t strangers = d_strangers + (has_failed(d_tried) ? 0 : 1);

    std::optional<FramePair> anchor = nearby_anchor(d_tried, true);
    if (!anchor && is_search_due(unmatched() + 1)) {
        // Not the newest frames, because a right copy may yet follow a wrong one.
        const uint64_t end = d_tried + 1 - first_search / 2;
        anchor = wrong_anchor(latest_unmatched(end, search_interval), end);
        if (!anchor && !has_read_ahead(due.sent + reach_for(strangers)))
            return false;
        if (!anchor)
            anchor = distant_anchor(d_tried + 1, reach_for(strangers));
    }
    d_strangers = strangers;
    ++d_tried;
    if (anchor)
        settle(*anchor);
    else if (unmatched() % unmatched_when_lost == 0)
        d_trouble = diagnosis();
    return true;
}

/// At the end of the stream no more evidence will come, and looking far ahead can do no harm.
bool FrameMatcher::try_last_frames()
{
    if (!d_received_ended || unmatched() == 0)
        return false;
    const uint64_t reach = reach_for(std::min(32 * d_strangers, patience));
    std::optional<FramePair> anchor =
        wrong_anchor(latest_unmatched(d_tried, search_interval), d_tried);
    if (!anchor && !has_read_ahead(expected(d_tried) + reach))
        return false;
    if (!anchor)
        anchor = distant_anchor(d_tried, reach);
    if (anchor) {
        settle(*anchor);
        return true;
    }
    if (has_anchor())
        for (const FramePair pair : pair_unmatched({d_tried, d_sent.end()}, OpenEnd::back))
            judge(pair);
    d_next.received = d_tried;
    return true;
}

/// The nearest to where the frame is expected, because a source may repeat itself.
std::optional<FramePair> FrameMatcher::nearby_anchor(uint64_t received, bool exact) const
{
    const uint64_t due = expected(received);
    if (!exact && !d_evidence.looks_random(due))
        return std::nullopt;
    const bool is_cycle =
        exact && d_evidence.is_cycle(std::min(due + Evidence::cycle_frames, d_sent.end()));
    const auto fits = [&](FramePair pair) {
        return (exact ? is_copy(pair) : d_evidence.likeness(pair) > 0) && is_anchor(pair, is_cycle);
    };
    for (uint64_t shift = 0; shift <= nearby; ++shift) {
        if (fits({received, due + shift}))
            return FramePair{received, due + shift};
        if (shift > 0 && due >= d_next.sent + shift && fits({received, due - shift}))
            return FramePair{received, due - shift};
    }
    return std::nullopt;
}

/// Keeps the count going where no frame is right.
std::optional<FramePair> FrameMatcher::wrong_anchor(uint64_t first, uint64_t end) const
{
    for (uint64_t received = first; received < end; ++received)
        if (const auto anchor = nearby_anchor(received, false))
            return anchor;
    return std::nullopt;
}

/// After a fade, or else among the frames gone by, for a transmitter that started again.
std::optional<FramePair> FrameMatcher::distant_anchor(uint64_t end, uint64_t reach) const
{
    std::unordered_map<uint64_t, uint64_t> by_fingerprint;
    std::vector<bool> may_be_there(1 << 18); // far quicker to ask than the map
    constexpr int filter_shift = 64 - 18;
    for (uint64_t frame = latest_unmatched(end, 2 * search_interval); frame < end; ++frame) {
        by_fingerprint.emplace(d_received.fingerprint(frame), frame);
        may_be_there[d_received.fingerprint(frame) >> filter_shift] = true;
    }
    const auto search = [&](uint64_t first, uint64_t last) -> std::optional<FramePair> {
        for (uint64_t sent = std::max(first, d_sent.first()); sent < last; ++sent) {
            if (!may_be_there[d_sent.fingerprint(sent) >> filter_shift])
                continue;
            const auto copy = by_fingerprint.find(d_sent.fingerprint(sent));
            if (copy != by_fingerprint.end() && is_anchor({copy->second, sent}, false))
                return FramePair{copy->second, sent};
        }
        return std::nullopt;
    };

    const uint64_t horizon =
        d_source_is_shared ? d_sent.end() : std::min(d_sent.end(), expected(end) + reach);
    if (const auto anchor = search(d_next.sent, horizon))
        return anchor;
    // A source that repeats has those frames ahead as well, and then it is a fade. So look back no
    // farther than ahead.
    if (reach < std::min(back_from(d_next.sent, d_sent.first()), safe_reach))
        return std::nullopt;
    return search(0, d_next.sent);
}

/// How many unmatched pairs, up to `most`, lead up to this one in step.
uint64_t FrameMatcher::frames_before(FramePair pair, uint64_t most) const
{
    const uint64_t first_sent = pair.sent < d_next.sent ? 0 : d_next.sent;
    return std::min(pair.received - latest_unmatched(pair.received, most), pair.sent - first_sent);
}

/// A short frame proves nothing alone, so the unmatched frames before it add their evidence.
bool FrameMatcher::is_anchor(FramePair pair, bool is_cycle) const
{
    if (!is_cycle && !ends_clean_run(pair) && !d_evidence.looks_random(pair.sent))
        return false;
    // The farther off, the more places have had their chance.
    const auto shift = static_cast<int64_t>(pair.sent - expected(pair.received));
    const float needed = anchor_evidence + std::log2(1 + std::abs(static_cast<float>(shift)));
    const float most_if_wrong =
        has_anchor() && shift == 0 ? needed + 1 : most_evidence_of_wrong_frame;
    const uint64_t earlier = frames_before(pair, most_witnesses);
    float sum = 0;
    for (uint64_t back = 0; back <= earlier && (back == 0 || sum > 0) && sum < needed; ++back) {
        const FramePair witness{pair.received - back, pair.sent - back};
        const float proof = is_cycle && is_copy(witness) ? d_evidence.likeness(witness)
                                                         : d_evidence.proof(witness, most_if_wrong);
        // Each try has its price, but a copy of a common frame says nothing either way.
        sum += proof == 0 && is_copy(witness) ? 0 : proof - 1;
    }
    return sum >= needed;
}

/// Lines of text or records recur in part, so a few copies among other frames prove nothing.
bool FrameMatcher::ends_clean_run(FramePair pair) const
{
    if (!is_copy(pair))
        return false;
    const uint64_t earlier = frames_before(pair, most_witnesses);
    uint64_t copies = 0;
    for (uint64_t back = 0; back <= earlier && copies < clean_run; ++back) {
        if (is_copy({pair.received - back, pair.sent - back}))
            ++copies;
        else if (!has_failed(pair.received - back))
            break;
    }
    return copies == clean_run;
}

/// Gives the verdicts up to an anchor.
void FrameMatcher::settle(FramePair anchor)
{
    const auto alike = [&](FramePair pair) { return is_alike(pair); };
    const bool is_restart = anchor.sent < d_next.sent;
    // The copies that lead up to it need no pairing.
    const uint64_t last_received = anchor.received;
    for (uint64_t left = frames_before(anchor, received_history);
         left > 0 && is_copy({anchor.received - 1, anchor.sent - 1}); --left)
        anchor = {anchor.received - 1, anchor.sent - 1};
    if (is_restart) {
        auto last = pair_unmatched({anchor.received, d_sent.end()}, OpenEnd::back);
        last.erase(std::find_if(last.rbegin(), last.rend(), alike).base(), last.end());
        for (const FramePair pair : last)
            judge(pair);
        d_next.sent = 0;
    }
    const bool is_start = is_restart || !has_anchor();
    auto pairs = pair_unmatched(anchor, is_start ? OpenEnd::front : OpenEnd::none);
    pairs.push_back(anchor);
    if (is_start) {
        pairs.erase(pairs.begin(), std::find_if(pairs.begin(), pairs.end() - 1, alike));
        d_next = pairs.front();
    }
    for (const FramePair pair : pairs)
        judge(pair);
    while (d_next.received <= last_received)
        judge(d_next);
    d_strangers = d_sent_needed = 0;
    note_match();
}

void FrameMatcher::note_match()
{
    ++d_matches;
    d_tried = d_matched_end = d_next.received;
    d_lead =
        std::max(d_lead * lead_decay, static_cast<double>(back_from(d_sent.end(), d_next.sent)));
}

/// Pairs the frames from d_next up to `end`.
std::vector<FramePair> FrameMatcher::pair_unmatched(FramePair end, OpenEnd open) const
{
    // Of a very long run, the older frames are taken to have come in step.
    const uint64_t first = latest_unmatched(end.received, longest_pairing);
    const uint64_t count = end.received - first;
    std::vector<FramePair> pairs;
    uint64_t first_sent = d_next.sent;
    for (uint64_t frame = latest_unmatched(first, first);
         open != OpenEnd::front && frame < first && expected(frame) + count < end.sent; ++frame) {
        pairs.push_back({frame, expected(frame)});
        first_sent = expected(frame) + 1;
    }

    // Of a long gap, only the edges can hold frames that arrived.
    const uint64_t edge = count + nearby;
    const uint64_t front_end =
        open == OpenEnd::front ? first_sent : std::min(first_sent + edge, end.sent);
    std::vector<uint64_t> received;
    std::vector<uint64_t> sent;
    add_range(received, first, end.received);
    add_range(sent, first_sent, front_end);
    if (open != OpenEnd::back)
        add_range(sent, std::max(front_end, back_from(end.sent, edge)), end.sent);
    const auto rest = pair_frames(received, sent, open,
                                  [&](FramePair pair) { return d_evidence.likeness(pair); });
    pairs.insert(pairs.end(), rest.begin(), rest.end());
    return pairs;
}

bool FrameMatcher::is_alike(FramePair pair) const
{
    return d_evidence.likeness(pair) >= likeness_evidence;
}

/// The sent frames that the pair passes over are missing, and the received ones are extra.
void FrameMatcher::judge(FramePair pair)
{
    if (pair.sent > d_next.sent)
        d_verdicts.push_back({Verdict::missing(), pair.sent - d_next.sent});
    Verdict verdict = Verdict::uncompared(!is_copy(pair));
    if (d_sent.has_bits(pair.sent) && d_received.has_bits(pair.received))
        verdict = Verdict::compared(d_sent.distance(pair.sent, d_received, pair.received, d_k));
    d_verdicts.push_back({verdict, 1});
    d_next = {pair.received + 1, pair.sent + 1};
}

} // namespace gr::fdpc
