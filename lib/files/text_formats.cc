// Tells the text formats apart.
#include "files/text_formats.h"

#include "files/matrix_market.h"
#include "files/octave.h"
#include "files/qc.h"
#include "files/table.h"
#include "files/words.h"

#include <algorithm>
#include <filesystem>

namespace gr::fdpc {
namespace {

/// Bare numbers have no mark of their format but their shape.
enum class Shape { alist, qc, table };

std::istream& from_start(std::istream& input) { return input.seekg(0); }

bool starts_like(const std::vector<int>& first_row, size_t header_length)
{
    const auto [least, most] = std::minmax_element(first_row.begin(), first_row.end());
    return first_row.size() == header_length && *least >= 0 && *most > 1;
}

/// A header of columns, rows and Z, and then shifts. It need not be sound.
bool is_shaped_like_qc(const Table& table, const std::string& name)
{
    const std::vector<int> header = table.rows[0].numbers();
    const size_t later_rows = table.rows.size() - 1;
    if (!starts_like(header, 3) || later_rows == 0)
        return false;
    const auto columns = static_cast<size_t>(header[0]);
    const auto rows = static_cast<size_t>(header[1]);
    if (table.first_uneven_row() != nullptr) {
        const auto full_rows =
            std::count_if(table.rows.begin() + 1, table.rows.end(),
                          [&](const auto& row) { return row.length == columns; });
        // One row may be damaged.
        return table.has_minus_one || (columns != 3 && static_cast<size_t>(full_rows) >=
                                                           std::max<size_t>(later_rows - 1, 1));
    }
    const bool fits = columns == 3 && (later_rows == rows || later_rows == rows + 1);
    if (fits && !table.has_minus_one)
        refuse(name, ": the first line may be a .qc file's header, or a row like the others. ",
               "Give it the suffix .qc, or else put another row first");
    return fits;
}

/// Fills `table`, unless the first row decides. A header is never taken for a check's columns, or
/// else a file that is cut short could be read as some other matrix.
Shape read_shape(std::istream& input, const std::string& name, Table& table)
{
    LooseRows source(input, name);
    if (!source.next())
        source.fail("the file ends before any matrix");
    if (starts_like(source.numbers(), 2))
        return Shape::alist;
    if (suffix_of(name) == ".qc" && starts_like(source.numbers(), 3))
        return Shape::qc;
    do
        table.append_row(source);
    while (source.next());
    return is_shaped_like_qc(table, name) ? Shape::qc : Shape::table;
}

AlistFile read_with_header(Shape shape, std::istream& input, const std::string& name)
{
    if (shape == Shape::alist)
        return read_alist(from_start(input), name);
    return {read_qc(from_start(input), name), ""};
}

void check_lifting(Shape shape, std::istream& input, const std::string& name,
                   std::optional<int> lifting)
{
    if (shape == Shape::alist)
        refuse_lifting(name, lifting, "an alist");
    else if (lifting)
        require_qc_lifting(from_start(input), name, *lifting);
}

/// `suffix_fault` is why the file is not what a suffix of .alist or .qc promises.
AlistFile read_bare_numbers(std::istream& input, const std::string& name,
                            std::optional<int> lifting,
                            const std::optional<std::string>& suffix_fault)
{
    Table table;
    Shape shape = Shape::table;
    bool is_rectangle = false;
    try {
        shape = read_shape(from_start(input), name, table);
        if (shape == Shape::table) {
            is_rectangle = table.rows.size() > 1 && table.first_uneven_row() == nullptr;
            return {code_in(table, name, lifting), ""};
        }
    } catch (const std::invalid_argument&) {
        if (suffix_fault && !is_rectangle)
            refuse(*suffix_fault);
        throw;
    }
    std::optional<AlistFile> file;
    try {
        file = read_with_header(shape, input, name);
    } catch (const std::invalid_argument& fault) {
        if (suffix_fault)
            refuse(*suffix_fault);
        refuse(
            fault.what(),
            shape == Shape::alist
                ? ". It was read as an alist, since it starts with 2 numbers. Rows of 0 and 1 "
                  "take no header, and lists of checks must start with a longer one"
                : ". It was read as a .qc file, since it starts with 3 numbers above longer rows");
    }
    check_lifting(shape, input, name, lifting);
    return std::move(*file);
}

} // namespace

AlistFile read_any_text(std::istream& input, const std::string& name, std::optional<int> lifting)
{
    // A sound alist or .qc file is one, whatever its comments and its first lines resemble.
    const std::string suffix = suffix_of(name);
    const Shape expected = suffix == ".qc" ? Shape::qc : Shape::alist;
    std::optional<AlistFile> file;
    std::optional<std::string> suffix_fault;
    try {
        file = read_with_header(expected, input, name);
    } catch (const std::invalid_argument& fault) {
        if (suffix == ".qc" || suffix == ".alist")
            suffix_fault = fault.what();
    }
    if (file) {
        check_lifting(expected, input, name, lifting);
        return std::move(*file);
    }
    for (const auto read : {read_matrix_market, read_octave})
        if (std::optional<Construction> code = read(from_start(input), name, lifting))
            return {std::move(*code), ""};
    return read_bare_numbers(input, name, lifting, suffix_fault);
}

std::string suffix_of(const std::string& path)
{
    return lower_case(std::filesystem::path(path).extension().string());
}

} // namespace gr::fdpc
