// Reads and writes alist files.
#include "files/alist.h"

#include "files/alist_notes.h"

#include <algorithm>
#include <numeric>

namespace gr::fdpc {
namespace {

// Files differ on whether columns or rows come first, so the longer side is taken for the columns.
// This closing comment overrules that for a matrix with more rows than columns.
constexpr const char* columns_first_note = "# columns first";

/// The columns, or the rows.
struct Side {
    const char* name;
    uint32_t count;
    uint32_t largest_weight = 0;
    Indices weights = {};
    std::vector<Indices> lists = {};
};

std::pair<uint32_t, uint32_t> read_pair(NumberLines& lines, const char* what)
{
    if (!lines.next())
        lines.fail("the file ends before ", what);
    if (lines.numbers().size() != 2)
        lines.fail("expected 2 numbers, ", what, ", but found ", lines.numbers().size());
    return {lines.numbers()[0], lines.numbers()[1]};
}

/// They may be wrapped over several lines. Returns their sum.
size_t read_weights(NumberLines& lines, Side& side, const Side& other)
{
    while (side.weights.size() < side.count) {
        if (!lines.next())
            lines.fail("the file ends after ", side.weights.size(), " of ", side.count, " ",
                       side.name, " weights");
        if (side.weights.size() + lines.numbers().size() > side.count)
            lines.fail("expected ", side.count, " ", side.name, " weights, but found ",
                       side.weights.empty() ? text(lines.numbers().size())
                                            : text(side.weights.size(), " before this line"));
        for (const uint32_t weight : lines.numbers()) {
            if (weight > std::min(side.largest_weight, other.count))
                lines.fail(side.name, " ", side.weights.size() + 1, " has weight ", weight,
                           ", but the header allows ", std::min(side.largest_weight, other.count));
            side.weights.push_back(weight);
        }
    }
    const size_t edges = std::accumulate(side.weights.begin(), side.weights.end(), size_t{0});
    if (edges < 1 || edges > Code::max_edges)
        lines.fail("the number of ones must be from 1 to ", Code::max_edges, ", not ", edges);
    return edges;
}

/// The next line's entries without their padding. Empty only at the end of the file.
Indices read_entries(NumberLines& lines)
{
    Indices entries;
    while (entries.empty() && lines.next())
        for (const uint32_t number : lines.numbers())
            if (number != 0)
                entries.push_back(number - 1);
    std::sort(entries.begin(), entries.end());
    return entries;
}

void read_lists(NumberLines& lines, Side& side, const Side& other)
{
    side.lists.resize(side.count);
    for (uint32_t index = 0; index < side.count; ++index) {
        if (side.weights[index] == 0)
            continue;
        const Indices& list = side.lists[index] = read_entries(lines);
        const auto fail = [&](const auto&... cause) {
            lines.fail(side.name, " ", index + 1, cause...);
        };
        if (list.empty())
            lines.fail("the file ends before ", side.name, " ", index + 1, " of ", side.count);
        if (list.size() != side.weights[index])
            fail(" has weight ", side.weights[index], ", but lists ", list.size(), " ", other.name,
                 "s (they count from 1, and 0 is padding)");
        if (list.back() >= other.count)
            fail(" lists ", other.name, " ", list.back() + 1, ", but there are ", other.count);
        if (const auto twice = std::adjacent_find(list.begin(), list.end()); twice != list.end())
            fail(" lists ", other.name, " ", *twice + 1, " twice");
        for (const uint32_t entry : list)
            if (!other.lists.empty() &&
                !std::binary_search(other.lists[entry].begin(), other.lists[entry].end(), index))
                fail(" lists ", other.name, " ", entry + 1, ", which does not list it in turn");
    }
}

} // namespace

AlistFile read_alist(std::istream& input, const std::string& name)
{
    NumberLines lines(input, name);
    const auto [first_count, second_count] = read_pair(lines, "the numbers of columns and rows");
    if (std::min(first_count, second_count) < 1 || std::max(first_count, second_count) < 2 ||
        std::max(first_count, second_count) > Code::max_length)
        lines.fail("the size is ", first_count, " by ", second_count,
                   ", but the limits are 2 by 1 and ", Code::max_length, " by ", Code::max_length);
    const bool swapped = first_count < second_count;
    Side first{swapped ? "row" : "column", first_count};
    Side second{swapped ? "column" : "row", second_count};
    std::tie(first.largest_weight, second.largest_weight) = read_pair(lines, "the largest weights");

    const size_t first_edges = read_weights(lines, first, second);
    const size_t second_edges = read_weights(lines, second, first);
    if (first_edges != second_edges)
        lines.fail("the ", second.name, " weights add up to ", second_edges, ", but the ",
                   first.name, " weights to ", first_edges);
    read_lists(lines, first, second);
    read_lists(lines, second, first);
    if (!read_entries(lines).empty())
        lines.fail("more numbers follow the last ", second.name);

    Matrix H = swapped && lines.last_comment().rfind(columns_first_note, 0) != 0
                   ? Matrix(second.count, std::move(first.lists))
                   : Matrix(first.count, std::move(second.lists));
    return {with_notes(std::move(H), lines), lines.note("name").value_or("")};
}

void write_alist(const CodeData& code, std::ostream& output)
{
    const Matrix& H = code.H;
    output.imbue(std::locale::classic());
    output << H.columns.size() << ' ' << H.rows.size() << '\n'
           << largest_weight(H.columns) << ' ' << largest_weight(H.rows) << '\n';
    for (const auto* lists : {&H.columns, &H.rows})
        for (const Indices& list : *lists)
            output << list.size() << (&list == &lists->back() ? '\n' : ' ');
    for (const auto* lists : {&H.columns, &H.rows}) {
        // One very heavy list would pad the file past what can be read back.
        const size_t padded = largest_weight(*lists);
        const bool pad = padded * lists->size() <= size_t{16} * Code::max_edges;
        for (const Indices& list : *lists) {
            const size_t length = std::max<size_t>(pad ? padded : list.size(), 1);
            for (size_t i = 0; i < length; ++i)
                output << (i < list.size() ? list[i] + 1 : 0) << (i + 1 == length ? '\n' : ' ');
        }
    }
    write_notes(code, output);
    if (H.rows.size() > H.columns.size())
        output << columns_first_note << '\n';
}

} // namespace gr::fdpc
