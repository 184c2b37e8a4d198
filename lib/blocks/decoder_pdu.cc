// Decodes each PDU of soft values into its payload.
#include "blocks/pdu_server.h"

#include <gnuradio/fdpc/decoder_pdu.h>
#include <gnuradio/io_signature.h>

namespace gr::fdpc {
namespace {

class PduDecoder final : public decoder_pdu, public PduServer
{
public:
    PduDecoder(const Code& code, const DecoderSettings& settings)
        : gr::block("fdpc_decoder_pdu", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          decoder_pdu(code, settings),
          d_packets(d_decoder)
    {
        message_port_register_out(d_out_port);
    }

private:
    void serve(const Pdu& pdu) override
    {
        const float* soft = pdu.floats();
        const DecodedPacket packet = d_packets.decode_packet_or_codewords(soft, pdu.length());
        if (packet.advice)
            d_logger->warn("{}", *packet.advice);
        message_port_pub(packet.ok ? d_out_port : d_fail_port,
                         make_pdu(with_report(pdu.metadata, packet), packet.payload));
    }

    const pmt::pmt_t d_out_port = pmt::intern("out");
    PacketDecoder d_packets;
};

} // namespace

decoder_pdu::sptr decoder_pdu::make(const Code& code, const DecoderSettings& settings)
{
    return gnuradio::make_block_sptr<PduDecoder>(code, settings);
}

} // namespace gr::fdpc
