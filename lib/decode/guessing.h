// Restarts of a failed frame with a few doubtful bits pinned: the augmented belief propagation of
// Varnica, Fossorier and Kavcic (2007).
#pragma once

#include "decode/lnms.h"
#include "simd/aligned_buffer.h"

#include <hwy/contrib/sort/vqsort.h>

#include <tuple>

namespace gr::fdpc {

/// What T means unless min-sum is plain. To negate a channel value, as the paper does, would not
/// move a bit that is not sent or that has many checks, and those are the bits worth guessing.
///
/// Candidates race in heats of a fixed size. The first to reach a convincing codeword wins. If none
/// does, the likeliest codeword is kept. Neither depends on how many lanes there are.
class Guessing
{
public:
    Guessing(const CodeData& code, FrameRows& rows, Lanes& lanes);

    /// Sets the `flips` of each frame that is not `ok`. Where a candidate finds a codeword, also
    /// its decisions, its posteriors and its `ok`.
    void rescue(Batch failed, const Request& request);

private:
    /// The least wins: whether it is unconvincing, its iterations or its cost, and its candidate.
    using Standing = std::tuple<bool, int64_t, size_t>;

    void rank_bits(const Frame& frame);
    void rescue(Frame& frame, const Request& request);
    void race(Frame& frame, size_t first, size_t count, const Request& request);

    const CodeData& d_code;
    FrameRows& d_rows;
    Lanes& d_lanes;
    std::vector<float> d_values;
    std::vector<float> d_inverse_weights; // of each column; 0 if it is not worth a guess
    std::vector<uint64_t> d_keys;         // the bits that are, most doubtful first
    hwy::Sorter d_sorter;
    Standing d_best;

    std::vector<Frame> d_copies; // of the frame in hand, which share these two rows
    AlignedBuffer<std::byte> d_posterior;
    std::vector<uint8_t> d_decisions;
};

} // namespace gr::fdpc
