// The constructions of the FDPC papers.
#pragma once

#include "code/construction.h"

namespace gr::fdpc {

/// H = [A | stack] of arXiv:2506.11345: a bidiagonal A beside permuted copies of a base matrix.
Construction construct_systematic(int n, int k, int num_per, std::optional<int> base,
                                  uint32_t seed);

/// The order-s code of arXiv:2402.06814: the whole of base matrix 1, and permuted copies of it.
Construction construct_stacked(int t, int order, uint32_t seed);

/// Fills the first columns, the parity bits', so that each follows from the one before.
void add_bidiagonal(std::vector<Indices>& rows);

} // namespace gr::fdpc
