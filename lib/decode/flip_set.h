// The flip set of SGBF (arXiv:2510.01019).
#pragma once

#include "code/matrix.h"

#include <hwy/contrib/sort/vqsort.h>

namespace gr::fdpc {

/// Lines 18 to 20 of Algorithm 1: which bits of a failed frame are worth flipping.
class FlipSetFinder
{
public:
    explicit FlipSetFinder(const Matrix& H);

    /// The T least reliable bits, least reliable first, from the last iteration's posteriors.
    /// Certain bits are left out.
    void find(const std::vector<float>& posteriors, size_t T, Indices& flip_set);

private:
    void count_failures(const std::vector<float>& posteriors);

    const Matrix& d_H;
    Indices d_edge_bits; // every check's bits, end to end
    std::vector<uint32_t> d_running_parity;
    std::vector<int> d_failure_counts;
    std::vector<uint64_t> d_keys;
    hwy::Sorter d_sorter;
};

} // namespace gr::fdpc
