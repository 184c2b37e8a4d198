// Sorts floats the same way on every machine.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace gr::fdpc {

inline uint32_t bit_pattern(float value)
{
    uint32_t pattern = 0;
    std::memcpy(&pattern, &value, sizeof pattern);
    return pattern;
}

/// An integer that sorts as `value` does, with ties going to the lower index in its low 32 bits.
inline uint64_t sort_key(float value, size_t index)
{
    const uint32_t pattern = bit_pattern(value);
    return uint64_t{pattern ^ ((0 - (pattern >> 31)) | 0x80000000)} << 32 | index;
}

} // namespace gr::fdpc
