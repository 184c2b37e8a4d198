// The box-and-match search of Valembois and Fossorier (2004), on the parity-check matrix.
#pragma once

#include "code/code_data.h"
#include "simd/targets.h"

#include <memory>

namespace gr::fdpc {

/// A word, and the sum of the channel's magnitudes where it differs from the channel's signs.
struct BestWord {
    uint8_t* bits; ///< 8 a byte, the first in the lowest bit
    int64_t cost;
    bool is_tied; ///< another codeword costs the same
};

/// As in OSD, the least reliable independent columns become pivots, and the checks give their bits
/// from the others. The most reliable pivots, which are seldom wrong, form a key. The likeliest
/// patterns of flips are listed and boxed by their keys, and only those pairs are scored whose keys
/// add up to the syndrome's. That covers twice the flips for the price of the list.
class BoxAndMatch
{
public:
    virtual ~BoxAndMatch() = default;

    /// Replaces `best` by the cheapest codeword found, if that is cheaper. `beliefs` rank the bits
    /// and give their hard decisions. In both arrays, positive means bit 0. The list has `size`
    /// patterns of up to `order` flips.
    virtual void search(const float* beliefs, const int16_t* channel, size_t size, int order,
                        BestWord& best) = 0;
};

/// `code` must outlive the result, which gives the same words on every target.
std::unique_ptr<BoxAndMatch> make_box_and_match(const CodeData& code, Target target);

} // namespace gr::fdpc
