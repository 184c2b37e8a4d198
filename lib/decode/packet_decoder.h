// Decodes a packet of any length.
#pragma once

#include "code/packet.h"
#include "decode/effort.h"
#include "decode/frame_reports.h"
#include "decode/sign_check.h"

namespace gr::fdpc {

struct DecodedPacket {
    std::vector<uint8_t> payload;      ///< or the best guess at it
    bool ok = true;                    ///< of every frame
    int iterations = 0;                ///< the most of any frame
    size_t flips = 0;                  ///< of all frames together
    size_t corrected_bits = 0;         ///< soft values whose sign the decoder overruled
    std::optional<std::string> advice; ///< from SignCheck
};

/// Decodes the packets of code/packet.h.
class FDPC_API PacketDecoder
{
public:
    /// A modem knows the sign, and so saves the time that checking it takes when frames fail.
    explicit PacketDecoder(Decoder& decoder, bool checks_sign = true)
        : d_decoder(decoder), d_checks_sign(checks_sign)
    {
    }

    /// Refuses a length that no payload and padding give. `beliefs`, unless null, gets the
    /// posterior of each value that is not padding: infinite in a frame that decoded.
    DecodedPacket decode(const float* soft, size_t length, float* beliefs = nullptr,
                         const Effort* effort = nullptr);
    /// Also takes whole codewords whose messages end inside a byte, and fills that up with zeros.
    DecodedPacket decode_packet_or_codewords(const float* soft, size_t length);

private:
    DecodedPacket decode_bits(const float* soft, size_t payload_bits, float* beliefs,
                              const Effort* effort = nullptr);
    /// `last` is null unless the piece ends the packet.
    void decode_piece(const float* soft, size_t frames, const LastFrame* last, uint8_t* bits,
                      float* beliefs, const Effort* effort, DecodedPacket& packet);
    void write_beliefs(size_t frames, const Indices* sent, float sign_of_one, float* beliefs) const;

    Decoder& d_decoder;
    bool d_checks_sign;
    std::optional<LastFrame> d_last; // kept, since most packets are as long as the one before
    std::vector<float> d_soft;
    std::vector<float> d_posteriors;
    std::vector<uint8_t> d_words;
    FrameReports d_reports;
    SignCheck d_sign_check;
};

} // namespace gr::fdpc
