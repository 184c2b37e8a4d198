// Reads a .qc file: the sizes, a line of shifts for each row of blocks, and perhaps the puncturing.
#include "files/qc.h"

#include "files/base_matrix.h"
#include "files/number_lines.h"

#include <algorithm>

namespace gr::fdpc {
namespace {

struct BaseSize {
    uint32_t columns;
    uint32_t rows;
    uint32_t lifting;
};

static_assert(NumberLines::minus_one == BaseMatrix::zero_block);

BaseSize read_base_size(NumberLines& lines)
{
    constexpr const char* what = "the base matrix's columns and rows, and the lifting size Z";
    if (!lines.next())
        lines.fail("the file ends before ", what);
    const Indices& numbers = lines.numbers();
    if (numbers.size() != 3)
        lines.fail("expected 3 numbers, ", what, ", but found ", numbers.size());
    return {numbers[0], numbers[1], numbers[2]};
}

BaseMatrix read_shifts(NumberLines& lines, const BaseSize& size)
{
    BaseMatrix base(size.columns, size.rows, size.lifting, lines.place());
    for (uint32_t row = 0; row < size.rows; ++row) {
        if (!lines.next())
            lines.fail("the file ends after ", row, " of ", size.rows, " rows");
        const Indices& shifts = lines.numbers();
        if (shifts.size() != size.columns)
            lines.fail("row ", row + 1, " has ", shifts.size(), " shifts, but the header (",
                       "columns, rows, Z) gives ", size.columns, " columns");
        base.add_row(shifts, lines.place());
    }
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
    const BaseMatrix base = read_shifts(lines, size);
    return base.lift(read_puncturing(lines, size), text("from a .qc file, Z=", size.lifting));
}

void require_qc_lifting(std::istream& input, const std::string& name, int lifting)
{
    NumberLines lines(input, name);
    if (const uint32_t Z = read_base_size(lines).lifting; Z != static_cast<uint32_t>(lifting))
        lines.fail("the header's lifting size is ", Z, ", not ", lifting, ": leave lifting out");
}

} // namespace gr::fdpc
