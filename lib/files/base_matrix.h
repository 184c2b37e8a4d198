// A file's matrix of shifts, and its lifting to H.
#pragma once

#include "code/construction.h"

namespace gr::fdpc {

/// Each `place` starts the message that refuses a size past the limits.
class BaseMatrix
{
public:
    static constexpr uint32_t zero_block = UINT32_MAX; ///< -1

    BaseMatrix(size_t columns, size_t rows, uint32_t lifting, const std::string& place);

    void add_row(const Indices& shifts, const std::string& place);
    /// `is_sent` is 0 for each column of blocks that is punctured, and those move to H's end.
    Construction lift(const Indices& is_sent, std::string description) const;

private:
    size_t d_rows;
    size_t d_edges = 0;
    QuasiCyclic d_shape;
};

} // namespace gr::fdpc
