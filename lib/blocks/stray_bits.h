// Notices input bytes that are not bits.
#pragma once

#include <gnuradio/fdpc/code.h>

#include <algorithm>
#include <stdexcept>

namespace gr::fdpc {

/// A block cannot refuse its input, so this encodes the lowest bit of each byte, whatever the rest.
/// Returns the index of the first byte that is neither 0 nor 1, if there is one.
inline std::optional<size_t> encode_lowest_bits(const Code& code, const uint8_t* bytes,
                                                size_t frames, uint8_t* codewords)
{
    try {
        code.encode(bytes, frames, codewords);
        return std::nullopt;
    } catch (const std::invalid_argument&) {
        std::vector<uint8_t> bits(bytes, bytes + frames * code.k());
        for (uint8_t& bit : bits)
            bit &= 1;
        code.encode(bits.data(), frames, codewords);
        return std::mismatch(bits.begin(), bits.end(), bytes).first - bits.begin();
    }
}

} // namespace gr::fdpc
