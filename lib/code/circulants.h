// Recognizes a quasi-cyclic matrix by its ones alone.
#pragma once

#include "code/code_data.h"

namespace gr::fdpc {

struct Circulants {
    /// A layer's circulants are in the order of their blocks' first columns.
    QuasiCyclic shape;
    /// Whether it updates every bit in the order that the code's layers do, and so gives their
    /// results.
    bool keeps_layers;
};

/// The code's own shape, or else one that is found in H: blocks of consecutive rows, or of evenly
/// spaced ones as in DVB.
std::optional<Circulants> find_circulants(const CodeData& code);

} // namespace gr::fdpc
