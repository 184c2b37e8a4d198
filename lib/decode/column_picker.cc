// Copies long runs of columns by the word, and short ones by the bit.
#include "decode/column_picker.h"

#include "code/bit_packing.h"
#include "decode/frame.h"

#include <algorithm>

namespace gr::fdpc {

ColumnPicker::ColumnPicker(const Indices& columns, size_t column_count)
    : d_columns(columns), d_runs(runs_of(columns)), d_picked(decisions_size(columns.size()))
{
    if (4 * d_runs.size() > columns.size()) {
        d_all_bits.resize(round_up(column_count, 8));
        d_picked_bits.resize(round_up(columns.size(), 8));
    }
}

const uint8_t* ColumnPicker::gather(const uint8_t* decisions)
{
    if (d_all_bits.empty())
        copy_runs(decisions);
    else
        copy_bits(decisions);
    return d_picked.data();
}

void ColumnPicker::copy_runs(const uint8_t* decisions)
{
    constexpr size_t piece = 56; // fits a word from any bit of a byte
    uint8_t* to = d_picked.data();
    uint64_t held = 0;
    size_t held_bits = 0;
    for (const InfoRun run : d_runs) {
        for (size_t done = 0; done < run.length; done += piece) {
            const size_t first = run.first_column + done;
            const size_t count = std::min(piece, run.length - done);
            uint64_t word = 0;
            std::memcpy(&word, decisions + first / 8, sizeof word);
            held |= (word >> first % 8 & first_lanes(count)) << held_bits;
            std::memcpy(to, &held, sizeof held);
            held_bits += count;
            to += held_bits / 8;
            held >>= held_bits / 8 * 8;
            held_bits %= 8;
        }
    }
}

void ColumnPicker::copy_bits(const uint8_t* decisions)
{
    // These helpers put the first bit highest, which ^ 7 undoes.
    unpack_bytes(decisions, d_all_bits.size() / 8, d_all_bits.data());
    const uint32_t* columns = d_columns.data();
    const uint8_t* from = d_all_bits.data();
    uint8_t* to = d_picked_bits.data();
    for (size_t i = 0, n = d_columns.size(); i < n; ++i)
        to[i ^ 7] = from[columns[i] ^ 7];
    pack_bytes(to, d_picked_bits.size() / 8, d_picked.data());
}

} // namespace gr::fdpc
