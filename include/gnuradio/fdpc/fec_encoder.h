// The encoder, for gr-fec's blocks.
#pragma once

#include <gnuradio/fdpc/code.h>
#include <gnuradio/fec/generic_encoder.h>

namespace gr::fdpc {

/// An encoder definition for gr-fec's own blocks. A packet is padded with zeros to whole frames.
class FDPC_API fec_encoder : public gr::fec::generic_encoder
{
public:
    using sptr = std::shared_ptr<fec_encoder>;

    static sptr make(const Code& code);

protected:
    using generic_encoder::generic_encoder;
};

} // namespace gr::fdpc
