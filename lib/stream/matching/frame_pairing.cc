// Pairs a short run of received frames with the sent frames that they most likely stand for.
#include "stream/matching/frame_pairing.h"

#include <algorithm>
#include <cmath>

namespace gr::fdpc {
namespace {

constexpr float skipped_frame_cost = 0.125F; // in bits of evidence
constexpr float impossible = -1e9F;

/// The best scores with which so many frames of each side can be used up, by the last step.
struct Scores {
    float paired = impossible;
    float skipped = impossible;

    float best() const { return std::max(paired, skipped); }
    float before_skip(float gap_cost) const { return std::max(paired - gap_cost, skipped); }
};

} // namespace

std::vector<FramePair> pair_frames(const std::vector<uint64_t>& received,
                                   const std::vector<uint64_t>& sent, OpenEnd open,
                                   const std::function<float(FramePair)>& evidence)
{
    // A long run has more places for chance to suggest a gap. In a short one, a lone right frame
    // of 16 bits pays for a gap on each side.
    const float gap_cost = 4 + std::log2(static_cast<float>(received.size() + 1));
    std::vector<Scores> table((received.size() + 1) * (sent.size() + 1));
    const auto at = [&](size_t r, size_t s) -> Scores& { return table[r * (sent.size() + 1) + s]; };
    const auto skip_received = [&](size_t r, size_t s) {
        return r > 0 ? at(r - 1, s).before_skip(gap_cost) : impossible;
    };
    const auto skip_sent = [&](size_t r, size_t s) {
        return s > 0 ? at(r, s - 1).before_skip(gap_cost) : impossible;
    };
    for (size_t r = 0; r <= received.size(); ++r)
        for (size_t s = 0; s <= sent.size(); ++s) {
            if (r > 0 && s > 0)
                at(r, s).paired =
                    at(r - 1, s - 1).best() + evidence({received[r - 1], sent[s - 1]});
            else if (r + s == 0 || open == OpenEnd::front)
                at(r, s).paired = 0;
            at(r, s).skipped = std::max(skip_received(r, s), skip_sent(r, s)) - skipped_frame_cost;
        }

    size_t r = received.size();
    size_t s = sent.size();
    for (size_t end = s; open == OpenEnd::back && end-- > 0;)
        if (at(r, end).best() >= at(r, s).best())
            s = end;
    std::vector<FramePair> pairs;
    for (bool skipping = false; r > 0 && s > 0;) {
        skipping = at(r, s).skipped > at(r, s).paired - (skipping ? gap_cost : 0);
        if (!skipping)
            pairs.push_back({received[--r], sent[--s]});
        else if (skip_received(r, s) > skip_sent(r, s))
            --r;
        else
            --s;
    }
    std::reverse(pairs.begin(), pairs.end());
    return pairs;
}

} // namespace gr::fdpc
