// Pairs a short run of received frames with the sent frames that they most likely stand for.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

namespace gr::fdpc {

struct FramePair {
    uint64_t received;
    uint64_t sent;
};

/// At an open end, nothing says which sent frame is the first, or the last.
enum class OpenEnd { none, front, back };

/// The pairs, in order, that have the most evidence (in bits) for the fewest gaps on either side.
/// This is sequence alignment with affine gap costs (Gotoh, 1982).
std::vector<FramePair> pair_frames(const std::vector<uint64_t>& received,
                                   const std::vector<uint64_t>& sent, OpenEnd open,
                                   const std::function<float(FramePair)>& evidence);

} // namespace gr::fdpc
