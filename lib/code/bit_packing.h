// Converts between bytes and bits.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace gr::fdpc {

// One multiplication moves all eight bits. The constants are for little-endian processors.

/// Spreads bytes into 8 bits each, MSB first.
inline void unpack_bytes(const uint8_t* bytes, size_t byte_count, uint8_t* bits)
{
    for (size_t i = 0; i < byte_count; ++i) {
        const uint64_t spread = (bytes[i] * 0x8040201008040201ULL >> 7) & 0x0101010101010101ULL;
        std::memcpy(bits + 8 * i, &spread, sizeof spread);
    }
}

/// Gathers bits that are 0 or 1 into bytes, MSB first.
inline void pack_bytes(const uint8_t* bits, size_t byte_count, uint8_t* bytes)
{
    for (size_t i = 0; i < byte_count; ++i) {
        uint64_t spread = 0;
        std::memcpy(&spread, bits + 8 * i, sizeof spread);
        bytes[i] = static_cast<uint8_t>(spread * 0x8040201008040201ULL >> 56);
    }
}

} // namespace gr::fdpc
