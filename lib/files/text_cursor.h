// The characters of a matrix's text file.
#pragma once

#include "require.h"

#include <istream>

namespace gr::fdpc {

/// Walks through a text however an editor has saved it: UTF-8 or UTF-16, with any line ending.
class TextCursor
{
public:
    /// `name` stands in error messages.
    TextCursor(std::istream& input, std::string name);

    /// A byte, or a unit of UTF-16.
    int character() const { return d_character; }
    void advance();

    bool at_end() const { return d_character == end_of_text; }
    bool at_line_end() const { return d_character == '\n' || d_character == '\r' || at_end(); }
    bool at_comment() const
    {
        return d_character == '#' || d_character == '%' || d_character == '/';
    }
    bool at_separator() const { return is_separator(d_character); }
    /// With the no-break space of web pages (C2 A0 in UTF-8), and the end mark of DOS.
    static bool is_separator(int c)
    {
        return c == ' ' || c == '\t' || c == ',' || c == ';' || c == '\f' || c == 0xC2 ||
               c == 0xA0 || c == 0x1A;
    }

    /// Passes the rest of the line, but not its end, and returns the start of that.
    std::string rest_of_line(size_t most = 80);
    void pass_line_end();
    /// The line of the latest character passed, so a fault at a line's end is still in that line.
    size_t line() const { return d_line; }
    std::string place() const { return text(d_name, ", line ", d_line); }

    template <class... Parts>
    [[noreturn]] void fail(const Parts&... cause) const
    {
        refuse(place(), ": ", cause...);
    }

private:
    enum class Encoding { bytes, utf16_little, utf16_big };
    static constexpr int end_of_text = std::char_traits<char>::eof();

    int next_byte();

    std::streambuf& d_input;
    std::string d_name;
    std::string d_put_back;
    Encoding d_encoding = Encoding::bytes;
    size_t d_bytes = 0;
    int d_character = 0;
    size_t d_line = 1;
    bool d_starts_line = false;
};

} // namespace gr::fdpc
