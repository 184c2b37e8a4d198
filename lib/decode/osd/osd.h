// Plain ordered statistics decoding of one frame.
#pragma once

#include "code/code_data.h"
#include "simd/targets.h"

#include <memory>

namespace gr::fdpc {

/// Ordered statistics decoding (Fossorier and Lin, 1995), on the parity-check matrix.
///
/// The least reliable independent columns become pivots. The other bits, the free ones, keep their
/// hard decisions, but for up to `order` of them, and the checks then give the pivots' bits.
class OrderedStatistics
{
public:
    /// Elimination takes a time in the cube of this.
    static constexpr size_t max_checks = 2048;

    /// A word, and the sum of the channel's magnitudes where it differs from the channel's signs.
    struct Candidate {
        std::vector<uint8_t> bits;
        float cost;
        bool is_tied; ///< another codeword costs the same
    };

    virtual ~OrderedStatistics() = default;

    /// Replaces `best` by the cheapest codeword found, if that is cheaper. `beliefs` rank the bits
    /// and give their hard decisions. In both arrays, positive means bit 0.
    virtual void search(const std::vector<float>& beliefs, const std::vector<float>& channel,
                        int order, Candidate& best) = 0;
};

/// `code` must outlive the result, which gives the same words on every target.
std::unique_ptr<OrderedStatistics> make_ordered_statistics(const CodeData& code, Target target);

} // namespace gr::fdpc
