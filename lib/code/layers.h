// Groups the rows of H into layers.
#pragma once

#include "code/construction.h"

namespace gr::fdpc {

/// Greedy colouring of the conflict graph: in order, each of the first `rows` joins the first layer
/// in which no row shares a column with it.
std::vector<Indices> colour_layers(const Matrix& H, size_t rows);

std::vector<Indices> block_layers(const QuasiCyclic& shape);

} // namespace gr::fdpc
