// Encodes each PDU's payload.
#include "blocks/pdu_server.h"
#include "code/packet.h"

#include <gnuradio/fdpc/encoder_pdu.h>
#include <gnuradio/io_signature.h>

namespace gr::fdpc {
namespace {

class PduEncoder final : public encoder_pdu, public PduServer
{
public:
    explicit PduEncoder(Code code)
        : gr::block("fdpc_encoder_pdu", io_signature::make(0, 0, 0), io_signature::make(0, 0, 0)),
          d_code(std::move(code))
    {
        message_port_register_out(d_out_port);
    }

private:
    void serve(const Pdu& pdu) override
    {
        const uint8_t* payload = pdu.bytes();
        message_port_pub(d_out_port,
                         make_pdu(pdu.metadata, encode_packet(d_code, payload, pdu.length())));
    }

    const pmt::pmt_t d_out_port = pmt::intern("out");
    Code d_code;
};

} // namespace

encoder_pdu::sptr encoder_pdu::make(const Code& code)
{
    return gnuradio::make_block_sptr<PduEncoder>(code);
}

} // namespace gr::fdpc
