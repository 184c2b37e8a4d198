// Short flex codes: rows of fair density for message passing, and a few dense ones for distance.
#pragma once

#include "code/construction.h"

namespace gr::fdpc {

struct FairDensity {
    int dense_rows;
    /// The mean weight of a column in the other rows, times 16. With 0, which suits only very few
    /// checks, every row is chosen for distance alone.
    int weight_sixteenths;
};

/// Up to 128 checks. A codeword is [message, parity].
Construction construct_fair_density(int n, int k, FairDensity shape);

} // namespace gr::fdpc
