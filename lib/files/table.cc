// Tells whether a table is H, a base matrix or lists of columns, and makes the matrix.
#include "files/table.h"

#include "files/base_matrix.h"
#include "files/check_lists.h"

#include <algorithm>

namespace gr::fdpc {
namespace {

constexpr const char* give_lifting = "give its lifting size Z, as lifting=Z or --lifting Z";

void require_even_rows(const Table& table, const std::string& name)
{
    if (const Table::Row* row = table.first_uneven_row())
        refuse(name, ", line ", row->line, ": this row has ", row->length,
               " entries, but the first has ", table.rows[0].length);
}

/// "1,0;0,0" reads as twice the numbers that it has.
void refuse_decimal_commas(const Table& table, const std::string& name)
{
    for (const Table::Row& row : table.rows)
        for (const Table::Entry& entry : row.entries)
            if (entry.column % 2 == 1 || row.length % 2 == 1)
                return;
    refuse(name, ": every second number is 0. If that is from decimal commas, as in 1,0 for 1.0, ",
           "save it without decimals");
}

Construction rows_of_bits(const Table& table, const std::string& name)
{
    require_even_rows(table, name);
    const size_t columns = table.rows[0].length;
    if (table.entries == 0)
        refuse(name, ": every number is 0, so H has no ones");
    if (columns == 1 || (table.rows.size() == 1 && table.entries < columns))
        refuse(name, ": its ", table.rows.size() * columns, " bits are all in one ",
               columns == 1 ? "column" : "row", ": give each row of H a line of its own");
    refuse_decimal_commas(table, name);
    std::vector<Indices> checks;
    for (const Table::Row& row : table.rows) {
        Indices& check = checks.emplace_back();
        for (const Table::Entry& entry : row.entries)
            check.push_back(entry.column);
    }
    return {Matrix(columns, std::move(checks)), "from a matrix as text"};
}

Construction base_matrix(const Table& table, const std::string& name, uint32_t Z)
{
    require_even_rows(table, name);
    refuse_decimal_commas(table, name);
    BaseMatrix base(table.rows[0].length, table.rows.size(), Z, name);
    for (const Table::Row& row : table.rows) {
        const std::vector<int> shifts = row.numbers();
        base.add_row({shifts.begin(), shifts.end()}, text(name, ", line ", row.line));
    }
    const bool wraps = static_cast<uint32_t>(table.largest) >= Z;
    return base.lift(Indices(table.rows[0].length, 1),
                     text("from a base matrix, Z=", Z, wraps ? ", with its shifts modulo Z" : ""));
}

/// Says why the table is none of the kinds that need no lifting size.
[[noreturn]] void refuse_unknown(const Table& table, const std::string& name,
                                 const std::string& against_lists)
{
    const auto above_one = [](const Table::Entry& entry) { return entry.value > 1; };
    const auto row = std::find_if(table.rows.begin(), table.rows.end(), [&](const auto& one) {
        return std::any_of(one.entries.begin(), one.entries.end(), above_one);
    });
    const bool is_even = table.first_uneven_row() == nullptr;
    refuse(name, ": it has ", table.rows.size(), table.rows.size() == 1 ? " row of " : " rows of ",
           is_even ? text(table.rows[0].length, " numbers") : "different lengths",
           ". They are not H's rows of 0 and 1, since line ", row->line, " has ",
           std::find_if(row->entries.begin(), row->entries.end(), above_one)->value,
           ", nor lists of each check's columns, since ", against_lists,
           is_even ? text(". If it is a base matrix, ", give_lifting) : "");
}

} // namespace

std::vector<int> Table::Row::numbers() const
{
    std::vector<int> all(length);
    for (const Entry& entry : entries)
        all[entry.column] = entry.value;
    return all;
}

void Table::set(size_t row, size_t column, int value, const LooseRows& source)
{
    if (column == 0)
        rows[row].line = source.line();
    rows[row].length = column + 1;
    if (value == 0)
        return;
    if (++entries > Code::max_edges)
        source.fail("more entries are not 0 than the limit of ", Code::max_edges);
    rows[row].entries.push_back({static_cast<uint32_t>(column), value});
    largest = std::max(largest, value);
    has_minus_one |= value < 0;
}

void Table::append_row(const LooseRows& source)
{
    if (rows.size() == Code::max_length)
        source.fail("more rows than the limit of ", Code::max_length);
    rows.emplace_back();
    for (size_t column = 0; column < source.numbers().size(); ++column)
        set(rows.size() - 1, column, source.numbers()[column], source);
}

const Table::Row* Table::first_uneven_row() const
{
    const auto found = std::find_if(rows.begin(), rows.end(),
                                    [&](const Row& row) { return row.length != rows[0].length; });
    return found == rows.end() ? nullptr : &*found;
}

Construction code_in(const Table& table, const std::string& name, std::optional<int> lifting)
{
    if (table.largest <= 1 && !table.has_minus_one) {
        refuse_lifting(name, lifting, "only 0 and 1, as H itself does");
        return rows_of_bits(table, name);
    }
    if (lifting)
        return base_matrix(table, name, *lifting);
    if (table.has_minus_one) {
        require_even_rows(table, name);
        refuse(name, ": it looks like a base matrix of ", table.rows.size(), " by ",
               table.rows[0].length, " blocks, with shifts up to ", table.largest,
               " and -1 for a block of zeros: ", give_lifting);
    }
    try {
        return read_check_lists(table);
    } catch (const std::invalid_argument& against_lists) {
        refuse_unknown(table, name, against_lists.what());
    }
}

void refuse_lifting(const std::string& name, std::optional<int> lifting, const char* what)
{
    if (lifting)
        refuse(name, ": lifting is for a base matrix of shifts, but the file holds ", what,
               ": leave lifting out");
}

} // namespace gr::fdpc
