// Reads a matrix's entries by rows, by columns or by their coordinates.
#include "files/declared_matrix.h"

#include <algorithm>

namespace gr::fdpc {
namespace {

using Layout = DeclaredMatrix::Layout;

/// Moves to the line of item `index`, which has `length` numbers.
const std::vector<int>& read_item(LooseRows& source, long long index, long long count,
                                  const char* items, size_t length)
{
    if (!source.next())
        source.fail("the file ends after ", index, " of ", count, " ", items);
    if (source.numbers().size() != length)
        source.fail("expected ", length, length == 1 ? " number" : " numbers", " for each of the ",
                    count, " ", items, ", but found ", source.numbers().size());
    return source.numbers();
}

Table read_rows(LooseRows& source, const DeclaredMatrix& matrix)
{
    Table table;
    for (long long row = 0; row < matrix.rows; ++row) {
        read_item(source, row, matrix.rows, "rows", matrix.columns);
        table.append_row(source);
    }
    return table;
}

Table read_columns(LooseRows& source, const DeclaredMatrix& matrix)
{
    const long long count =
        matrix.is_symmetric ? matrix.rows * (matrix.rows + 1) / 2 : matrix.rows * matrix.columns;
    Table table;
    table.rows.resize(matrix.rows);
    long long index = 0;
    for (long long j = 0; j < matrix.columns; ++j) {
        for (long long i = matrix.is_symmetric ? j : 0; i < matrix.rows; ++i) {
            const int value = read_item(source, index++, count, "entries", 1)[0];
            table.set(i, j, value, source);
            if (matrix.is_symmetric && i != j)
                table.set(j, i, value, source);
        }
    }
    return table;
}

Matrix read_coordinates(LooseRows& source, const DeclaredMatrix& matrix, const std::string& name)
{
    if (matrix.entries < 1 || matrix.entries > Code::max_edges)
        source.fail("the number of ones must be from 1 to ", Code::max_edges, ", not ",
                    matrix.entries);
    const bool has_values = matrix.layout == Layout::coordinates;
    std::vector<Indices> rows(matrix.rows);
    for (long long index = 0; index < matrix.entries; ++index) {
        const auto& entry = read_item(source, index, matrix.entries, "entries", has_values ? 3 : 2);
        const int row = entry[0];
        const int column = entry[1];
        const int value = has_values ? entry[2] : 1;
        if (row < 1 || row > matrix.rows || column < 1 || column > matrix.columns)
            source.fail("row ", row, ", column ", column, " is outside the matrix of ", matrix.rows,
                        " by ", matrix.columns, " (they count from 1)");
        if (value != 0 && value != 1)
            source.fail("the entries of H must be 0 or 1, not ", value);
        if (value == 1)
            rows[row - 1].push_back(column - 1);
        if (value == 1 && matrix.is_symmetric && row != column)
            rows[column - 1].push_back(row - 1);
    }
    for (Indices& row : rows) {
        std::sort(row.begin(), row.end());
        if (const auto twice = std::adjacent_find(row.begin(), row.end()); twice != row.end())
            refuse(name, ": row ", &row - rows.data() + 1, ", column ", *twice + 1,
                   " is listed twice");
    }
    try {
        return {static_cast<size_t>(matrix.columns), std::move(rows)};
    } catch (const std::invalid_argument& error) {
        refuse(name, ": ", error.what());
    }
}

} // namespace

Construction read_entries(LooseRows& source, const DeclaredMatrix& matrix, const std::string& name,
                          std::optional<int> lifting)
{
    if (matrix.rows < 1 || matrix.columns < 2 ||
        std::max(matrix.rows, matrix.columns) > Code::max_length)
        source.fail("the size is ", matrix.rows, " rows by ", matrix.columns,
                    " columns, but the limits are 1 by 2 and ", Code::max_length, " by ",
                    Code::max_length);
    if (matrix.is_symmetric && matrix.rows != matrix.columns)
        source.fail("a symmetric matrix is square, not ", matrix.rows, " by ", matrix.columns);
    if (matrix.layout == Layout::rows)
        return code_in(read_rows(source, matrix), name, lifting);
    if (matrix.layout == Layout::columns)
        return code_in(read_columns(source, matrix), name, lifting);
    refuse_lifting(name, lifting, "a sparse matrix");
    return {read_coordinates(source, matrix, name), "from a matrix as text"};
}

} // namespace gr::fdpc
