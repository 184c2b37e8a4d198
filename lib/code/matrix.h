// The parity-check matrix.
#pragma once

#include <gnuradio/fdpc/code.h>

namespace gr::fdpc {

/// A sparse binary matrix, listed both ways. Every list ascends.
struct Matrix {
    /// Sorts each row, and refuses a repeated column, one out of range, or a size past the limits.
    Matrix(size_t column_count, std::vector<Indices> columns_of_rows);
    /// The same without the limits, for a matrix that is derived from a code's.
    static Matrix of_any_size(size_t column_count, std::vector<Indices> columns_of_rows);

    /// The ones in all but the last rows.
    size_t edges_without(size_t last_rows) const;
    std::vector<Indices> columns_without(size_t last_rows) const;

    std::vector<Indices> rows;
    std::vector<Indices> columns;
    size_t edges = 0;

private:
    explicit Matrix(std::vector<Indices> columns_of_rows);
    void list_columns(size_t column_count);
};

/// From `first` up to, but not including, `end`.
Indices index_range(size_t first, size_t end);

size_t largest_weight(const std::vector<Indices>& lists);

/// Refuses a matrix past Code's limits. Call it before allocating one.
void require_matrix_size(long long rows, long long columns, long long edges);

} // namespace gr::fdpc
