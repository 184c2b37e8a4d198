// A list of columns is written as numbers and ranges, such as "0-9 12", over as many notes as it
// needs.
#include "files/alist_notes.h"

namespace gr::fdpc {
namespace {

constexpr size_t entries_a_note = 4;

size_t number_in(const NumberLines& lines, const char* key, const std::string& value, size_t most)
{
    if (value.empty() || value.size() > 9 ||
        value.find_first_not_of("0123456789") != std::string::npos || std::stoul(value) > most)
        lines.fail("the comment's ", key, " must be from 0 to ", most, ", not '", value, "'");
    return std::stoul(value);
}

/// 0 if the file has no such note.
size_t noted_count(const NumberLines& lines, const char* key, size_t most)
{
    return number_in(lines, key, lines.note(key).value_or("0"), most);
}

Indices noted_columns(const NumberLines& lines, const char* key, size_t count)
{
    Indices columns;
    for (const std::string& entry : lines.listed(key)) {
        const size_t dash = entry.find('-');
        const size_t first = number_in(lines, key, entry.substr(0, dash), count - 1);
        const size_t last = dash == std::string::npos
                                ? first
                                : number_in(lines, key, entry.substr(dash + 1), count - 1);
        if (last < first)
            lines.fail("the comment's ", key, " has a range that falls: ", entry);
        if (columns.size() + last - first >= Code::max_length)
            lines.fail("the comments list more than ", Code::max_length, " ", key);
        for (size_t column = first; column <= last; ++column)
            columns.push_back(column);
    }
    return columns;
}

void write_columns(const char* key, const Indices& columns, std::ostream& output)
{
    const std::vector<InfoRun> runs = runs_of(columns);
    for (size_t i = 0; i < runs.size(); ++i) {
        if (i % entries_a_note == 0)
            output << NumberLines::note_mark << key;
        output << ' ' << runs[i].first_column;
        if (runs[i].length > 1)
            output << '-' << runs[i].first_column + runs[i].length - 1;
        if ((i + 1) % entries_a_note == 0 || i + 1 == runs.size())
            output << '\n';
    }
}

void write_count(const char* key, size_t count, std::ostream& output)
{
    if (count > 0)
        output << NumberLines::note_mark << key << ' ' << count << '\n';
}

} // namespace

Construction with_notes(Matrix H, const NumberLines& lines)
{
    const size_t columns = H.columns.size();
    Construction code{std::move(H), "from an alist file"};
    code.unsent_columns = noted_count(lines, "unsent_columns", columns - 2);
    code.dense_rows = noted_count(lines, "dense_rows", code.H.rows.size() - 1);
    code.crc_rows = noted_count(lines, "crc_rows", code.dense_rows);
    code.message_columns = noted_columns(lines, "message_columns", columns);
    code.fixed_columns = noted_columns(lines, "fixed_columns", columns);
    code.sent_columns = noted_columns(lines, "sent_columns", columns);
    return code;
}

void write_notes(const CodeData& code, std::ostream& output)
{
    if (code.family != Family::other)
        output << NumberLines::note_mark << "name " << code.description << '\n';
    write_count("unsent_columns", code.is_plain ? code.unsent_columns : 0, output);
    write_count("dense_rows", code.dense_rows, output);
    write_count("crc_rows", code.crc_rows, output);
    if (code.plan.is_given || !code.is_plain)
        write_columns("message_columns", code.message_columns, output);
    if (!code.is_plain) {
        write_columns("fixed_columns", code.fixed_columns, output);
        write_columns("sent_columns", code.sent_columns, output);
    }
}

} // namespace gr::fdpc
