// A file's numbers, before it is known what they mean.
#pragma once

#include "code/construction.h"
#include "files/loose_rows.h"

namespace gr::fdpc {

/// Holds only what is not 0, since a matrix may be a gigabyte of zeros.
struct Table {
    struct Entry {
        uint32_t column;
        int value;
    };
    struct Row {
        size_t line = 0; ///< for messages
        size_t length = 0;
        std::vector<Entry> entries = {};

        std::vector<int> numbers() const;
    };

    /// Each row's columns must come in ascending order. Refuses too many entries.
    void set(size_t row, size_t column, int value, const LooseRows& source);
    /// Adds the source's present row.
    void append_row(const LooseRows& source);
    /// Null if all are as long as the first.
    const Row* first_uneven_row() const;

    std::vector<Row> rows;
    size_t entries = 0;
    int largest = 0;
    bool has_minus_one = false;
};

/// With a lifting size the table is a base matrix. Without, it is H or lists of each check's
/// columns, or else is refused with `name` and what it looks like.
Construction code_in(const Table& table, const std::string& name, std::optional<int> lifting);

/// For a file that turned out to be `what`.
void refuse_lifting(const std::string& name, std::optional<int> lifting, const char* what);

} // namespace gr::fdpc
