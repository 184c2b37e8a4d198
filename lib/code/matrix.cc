// Checks and indexes a sparse matrix.
#include "code/matrix.h"

#include "require.h"

#include <algorithm>
#include <numeric>

namespace gr::fdpc {

void require_matrix_size(long long rows, long long columns, long long edges)
{
    require_range("the number of columns (n)", columns, 2, Code::max_length);
    require_range("the number of rows", rows, 1, Code::max_length);
    require_range("the number of ones in H", edges, 1, Code::max_edges);
}

size_t Matrix::edges_without(size_t last_rows) const
{
    size_t count = edges;
    for (size_t row = rows.size() - last_rows; row < rows.size(); ++row)
        count -= rows[row].size();
    return count;
}

std::vector<Indices> Matrix::columns_without(size_t last_rows) const
{
    std::vector<Indices> cut = columns;
    for (Indices& column : cut)
        column.erase(std::lower_bound(column.begin(), column.end(), rows.size() - last_rows),
                     column.end());
    return cut;
}

Indices index_range(size_t first, size_t end)
{
    Indices indices(end - first);
    std::iota(indices.begin(), indices.end(), first);
    return indices;
}

size_t largest_weight(const std::vector<Indices>& lists)
{
    size_t largest = 0;
    for (const Indices& list : lists)
        largest = std::max(largest, list.size());
    return largest;
}

Matrix::Matrix(std::vector<Indices> columns_of_rows) : rows(std::move(columns_of_rows))
{
    for (const Indices& row : rows)
        edges += row.size();
}

Matrix::Matrix(size_t column_count, std::vector<Indices> columns_of_rows)
    : Matrix(std::move(columns_of_rows))
{
    require_matrix_size(static_cast<long long>(rows.size()), static_cast<long long>(column_count),
                        static_cast<long long>(edges));
    list_columns(column_count);
}

Matrix Matrix::of_any_size(size_t column_count, std::vector<Indices> columns_of_rows)
{
    Matrix matrix(std::move(columns_of_rows));
    matrix.list_columns(column_count);
    return matrix;
}

void Matrix::list_columns(size_t column_count)
{
    columns.resize(column_count);
    for (uint32_t row = 0; row < rows.size(); ++row) {
        std::sort(rows[row].begin(), rows[row].end());
        for (const uint32_t column : rows[row]) {
            if (column >= column_count)
                refuse("row ", row, " names column ", column, ", but n is ", column_count);
            if (!columns[column].empty() && columns[column].back() == row)
                refuse("row ", row, " names column ", column, " twice");
            columns[column].push_back(row);
        }
    }
}

} // namespace gr::fdpc
