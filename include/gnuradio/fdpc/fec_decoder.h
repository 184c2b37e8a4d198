// The decoder, for gr-fec's blocks.
#pragma once

#include <gnuradio/fdpc/decoder_owner.h>
#include <gnuradio/fec/generic_decoder.h>

namespace gr::fdpc {

/// A decoder definition for gr-fec's own blocks. A packet is one or more whole frames.
class FDPC_API fec_decoder : public gr::fec::generic_decoder, public DecoderOwner
{
public:
    using sptr = std::shared_ptr<fec_decoder>;

    static sptr make(const Code& code, const DecoderSettings& settings = {});

protected:
    fec_decoder(const Code& code, const DecoderSettings& settings)
        : generic_decoder("fdpc_fec_decoder"), DecoderOwner(code, settings)
    {
    }
};

} // namespace gr::fdpc
