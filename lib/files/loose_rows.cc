// Splits a text into rows, and their words into numbers.
#include "files/loose_rows.h"

#include "files/words.h"

#include <gnuradio/fdpc/code.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::fdpc {
namespace {

constexpr size_t longest_number = 100;
constexpr size_t max_remembered_floats = 1000;

bool opens(int c) { return c == '[' || c == '{'; }
bool closes(int c) { return c == ']' || c == '}'; }
bool is_bit(int c) { return c == '0' || c == '1'; }
bool is_letter(int c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

bool is_row_of_digits(const std::string& word)
{
    return word.size() > 1 && std::all_of(word.begin(), word.end(), is_bit);
}

/// A table that is pasted from a standard has the en dash or the minus sign of Unicode.
void append(std::string& word, int c)
{
    word += c == 0x2013 || c == 0x2212 ? '-' : c > 0xFF ? '?' : static_cast<char>(c);
    if (word == "\xE2\x80\x93" || word == "\xE2\x88\x92" || word == "\x96")
        word = "-";
}

} // namespace

bool LooseRows::next()
{
    d_numbers.clear();
    d_since_semicolon = 0;
    while (!d_text.at_end()) {
        if (d_text.at_comment())
            pass_comment();
        else if (!at_punctuation())
            read_word();
        else if (pass_punctuation() && !d_numbers.empty())
            break;
    }
    // Only the first row decides, since further down 10 may be a check's one column.
    if (d_is_first_row && d_numbers.size() == 1 && is_row_of_digits(d_first_word)) {
        d_rows_are_digits = true;
        d_numbers.clear();
        add(d_first_word);
    }
    d_is_first_row = false;
    return !d_numbers.empty();
}

bool LooseRows::numbers_follow()
{
    while (!d_text.at_end() && (d_text.at_separator() || d_text.at_line_end())) {
        if (d_text.at_line_end())
            d_text.pass_line_end();
        else
            d_text.advance();
    }
    return !d_text.at_end() && !d_text.at_comment();
}

std::string LooseRows::next_comment()
{
    d_is_first_row = false;
    while (numbers_follow())
        d_text.rest_of_line();
    return d_text.rest_of_line();
}

void LooseRows::pass_comment()
{
    // As a comment, a spreadsheet's error in the first cell would drop a row unseen.
    const std::string comment = d_text.rest_of_line();
    if (!d_numbers.empty() && comment[0] == '/' && comment.rfind("//", 0) != 0)
        fail(
            "a lone / follows a number: start a comment with #, and each row on a line of its own");
    for (const char* error : {"#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"})
        if (comment.rfind(error, 0) == 0)
            fail("a cell holds the error ", error);
}

bool LooseRows::at_punctuation() const
{
    const int c = d_text.character();
    return d_text.at_line_end() || d_text.at_separator() || opens(c) || closes(c) || c == ')' ||
           c == '"' || c == '\'';
}

bool LooseRows::pass_punctuation()
{
    if (d_text.at_line_end()) {
        d_text.pass_line_end();
        d_cell_mark = 0;
        return d_open_brackets < 2; // NumPy wraps a long row inside its brackets
    }
    const int c = d_text.character();
    d_text.advance();
    if (opens(c))
        ++d_open_brackets;
    if (closes(c) && d_open_brackets > 0)
        --d_open_brackets;
    if (c == ',' || c == ';' || c == '\t') {
        d_after_empty_cell |= c == d_cell_mark;
        d_cell_mark = c;
    }
    // A spreadsheet puts a semicolon after each number, and MATLAB after each row.
    return closes(c) || (c == ';' && std::exchange(d_since_semicolon, 0) > 1);
}

void LooseRows::read_word()
{
    std::string word;
    for (bool bits = true; !at_punctuation() && !d_text.at_comment(); d_text.advance()) {
        bits &= is_bit(d_text.character());
        append(word, d_text.character());
        if (bits && word.size() > Code::max_length)
            fail("more than ", Code::max_length, " numbers on one line");
        if (!bits && word.size() > longest_number)
            fail("expected a number, but found '...", printable(word.substr(word.size() - 20)),
                 "'");
    }
    if (d_is_first_row && d_numbers.empty() && pass_assignment(word))
        return;
    if (d_after_empty_cell && !d_numbers.empty())
        fail("the cell before '", printable(word),
             "' is empty: write 0 there, or in a base matrix -1");
    d_cell_mark = 0;
    d_after_empty_cell = false;
    ++d_since_semicolon;
    if (d_is_first_row && d_numbers.empty() && is_row_of_digits(word)) {
        d_first_word = word;
        d_numbers.push_back(0); // it has a value once it is known whether it stands alone
        return;
    }
    if (d_is_first_row && !d_first_word.empty())
        d_numbers[0] = value_of(std::exchange(d_first_word, ""));
    add(word);
}

/// Passes what stands before the bracket in "H = [", "array([" or "int H[3][7] = {".
bool LooseRows::pass_assignment(const std::string& word)
{
    if (!is_letter(word[0]))
        return false;
    bool is_value = word.find_first_of("=(") != std::string::npos;
    for (; !d_text.at_line_end(); d_text.advance()) {
        if (is_value && opens(d_text.character()))
            return true;
        is_value |= d_text.character() == '=';
    }
    return false;
}

void LooseRows::add(const std::string& word)
{
    if (d_numbers.size() + (d_rows_are_digits ? word.size() : 1) > Code::max_length)
        fail("more than ", Code::max_length, " numbers on one line");
    if (!d_rows_are_digits) {
        d_numbers.push_back(value_of(word));
        return;
    }
    for (const char digit : word) {
        if (!is_bit(digit))
            fail("expected only 0 and 1, as in the first row, but found '", printable({digit}),
                 "'");
        d_numbers.push_back(digit - '0');
    }
}

int LooseRows::value_of(const std::string& word)
{
    if (word.size() <= 9 && std::all_of(word.begin(), word.end(), is_digit))
        return std::stoi(word);
    if (word == "-")
        return -1;
    if (const auto known = d_floats.find(word); known != d_floats.end())
        return known->second;
    std::istringstream digits(word);
    digits.imbue(std::locale::classic());
    double value = 0;
    if (!(digits >> value) || !digits.eof() || value != std::floor(value) || value < -1)
        fail("expected a whole number, -1 or more, but found '", printable(word), "'",
             d_is_first_row ? " (put # before a title or a header)" : "");
    if (value >= 1e9)
        fail(printable(word), " is too large: the limit for rows and columns is ",
             Code::max_length);
    if (d_floats.size() < max_remembered_floats)
        d_floats[word] = static_cast<int>(value);
    return static_cast<int>(value);
}

} // namespace gr::fdpc
