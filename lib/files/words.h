// Small helpers for the words in a matrix's file.
#pragma once

#include "files/text_cursor.h"

#include <vector>

namespace gr::fdpc {

inline bool is_digit(int c) { return c >= '0' && c <= '9'; }

inline std::vector<std::string> words_of(const std::string& line)
{
    std::vector<std::string> words;
    bool in_word = false;
    for (const char c : line) {
        const bool is_separator = TextCursor::is_separator(static_cast<unsigned char>(c));
        if (!is_separator && !in_word)
            words.emplace_back();
        if (!is_separator)
            words.back() += c;
        in_word = !is_separator;
    }
    return words;
}

inline std::string lower_case(std::string word)
{
    for (char& c : word)
        c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    return word;
}

/// Its start, fit for an error message.
inline std::string printable(const std::string& word)
{
    std::string start = word.substr(0, 40);
    for (char& c : start)
        c = c > ' ' && c <= '~' ? c : '?';
    return start;
}

} // namespace gr::fdpc
