// Weighs whether a received frame is a certain sent frame.
#include "stream/matching/evidence.h"

#include <cmath>

namespace gr::fdpc {
namespace {

constexpr size_t most_weighed_bits = 512;
constexpr uint64_t neighbours_each_side = 32;
// A copy of a counter, of text or of mostly zeros may have twins, so it takes a few.
constexpr size_t least_structured_proof = 6;
constexpr size_t most_structured_proof = 18;

} // namespace

Evidence::Evidence(size_t k, const FrameStore& sent, const FrameStore& received)
    : d_bits(std::min(k, most_weighed_bits)), d_sent(sent), d_received(received)
{
}

bool Evidence::is_copy(FramePair pair) const
{
    return d_sent.has(pair.sent) &&
           d_sent.fingerprint(pair.sent) == d_received.fingerprint(pair.received);
}

float Evidence::likeness(FramePair pair) const
{
    if (is_copy(pair))
        return static_cast<float>(d_bits);
    if (!d_sent.has_bits(pair.sent) || !d_received.has_bits(pair.received))
        return 0;
    const size_t wrong = d_sent.distance(pair.sent, d_received, pair.received, d_bits);
    if (2 * wrong >= d_bits)
        return 0;
    // Hoeffding's bound, less what chance gives every day.
    constexpr float two_ln_2 = 1.386F;
    constexpr float commonplace = 4;
    const auto lead = static_cast<float>(d_bits - 2 * wrong);
    return std::max(0.0F, lead * lead / (two_ln_2 * static_cast<float>(d_bits)) - commonplace);
}

float Evidence::proof(FramePair pair, float most_if_wrong) const
{
    if (!is_copy(pair)) {
        const float bits = std::min(likeness(pair), most_if_wrong);
        return bits > 0 && looks_random(pair.sent) ? bits : 0;
    }
    const auto [nearest, look_random] = neighbours(pair.sent);
    if (nearest == 0)
        return 0;
    const size_t structured = std::min(least_structured_proof + nearest, most_structured_proof);
    return static_cast<float>(look_random ? d_bits : std::min(structured, d_bits));
}

bool Evidence::looks_random(uint64_t sent) const { return neighbours(sent).look_random; }

bool Evidence::is_cycle(uint64_t end) const
{
    const uint64_t first = std::max(d_sent.first(), back_from(end, cycle_frames));
    for (uint64_t period = 1; period <= neighbours_each_side && first + period < end; ++period) {
        uint64_t frame = first + period;
        while (frame < end && d_sent.fingerprint(frame) == d_sent.fingerprint(frame - period))
            ++frame;
        if (frame == end)
            return true;
    }
    return false;
}

Evidence::Neighbours Evidence::neighbours(uint64_t sent) const
{
    size_t nearest = d_bits;
    double compared = 0;
    double differing = 0;
    for (uint64_t other = back_from(sent, neighbours_each_side);
         other <= sent + neighbours_each_side; ++other) {
        if (other == sent || !d_sent.has(other) || !d_sent.has(sent))
            continue;
        if (d_sent.fingerprint(other) == d_sent.fingerprint(sent))
            return {other < sent ? 0U : 1U, false}; // the first of its kind says a little
        if (!d_sent.has_bits(other) || !d_sent.has_bits(sent))
            continue;
        const size_t distance = d_sent.distance(sent, d_sent, other, d_bits);
        nearest = std::clamp<size_t>(distance, 1, nearest); // they differ, if only farther on
        compared += static_cast<double>(d_bits);
        differing += static_cast<double>(distance);
    }
    constexpr double most_deviations = 4;
    return {nearest, compared - 2 * differing <= most_deviations * std::sqrt(compared)};
}

} // namespace gr::fdpc
