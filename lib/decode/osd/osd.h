// Plain ordered statistics decoding of one frame.
#pragma once

#include "code/bit_matrix.h"
#include "code/matrix.h"

#include <hwy/contrib/sort/vqsort.h>

#include <array>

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

    OrderedStatistics(const Matrix& H, size_t rank);

    /// Replaces `best` by the cheapest codeword found, if that is cheaper. `beliefs` rank the bits
    /// and give their hard decisions. In both arrays, positive means bit 0.
    void search(const std::vector<float>& beliefs, const std::vector<float>& channel, int order,
                Candidate& best);

private:
    void choose_pivots();
    bool add_pivot(uint32_t column, size_t pivots);
    void transform(const Indices& rows, uint64_t* sum) const;
    float prepare_costs(const std::vector<float>& channel);
    template <size_t Words>
    void flip_more(size_t first, size_t reach, int depth, int order, float cost, Candidate& best);
    template <size_t Words>
    float add_pattern_cost(float cost, const uint64_t* a, const uint64_t* b, float limit) const;
    void adopt(const uint64_t* pattern, int flips, float cost, Candidate& best);

    const Matrix& d_H;
    size_t d_rank;
    hwy::Sorter d_sorter;
    std::vector<uint64_t> d_keys; // the bits, least reliable first
    std::vector<uint8_t> d_decisions;

    // The elimination so far, as what it makes of each row's unit vector, a word at a time. Only
    // those of rows with a pivot have changed, and they have the first slots.
    std::vector<uint64_t> d_transform;
    Indices d_slot_of_row;
    Indices d_row_of_slot;
    std::vector<uint64_t> d_masks;
    std::vector<uint64_t> d_open_rows;
    std::vector<uint32_t> d_pivot_of_row;

    // The free bits, least reliable first. A flip's cost is negative if the channel prefers it.
    Indices d_free;
    std::vector<float> d_flip_costs;
    BitMatrix d_free_columns;

    // A pattern has a one for each pivot whose bit differs from the channel's sign.
    std::vector<std::array<float, 256>> d_pattern_costs; // for each of its bytes
    BitMatrix d_patterns;                                // with 0, 1, 2 and 3 flips
    std::array<uint32_t, 3> d_flipped{};
    std::vector<uint8_t> d_word;
};

} // namespace gr::fdpc
