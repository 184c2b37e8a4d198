// The reader under the text formats of matrices.
#pragma once

#include "files/text_cursor.h"

#include <gnuradio/fdpc/code.h>

#include <map>

namespace gr::fdpc {

/// Reads a text of whole numbers line by line, with blank lines and comments after #, % or //.
class NumberLines
{
public:
    static constexpr uint32_t minus_one = UINT32_MAX;
    /// Starts a comment that goes on with a key and a value.
    static constexpr const char* note_mark = "# gr-fdpc ";

    /// `name` stands in error messages.
    NumberLines(std::istream& input, std::string name) : d_text(input, std::move(name)) {}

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
    /// The name and the line.
    std::string place() const { return d_text.place(); }

    template <class... Parts>
    [[noreturn]] void fail(const Parts&... cause) const
    {
        d_text.fail(cause...);
    }

private:
    struct Note {
        std::string latest;
        std::vector<std::string> values;
    };

    void read_line();
    void read_comment();
    void read_number();

    TextCursor d_text;
    Indices d_numbers;
    std::string d_comment;
    std::map<std::string, Note> d_notes;
    size_t d_noted_values = 0;
    bool d_allows_minus_one = false;
};

} // namespace gr::fdpc
