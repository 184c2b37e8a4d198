// The reader under the text formats of matrices.
#pragma once

#include "require.h"

#include <gnuradio/fdpc/code.h>

#include <istream>
#include <map>

namespace gr::fdpc {

/// Reads a text of whole numbers line by line, however an editor has saved it: UTF-8 or UTF-16,
/// any line ending, with blank lines and with comments after #, % or //.
class NumberLines
{
public:
    static constexpr uint32_t minus_one = UINT32_MAX;
    /// Starts a comment that goes on with a key and a value.
    static constexpr const char* note_mark = "# gr-fdpc ";

    /// `name` stands in error messages.
    NumberLines(std::istream& input, std::string name);

    /// From now on -1 is a number, and reads as `minus_one`.
    void allow_minus_one() { d_allows_minus_one = true; }
    /// Moves to the next line that has numbers. False at the end of the text.
    bool next();
    const Indices& numbers() const { return d_numbers; }
    /// The start of the latest comment.
    const std::string& last_comment() const { return d_comment; }
    /// The value in the latest note so far that has this key.
    std::optional<std::string> note(const std::string& key) const;
    /// All the values in the notes that have this key.
    std::vector<std::string> listed(const std::string& key) const;

    template <class... Parts>
    [[noreturn]] void fail(const Parts&... cause) const
    {
        refuse(d_name, ", line ", d_line, ": ", cause...);
    }

private:
    enum class Encoding { bytes, utf16_little, utf16_big };

    struct Note {
        std::string latest;
        std::vector<std::string> values;
    };

    int next_byte();
    void advance();
    void read_line();
    void read_comment();
    void read_number();

    std::streambuf& d_input;
    std::string d_name;
    std::string d_put_back;
    Encoding d_encoding = Encoding::bytes;
    size_t d_bytes = 0;
    int d_character = 0;
    size_t d_line = 0;
    Indices d_numbers;
    std::string d_comment;
    std::map<std::string, Note> d_notes;
    size_t d_noted_values = 0;
    bool d_allows_minus_one = false;
};

} // namespace gr::fdpc
