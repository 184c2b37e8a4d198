// Takes the message, or the codeword as it was sent, out of a frame's decisions.
#pragma once

#include "code/encoding_plan.h"

namespace gr::fdpc {

class ColumnPicker
{
public:
    /// Keeps a reference to `columns`, which are some of `column_count`.
    ColumnPicker(const Indices& columns, size_t column_count);

    size_t size() const { return d_columns.size(); }

    /// Where they start among the decisions, if they already stand together from a whole byte.
    std::optional<size_t> first_byte() const
    {
        const bool is_aligned = d_runs.size() == 1 && d_runs[0].first_column % 8 == 0;
        return is_aligned ? std::optional<size_t>(d_runs[0].first_column / 8) : std::nullopt;
    }

    /// The result is laid out as decisions are, and is valid until the next call.
    const uint8_t* gather(const uint8_t* decisions);

private:
    void copy_runs(const uint8_t* decisions);
    void copy_bits(const uint8_t* decisions);

    const Indices& d_columns;
    std::vector<InfoRun> d_runs;
    std::vector<uint8_t> d_picked;
    // A bit a byte, and only if the runs are short.
    std::vector<uint8_t> d_all_bits;
    std::vector<uint8_t> d_picked_bits;
};

} // namespace gr::fdpc
