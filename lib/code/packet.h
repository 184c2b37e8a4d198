// How a payload of any length is cut into frames.
#pragma once

#include <gnuradio/fdpc/code.h>

namespace gr::fdpc {

// A packet is a payload of whole bytes, MSB first, cut into frames. The last frame is shortened:
// its unused message bits are zero and are not sent.

constexpr size_t max_payload_bytes = size_t{1} << 22;
/// What filling up the last symbol may add to a packet. A byte more of payload adds eight.
constexpr size_t max_padding = 7;

FDPC_API size_t packet_frames(const Code& code, size_t payload_bits);

/// The code bits that a payload becomes.
FDPC_API size_t packet_length(const Code& code, size_t payload_bytes);

/// The inverse of packet_length. Refuses a length that no payload and padding give.
size_t payload_size(const Code& code, size_t length);

/// Each unused message bit saves one bit on the air, so that a packet's length tells its payload's.
/// For one that the code does not send anyway, the frame loses its least useful bit.
struct LastFrame {
    LastFrame(const Code& code, size_t payload_bits);

    size_t used_bits;
    Indices sent;      ///< positions, ascending
    Indices punctured; ///< those that it loses for that reason, in no order
};

/// The code bits, one a byte.
FDPC_API std::vector<uint8_t> encode_packet(const Code& code, const uint8_t* payload,
                                            size_t payload_bytes);

} // namespace gr::fdpc
