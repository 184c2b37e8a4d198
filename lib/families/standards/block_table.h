// A matrix of circulants, as a standard prints it.
#pragma once

#include "code/construction.h"

namespace gr::fdpc {

struct BlockTable {
    int n;
    int k;
    /// Each row ends with ';'. A block is '-' for zeros, or its circulants' shifts with '+'
    /// between.
    const char* rows;
};

/// With a quasi-cyclic shape, unless some block is a sum of circulants.
Construction construct_from_table(const BlockTable& table, uint32_t block_size);

/// `count` whole blocks of columns, and no layers yet.
QuasiCyclic column_blocks(uint32_t count, uint32_t size);

} // namespace gr::fdpc
