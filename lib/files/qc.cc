// Reads a .qc file: the sizes, a line of shifts for each row of blocks, and perhaps the puncturing.
#include "files/qc.h"

#include "files/number_lines.h"

#include <algorithm>

namespace gr::fdpc {
namespace {

struct BaseSize {
    uint32_t columns;
    uint32_t rows;
    uint32_t lifting;
};

using BaseRow = std::vector<QuasiCyclic::Circulant>;

BaseSize read_base_size(NumberLines& lines)
{
    constexpr const char* what = "the base matrix's columns and rows, and the lifting size Z";
    if (!lines.next())
        lines.fail("the file ends before ", what);
    const Indices& numbers = lines.numbers();
    if (numbers.size() != 3)
        lines.fail("expected 3 numbers, ", what, ", but found ", numbers.size());
    const uint64_t columns = uint64_t{numbers[0]} * numbers[2];
    const uint64_t rows = uint64_t{numbers[1]} * numbers[2];
    if (columns < 2 || rows < 1 || std::max(columns, rows) > Code::max_length)
        lines.fail("the lifted size is ", columns, " by ", rows, ", but the limits are 2 by 1 and ",
                   Code::max_length, " by ", Code::max_length);
    return {numbers[0], numbers[1], numbers[2]};
}

std::vector<BaseRow> read_shifts(NumberLines& lines, const BaseSize& size)
{
    std::vector<BaseRow> base;
    size_t edges = 0;
    while (base.size() < size.rows) {
        if (!lines.next())
            lines.fail("the file ends after ", base.size(), " of ", size.rows, " rows");
        const Indices& shifts = lines.numbers();
        if (shifts.size() != size.columns)
            lines.fail("row ", base.size() + 1, " has ", shifts.size(), " shifts, but the header (",
                       "columns, rows, Z) gives ", size.columns, " columns");
        BaseRow& row = base.emplace_back();
        for (uint32_t block = 0; block < size.columns; ++block)
            if (shifts[block] != NumberLines::minus_one)
                row.push_back({block, shifts[block]});
        edges += row.size() * size.lifting;
        if (edges > Code::max_edges)
            lines.fail("H has more ones than the limit of ", Code::max_edges);
    }
    if (edges == 0)
        lines.fail("every shift is -1, so H has no ones");
    return base;
}

/// For each column of blocks, 1 if it is sent.
Indices read_puncturing(NumberLines& lines, const BaseSize& size)
{
    Indices is_sent(size.columns, 1);
    if (!lines.next())
        return is_sent;
    is_sent = lines.numbers();
    const uint32_t largest = *std::max_element(is_sent.begin(), is_sent.end());
    if (is_sent.size() != size.columns || largest > 1)
        lines.fail("after the ", size.rows, " rows, expected only a puncturing line of ",
                   size.columns, " numbers, each 1 (sent) or 0 (punctured)");
    if (std::count(is_sent.begin(), is_sent.end(), 1) * size.lifting < 2)
        lines.fail("the puncturing line leaves fewer than 2 bits to send (1 means sent)");
    if (lines.next())
        lines.fail("more numbers follow the puncturing line");
    return is_sent;
}

} // namespace

Construction read_qc(std::istream& input, const std::string& name)
{
    NumberLines lines(input, name);
    const BaseSize size = read_base_size(lines);
    lines.allow_minus_one();
    const std::vector<BaseRow> base = read_shifts(lines, size);
    const Indices is_sent = read_puncturing(lines, size);

    const uint32_t Z = size.lifting;
    const auto n = static_cast<uint32_t>(std::count(is_sent.begin(), is_sent.end(), 1)) * Z;
    Indices first_columns;
    uint32_t next_sent = 0;
    uint32_t next_unsent = n;
    for (const uint32_t sent : is_sent) {
        uint32_t& next = sent != 0 ? next_sent : next_unsent;
        first_columns.push_back(next);
        next += Z;
    }
    std::vector<Indices> rows;
    for (const BaseRow& circulants : base) {
        for (uint32_t i = 0; i < Z; ++i) {
            Indices& row = rows.emplace_back();
            for (const auto [block, shift] : circulants)
                row.push_back(first_columns[block] + (i + shift) % Z);
        }
    }
    return {Matrix(next_unsent, std::move(rows)), text("from a .qc file, Z=", Z), next_unsent - n};
}

} // namespace gr::fdpc
