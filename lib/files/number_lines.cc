// Splits a text's lines into numbers, and keeps the notes in its comments.
#include "files/number_lines.h"

#include "files/words.h"

#include <cstring>

namespace gr::fdpc {
namespace {

constexpr size_t max_note_length = size_t{1} << 20;
constexpr size_t max_notes = 100;
constexpr size_t max_noted_values = size_t{4} * Code::max_length;

} // namespace

bool NumberLines::next()
{
    d_numbers.clear();
    while (d_numbers.empty() && !d_text.at_end())
        read_line();
    return !d_numbers.empty();
}

void NumberLines::read_line()
{
    while (!d_text.at_line_end()) {
        if (d_text.at_comment())
            read_comment();
        else if (d_text.at_separator())
            d_text.advance();
        else
            read_number();
    }
    d_text.pass_line_end();
}

void NumberLines::read_comment()
{
    d_comment = d_text.rest_of_line(max_note_length + 1);
    if (d_comment.find("gr-fdpc") == std::string::npos)
        return;
    // An editor may have changed the separators here as it did between the numbers.
    std::string words = joined(words_of(d_comment), " ");
    if (words.rfind(note_mark, 0) != 0 || d_notes.size() == max_notes)
        return;
    if (d_comment.size() > max_note_length)
        fail("the comment is longer than the limit of ", max_note_length, " characters");
    std::istringstream rest(words.substr(std::strlen(note_mark)));
    std::string key;
    rest >> key;
    Note& note = d_notes[key];
    for (size_t count = 0; rest >> words; ++count) {
        if (++d_noted_values > max_noted_values)
            fail("the comments list more than ", max_noted_values, " values");
        if (count == 0)
            note.latest = words;
        note.values.push_back(words);
    }
}

std::optional<std::string> NumberLines::note(const std::string& key) const
{
    const auto found = d_notes.find(key);
    return found == d_notes.end() ? std::nullopt : std::optional(found->second.latest);
}

std::vector<std::string> NumberLines::listed(const std::string& key) const
{
    const auto found = d_notes.find(key);
    return found == d_notes.end() ? std::vector<std::string>() : found->second.values;
}

void NumberLines::read_number()
{
    std::string word;
    bool digits = true;
    for (; !d_text.at_line_end() && !d_text.at_separator() && !d_text.at_comment() &&
           word.size() < 20;
         d_text.advance()) {
        const int c = d_text.character();
        digits &= is_digit(c);
        word += c > ' ' && c <= '~' ? static_cast<char>(c) : '?';
    }
    const bool is_minus_one = d_allows_minus_one && word == "-1";
    if (!digits && !is_minus_one)
        fail("expected a whole number, ", d_allows_minus_one ? -1 : 0, " or more, but found '",
             word, "'");
    if (word.size() > 9)
        fail(word, " is too large: the limit for rows and columns is ", Code::max_length);
    if (d_numbers.size() == Code::max_length)
        fail("more than ", Code::max_length, " numbers on one line");
    d_numbers.push_back(is_minus_one ? minus_one : std::stoul(word));
}

} // namespace gr::fdpc
