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

// Evidence is in bits: chance gives b or more once in 2^b times.
constexpr size_t most_evidence_bits = 512;
constexpr float anchor_evidence = 34;
constexpr float likeness_evidence = 2;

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

uint64_t back_from(uint64_t end, uint64_t count) { return end - std::min(end, count); }

void add_range(std::vector<uint64_t>& frames, uint64_t first, uint64_t end)
{
    for (uint64_t frame = first; frame < end; ++frame)
        frames.push_back(frame);
}

} // namespace

FrameMatcher::FrameMatcher(size_t k, bool source_is_shared)
    : d_k(k),
      d_evidence_bits(std::min(k, most_evidence_bits)),
      d_source_is_shared(source_is_shared),
      d_sent(k, sent_history, sent_bytes),
      d_received(k, received_history, received_bytes)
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

bool FrameMatcher::is_aligned() const
{
    return d_has_anchor && unmatched() < unmatched_when_unaligned;
}

bool FrameMatcher::was_lost() const
{
    return d_was_lost || (is_finished() && d_tried > 0 && !d_has_anchor);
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
    if (d_has_anchor && unmatched() == 0 && is_copy(due)) {
        judge(due);
        d_tried = d_next.received;
        return true;
    }
    if (!has_read_ahead(due.sent + nearby + 1))
        return false;
    const bool has_failed = std::binary_search(d_failed.begin(), d_failed.end(), d_tried);
    const uint64_t strangers = d_strangers + (has_failed ? 0 : 1);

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
    d_was_lost = d_was_lost || unmatched() > unmatched_when_lost;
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
    if (d_has_anchor)
        for (const FramePair pair : pair_unmatched({d_tried, d_sent.end()}, OpenEnd::back))
            judge(pair);
    d_next.received = d_tried;
    return true;
}

/// The nearest to where the frame is expected, because a source may repeat itself.
std::optional<FramePair> FrameMatcher::nearby_anchor(uint64_t received, bool exact) const
{
    const auto fits = [&](FramePair pair) {
        return (exact ? is_copy(pair) : evidence(pair, d_evidence_bits) > 0) && is_anchor(pair);
    };
    const uint64_t due = expected(received);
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
    std::unordered_multimap<uint64_t, uint64_t> by_fingerprint;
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
            uint64_t earliest = end;
            auto [copy, copies_end] = by_fingerprint.equal_range(d_sent.fingerprint(sent));
            for (; copy != copies_end; ++copy)
                if (copy->second < earliest && is_anchor({copy->second, sent}))
                    earliest = copy->second;
            if (earliest < end)
                return FramePair{earliest, sent};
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

bool FrameMatcher::is_copy(FramePair pair) const
{
    return d_sent.has(pair.sent) &&
           d_sent.fingerprint(pair.sent) == d_received.fingerprint(pair.received);
}

/// Frames that share a header or a filling are alike anyway, so only the rest is evidence.
size_t FrameMatcher::varying_bits(uint64_t sent) const
{
    const uint64_t neighbour = sent > 0 ? sent - 1 : 1;
    if (!d_sent.has_bits(sent) || !d_sent.has_bits(neighbour))
        return 0;
    const size_t changes = d_sent.distance(sent, d_sent, neighbour, d_evidence_bits);
    return changes == 0 ? d_evidence_bits : std::min(2 * changes, d_evidence_bits);
}

/// That the two are one frame, if so many of the bits are random.
float FrameMatcher::evidence(FramePair pair, size_t bits) const
{
    if (is_copy(pair))
        return static_cast<float>(d_evidence_bits);
    if (!d_sent.has_bits(pair.sent) || !d_received.has_bits(pair.received))
        return 0;
    const size_t wrong = d_sent.distance(pair.sent, d_received, pair.received, d_evidence_bits);
    if (2 * wrong >= bits)
        return 0;
    // Hoeffding's bound, less what chance gives every day.
    constexpr float two_ln_2 = 1.386F;
    constexpr float commonplace = 4;
    const auto lead = static_cast<float>(bits - 2 * wrong);
    return std::max(0.0F, lead * lead / (two_ln_2 * static_cast<float>(bits)) - commonplace);
}

/// A short frame proves nothing alone, so the unmatched frames before it add their evidence.
bool FrameMatcher::is_anchor(FramePair pair) const
{
    // The farther off, the more places have had their chance.
    const auto shift = static_cast<int64_t>(pair.sent - expected(pair.received));
    const float needed = anchor_evidence + std::log2(1 + std::abs(static_cast<float>(shift)));
    const uint64_t first_sent = pair.sent < d_next.sent ? 0 : d_next.sent;
    const uint64_t earlier =
        std::min(pair.received - latest_unmatched(pair.received, nearby), pair.sent - first_sent);
    float sum = 0;
    for (uint64_t back = 0; back <= earlier && sum >= 0 && sum < needed; ++back) {
        const FramePair witness{pair.received - back, pair.sent - back};
        sum += evidence(witness, varying_bits(witness.sent)) - 1; // each try has its price
    }
    return sum >= needed;
}

/// Gives the verdicts up to an anchor.
void FrameMatcher::settle(FramePair anchor)
{
    const auto alike = [&](FramePair pair) { return is_alike(pair); };
    const bool is_restart = anchor.sent < d_next.sent;
    if (is_restart) {
        auto last = pair_unmatched({anchor.received, d_sent.end()}, OpenEnd::back);
        last.erase(std::find_if(last.rbegin(), last.rend(), alike).base(), last.end());
        for (const FramePair pair : last)
            judge(pair);
        d_next.sent = 0;
    }
    const bool is_start = is_restart || !d_has_anchor;
    auto pairs = pair_unmatched(anchor, is_start ? OpenEnd::front : OpenEnd::none);
    pairs.push_back(anchor);
    if (is_start) {
        pairs.erase(pairs.begin(), std::find_if(pairs.begin(), pairs.end() - 1, alike));
        d_next = pairs.front();
    }
    for (const FramePair pair : pairs)
        judge(pair);
    d_tried = d_next.received;
    d_strangers = d_sent_needed = 0;
    d_has_anchor = true;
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
                                  [&](FramePair pair) { return evidence(pair, d_evidence_bits); });
    pairs.insert(pairs.end(), rest.begin(), rest.end());
    return pairs;
}

bool FrameMatcher::is_alike(FramePair pair) const
{
    return evidence(pair, d_evidence_bits) >= likeness_evidence;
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
