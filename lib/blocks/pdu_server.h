// The base of the blocks that take PDUs.
#pragma once

#include "decode/packet_decoder.h"

#include <gnuradio/block.h>

namespace gr::fdpc {

struct Pdu {
    /// Refuses any other message. Nil stands for empty metadata.
    explicit Pdu(const pmt::pmt_t& message);

    // Each refuses data of another type.
    const uint8_t* bytes() const;
    const float* floats() const;
    size_t length() const { return pmt::length(data); }

    pmt::pmt_t metadata;
    pmt::pmt_t data;
};

pmt::pmt_t make_pdu(const pmt::pmt_t& metadata, const std::vector<uint8_t>& bytes);

/// `metadata` with the decoder's report on a packet.
pmt::pmt_t with_report(const pmt::pmt_t& metadata, const DecodedPacket& packet);

/// A block with the message ports "in" and "fail", which no message can stop.
class PduServer : virtual public gr::block
{
public:
    bool stop() override;

protected:
    PduServer();

    /// What this throws is logged, and the message goes to "fail" with that `error`.
    virtual void serve(const Pdu& pdu) = 0;

    /// Sends a message to "fail", with this `error`.
    void turn_away(const pmt::pmt_t& message, const char* error);

    const pmt::pmt_t d_fail_port = pmt::intern("fail");

private:
    void receive(const pmt::pmt_t& message);
};

} // namespace gr::fdpc
