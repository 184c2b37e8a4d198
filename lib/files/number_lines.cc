// Decodes a text, and splits its lines into numbers.
#include "files/number_lines.h"

#include <cstring>

namespace gr::fdpc {
namespace {

constexpr int end_of_text = std::char_traits<char>::eof();
constexpr size_t max_bytes = size_t{1} << 30;
constexpr size_t max_notes = 100;
constexpr size_t max_noted_values = size_t{4} * Code::max_length;

bool is_digit(int c) { return c >= '0' && c <= '9'; }
bool ends_line(int c) { return c == '\n' || c == '\r' || c == end_of_text; }
bool starts_comment(int c) { return c == '#' || c == '%' || c == '/'; }

/// With the no-break space of web pages (C2 A0 in UTF-8), and the end mark of DOS.
bool is_separator(int c)
{
    return c == ' ' || c == '\t' || c == ',' || c == ';' || c == '\f' || c == 0xC2 || c == 0xA0 ||
           c == 0x1A;
}

} // namespace

NumberLines::NumberLines(std::istream& input, std::string name)
    : d_input(*input.rdbuf()), d_name(std::move(name))
{
    std::string start(3, '\0');
    start.resize(d_input.sgetn(start.data(), 3));
    const std::string two = start.substr(0, 2);
    if (two == "\xFF\xFE" || (two.size() == 2 && two[1] == '\0'))
        d_encoding = Encoding::utf16_little;
    else if (two == "\xFE\xFF" || (two.size() == 2 && two[0] == '\0'))
        d_encoding = Encoding::utf16_big;
    if (start != "\xEF\xBB\xBF")
        d_put_back = start.substr(two == "\xFF\xFE" || two == "\xFE\xFF" ? 2 : 0);
    advance();
}

int NumberLines::next_byte()
{
    if (++d_bytes > max_bytes)
        fail("the file is longer than the limit of 1 GiB");
    if (d_put_back.empty())
        return d_input.sbumpc();
    const int byte = static_cast<unsigned char>(d_put_back.front());
    d_put_back.erase(0, 1);
    return byte;
}

void NumberLines::advance()
{
    d_character = next_byte();
    if (d_encoding == Encoding::bytes || d_character == end_of_text)
        return;
    const int second = next_byte();
    if (second == end_of_text)
        d_character = end_of_text;
    else if (d_encoding == Encoding::utf16_little)
        d_character |= second << 8;
    else
        d_character = d_character << 8 | second;
}

bool NumberLines::next()
{
    d_numbers.clear();
    while (d_numbers.empty() && d_character != end_of_text)
        read_line();
    d_line = std::max<size_t>(d_line, 1);
    return !d_numbers.empty();
}

void NumberLines::read_line()
{
    ++d_line;
    while (!ends_line(d_character)) {
        if (starts_comment(d_character))
            read_comment();
        else if (is_separator(d_character))
            advance();
        else
            read_number();
    }
    if (d_character == '\r')
        advance();
    if (d_character == '\n')
        advance();
}

void NumberLines::read_comment()
{
    for (d_comment.clear(); !ends_line(d_character); advance())
        if (d_comment.size() < 80)
            d_comment += static_cast<char>(d_character);

    // An editor may have changed the separators here as it did between the numbers.
    std::string words;
    for (const char c : d_comment) {
        if (!is_separator(static_cast<unsigned char>(c)))
            words += c;
        else if (words.back() != ' ')
            words += ' ';
    }
    if (words.rfind(note_mark, 0) != 0 || d_notes.size() == max_notes)
        return;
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
    for (; !ends_line(d_character) && !is_separator(d_character) && !starts_comment(d_character) &&
           word.size() < 20;
         advance()) {
        digits &= is_digit(d_character);
        word += d_character > ' ' && d_character <= '~' ? static_cast<char>(d_character) : '?';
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
