// Finds where a file's lists count from, and rules out the tables that only resemble lists.
#include "files/check_lists.h"

#include <algorithm>

namespace gr::fdpc {
namespace {

// A random construction may leave a few bits in no check.
constexpr size_t columns_per_unused = 100;
// A base matrix with no block of zeros has few rows, and may use each shift once in a row.
constexpr size_t most_base_rows = 16;
constexpr size_t least_base_lifting = 31;

/// For each number above 0, the lines that have it.
Indices column_weights(const Table& table)
{
    if (table.largest > Code::max_length)
        refuse(table.largest, " is past the limit of ", Code::max_length, " columns");
    Indices weights(table.largest + 1);
    std::vector<const Table::Row*> latest_row(weights.size());
    for (const Table::Row& row : table.rows) {
        for (const Table::Entry& entry : row.entries) {
            if (latest_row[entry.value] == &row)
                refuse("line ", row.line, " has ", entry.value, " twice");
            latest_row[entry.value] = &row;
            ++weights[entry.value];
        }
    }
    return weights;
}

/// 0 is a column, or pads lists that count from 1 to one length.
bool counts_from_zero(const Table& table, size_t largest_weight)
{
    size_t zeros = 0;
    bool all_are_last = true;
    const Table::Row* with_several = nullptr;
    for (const Table::Row& row : table.rows) {
        const size_t count = row.length - row.entries.size();
        zeros += count;
        all_are_last &= row.entries.empty() || row.entries.back().column < row.entries.size();
        if (count > 1 && with_several == nullptr)
            with_several = &row;
    }
    if (zeros == 0)
        return false;
    if (all_are_last && table.first_uneven_row() == nullptr) {
        if (with_several == nullptr && zeros <= largest_weight)
            refuse("0 stands only last in a line, where it may be a column or padding ",
                   "(remove the padding, or sort each line)");
        return false;
    }
    if (with_several != nullptr)
        refuse("line ", with_several->line, " has 0 twice");
    return true;
}

bool starts_with_its_length(const Table::Row& row)
{
    return !row.entries.empty() && row.entries[0].column == 0 &&
           static_cast<size_t>(row.entries[0].value) == row.length - 1;
}

/// Such as n alone, or n and the number of lines that follow, and their weight.
bool starts_with_sizes(const Table& table)
{
    const std::vector<int> first = table.rows[0].numbers();
    const auto has = [&](size_t number) {
        return std::count(first.begin(), first.end(), static_cast<int>(number)) > 0;
    };
    return first.size() < 3 ||
           (first.size() <= 4 && has(table.largest) && has(table.rows.size() - 1) &&
            !std::is_sorted(first.begin(), first.end()));
}

} // namespace

Construction read_check_lists(const Table& table)
{
    const Indices weights = column_weights(table);
    const bool from_zero =
        counts_from_zero(table, *std::max_element(weights.begin(), weights.end()));
    const size_t columns = table.largest + (from_zero ? 1 : 0);
    const size_t unused = std::count(weights.begin() + 1, weights.end(), 0);
    if (unused > columns / columns_per_unused)
        refuse("no line has ", std::find(weights.begin() + 1, weights.end(), 0) - weights.begin(),
               ", though the numbers go up to ", table.largest);
    if (table.rows.size() == 1)
        refuse("there is only one line");
    if (starts_with_sizes(table))
        refuse("line ", table.rows[0].line,
               " may give the matrix's size (if so remove it, and if it "
               "is a check, put a longer one first)");
    // In an array code's base matrix, each line has every shift.
    if (table.first_uneven_row() == nullptr && table.rows.size() <= most_base_rows &&
        (columns > least_base_lifting || table.rows[0].length == columns))
        refuse("so few may as well be shifts (if they are lists, save H as rows of 0 and 1)");
    if (table.rows.size() > columns)
        refuse("there would be more checks than the ", columns,
               " columns (if a line lists a column's checks, transpose it)");
    if (std::all_of(table.rows.begin(), table.rows.end(), starts_with_its_length))
        refuse("each line starts with the count of its other numbers (remove those)");

    std::vector<Indices> checks;
    for (const Table::Row& row : table.rows) {
        Indices& check = checks.emplace_back();
        if (from_zero && row.entries.size() < row.length)
            check.push_back(0);
        for (const Table::Entry& entry : row.entries)
            check.push_back(entry.value - (from_zero ? 0 : 1));
    }
    return {Matrix(columns, std::move(checks)),
            text("from lists of each check's columns, counted from ", from_zero ? 0 : 1,
                 unused > 0 ? text(", with ", unused, " in no check") : "")};
}

} // namespace gr::fdpc
