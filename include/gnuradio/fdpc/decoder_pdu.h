// The packet decoder block.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fdpc/decoder_owner.h>

namespace gr::fdpc {

/// Turns PDUs of soft values on port "in" back into the payloads that encoder_pdu was given.
///
/// They leave by port "out" if every frame decoded, else by "fail", with `ok`, `iterations`,
/// `flips` and `corrected_bits` in their metadata. A malformed PDU goes to "fail" with its `error`.
class FDPC_API decoder_pdu : virtual public gr::block, public DecoderOwner
{
public:
    using sptr = std::shared_ptr<decoder_pdu>;

    static sptr make(const Code& code, const DecoderSettings& settings = {});

protected:
    using DecoderOwner::DecoderOwner;
};

} // namespace gr::fdpc
