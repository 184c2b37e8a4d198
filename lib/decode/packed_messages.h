// Takes frames' message bits out of their decisions, 8 a byte, MSB first.
#pragma once

#include "decode/kernel/lanes.h"

#include <algorithm>
#include <cstring>

namespace gr::fdpc {

/// 56 bits or more from `first` on, the first lowest.
inline uint64_t bits_from(const uint8_t* decisions, size_t first)
{
    uint64_t word = 0;
    std::memcpy(&word, decisions + first / 8, sizeof word);
    return word >> first % 8;
}

/// Reverses the bits of each byte.
template <class Words>
Words mirrored(Words words)
{
    words = (words & 0x0F0F0F0F0F0F0F0F) << 4 | (words >> 4 & 0x0F0F0F0F0F0F0F0F);
    words = (words & 0x3333333333333333) << 2 | (words >> 2 & 0x3333333333333333);
    return (words & 0x5555555555555555) << 1 | (words >> 1 & 0x5555555555555555);
}

using TwoWords = uint64_t __attribute__((vector_size(16)));

/// For a message of two words or more that stands in one piece, from the start of a byte.
inline void pack_aligned(const uint8_t* from, size_t size, uint8_t* to)
{
    for (size_t next = 0; next < size; next += sizeof(TwoWords)) {
        const size_t i = std::min(next, size - sizeof(TwoWords)); // the last may overlap
        TwoWords words;
        std::memcpy(&words, from + i, sizeof words);
        words = mirrored(words);
        std::memcpy(to + i, &words, sizeof words);
    }
}

inline void pack_runs(const std::vector<InfoRun>& runs, const uint8_t* decisions, uint8_t* to)
{
    uint64_t held = 0;
    size_t held_bits = 0;
    for (const InfoRun& run : runs) {
        for (size_t done = 0; done < run.length; done += 48) {
            const size_t count = std::min<size_t>(48, run.length - done);
            held |= (bits_from(decisions, run.first_column + done) & (lane_bit(count) - 1))
                    << held_bits;
            uint64_t bytes = mirrored(held);
            for (held_bits += count; held_bits >= 8; held_bits -= 8, held >>= 8, bytes >>= 8)
                *to++ = static_cast<uint8_t>(bytes);
        }
    }
    if (held_bits > 0)
        *to = static_cast<uint8_t>(mirrored(held));
}

/// Each frame's (k + 7) / 8 bytes go to its own place in `packed`. Spare bits are 0.
inline void pack_messages(const EncodingPlan& plan, const Frames& frames, uint8_t* packed)
{
    const size_t k = plan.message_columns.size();
    const size_t size = (k + 7) / 8;
    const size_t first = plan.message_columns.front();
    const bool is_aligned =
        plan.info_runs.size() == 1 && first % 8 == 0 && size >= sizeof(TwoWords);
    for (const Frame* frame : frames) {
        uint8_t* to = packed + frame->index * size;
        if (!is_aligned) {
            pack_runs(plan.info_runs, frame->decisions, to);
            continue;
        }
        pack_aligned(frame->decisions + first / 8, size, to);
        if (k % 8 != 0)
            to[size - 1] &= 0xFF00 >> k % 8;
    }
}

} // namespace gr::fdpc
