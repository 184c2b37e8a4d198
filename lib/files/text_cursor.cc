// Decodes a text, and counts its lines.
#include "files/text_cursor.h"

namespace gr::fdpc {
namespace {

constexpr size_t max_bytes = size_t{1} << 30;

} // namespace

TextCursor::TextCursor(std::istream& input, std::string name)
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

int TextCursor::next_byte()
{
    if (++d_bytes > max_bytes)
        fail("the file is longer than the limit of 1 GiB");
    if (d_put_back.empty())
        return d_input.sbumpc();
    const int byte = static_cast<unsigned char>(d_put_back.front());
    d_put_back.erase(0, 1);
    return byte;
}

void TextCursor::advance()
{
    if (d_starts_line) {
        ++d_line;
        d_starts_line = false;
    }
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

std::string TextCursor::rest_of_line(size_t most)
{
    std::string start;
    for (; !at_line_end(); advance())
        if (start.size() < most)
            start += static_cast<char>(d_character);
    return start;
}

void TextCursor::pass_line_end()
{
    if (d_character == '\r')
        advance();
    if (d_character == '\n')
        advance();
    d_starts_line = !at_end();
}

} // namespace gr::fdpc
