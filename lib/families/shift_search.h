// Lifts a graph: each node becomes a ring of copies, and each edge joins two rings at some shift.
#pragma once

#include <cstddef>
#include <cstdint>
#include <random>
#include <vector>

namespace gr::fdpc {

struct LiftedEdge {
    uint32_t row;
    uint32_t column;
    bool is_fixed; ///< its shift stays as it is
    uint32_t shift = 0;
};

/// Chooses each edge's shift to close the fewest short cycles. A cycle counts for less the more
/// edges leave it, as in the ACE measure of Tian, Jones, Villasenor and Wesel (2004).
void choose_shifts(std::vector<LiftedEdge>& edges, uint32_t size, std::mt19937& random);

} // namespace gr::fdpc
