// The patterns of flips that a search tries, likeliest first.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::fdpc {

/// An earlier pattern, and one flip more. The first pattern has no flip.
struct FlipPattern {
    uint32_t parent;
    uint32_t rank; ///< of the bit, from the least reliable
};

/// Up to `count` patterns of up to `order` flips among `bits`. Sorted reliabilities lie nearly on a
/// line, so a flip costs its rank plus a constant, whatever the frame (as in Duffy's ORBGRAND).
std::vector<FlipPattern> likeliest_patterns(size_t count, int order, size_t bits);

} // namespace gr::fdpc
