// Ranks a failed frame's bits by their reliability.
#include "decode/flip_set.h"

#include "decode/sort_key.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::fdpc {

FlipSetFinder::FlipSetFinder(const Matrix& H)
    : d_H(H),
      d_running_parity(H.edges + 1),
      d_failure_counts(H.columns.size()),
      d_keys(H.columns.size())
{
    for (const Indices& check : H.rows)
        d_edge_bits.insert(d_edge_bits.end(), check.begin(), check.end());
}

/// For each bit, how many of its checks fail.
void FlipSetFinder::count_failures(const std::vector<float>& posteriors)
{
    // One running parity over all edges: a loop for each check would mispredict its end.
    uint32_t parity = 0;
#pragma GCC unroll 4
    for (size_t edge = 0; edge < d_edge_bits.size(); ++edge) {
        parity ^= bit_pattern(posteriors[d_edge_bits[edge]]);
        d_running_parity[edge + 1] = parity;
    }
    std::fill(d_failure_counts.begin(), d_failure_counts.end(), 0);
    const uint32_t* before = d_running_parity.data();
    for (const Indices& check : d_H.rows) {
        if ((before[0] ^ before[check.size()]) >> 31 != 0)
            for (const uint32_t bit : check)
                ++d_failure_counts[bit];
        before += check.size();
    }
}

void FlipSetFinder::find(const std::vector<float>& posteriors, size_t T, Indices& flip_set)
{
    count_failures(posteriors);
    for (size_t bit = 0; bit < posteriors.size(); ++bit) {
        const float penalty = 1 + static_cast<float>(std::max(d_failure_counts[bit], 1));
        d_keys[bit] = sort_key(std::abs(posteriors[bit]) / penalty, bit);
    }
    d_sorter(d_keys.data(), d_keys.size(), hwy::SortAscending());

    const auto first_certain = std::lower_bound(
        d_keys.begin(), d_keys.end(), sort_key(std::numeric_limits<float>::infinity(), 0));
    flip_set.resize(std::min<size_t>(T, first_certain - d_keys.begin()));
    for (size_t i = 0; i < flip_set.size(); ++i)
        flip_set[i] = static_cast<uint32_t>(d_keys[i]);
}

} // namespace gr::fdpc
