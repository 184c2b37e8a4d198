// The reader under the text formats that have no one way of writing a row.
#pragma once

#include "files/text_cursor.h"

#include <unordered_map>
#include <vector>

namespace gr::fdpc {

/// Reads rows of whole numbers from -1 up, as programs print them and people paste them: also as
/// 1.0e+00, with a dash for -1, in quotes or brackets, or as binary digits with nothing between.
class LooseRows
{
public:
    LooseRows(std::istream& input, std::string name) : d_text(input, std::move(name)) {}

    /// Moves to the next row that has numbers. False at the end of the text.
    bool next();
    const std::vector<int>& numbers() const { return d_numbers; }
    /// Whether anything but blank lines comes before the next comment.
    bool numbers_follow();
    /// Skips whatever comes before the next line that is a comment. Empty at the end of the text.
    std::string next_comment();
    size_t line() const { return d_text.line(); }

    template <class... Parts>
    [[noreturn]] void fail(const Parts&... cause) const
    {
        d_text.fail(cause...);
    }

private:
    /// Passes a separator or a line's end. True if that ends a row.
    bool pass_punctuation();
    bool at_punctuation() const;
    void pass_comment();
    void read_word();
    bool pass_assignment(const std::string& word);
    void add(const std::string& word);
    int value_of(const std::string& word);

    TextCursor d_text;
    std::vector<int> d_numbers;
    bool d_is_first_row = true;
    bool d_rows_are_digits = false;
    std::string d_first_word;
    int d_open_brackets = 0;
    size_t d_since_semicolon = 0;
    int d_cell_mark = 0; ///< the latest comma, semicolon or tab since a number
    bool d_after_empty_cell = false;
    std::unordered_map<std::string, int> d_floats; ///< a file has few, and each is slow to convert
};

} // namespace gr::fdpc
