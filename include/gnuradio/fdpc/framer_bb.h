// The block that makes a stream's frames.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fdpc/code.h>

namespace gr::fdpc {

/// Turns each codeword, a bit a byte, into the marker and then the scrambled codeword.
class FDPC_API framer_bb : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<framer_bb>;

    /// \param marker hex digits, sent MSB first; "" for none, or "auto"
    static sptr make(const Code& code, const std::string& marker = "auto", bool scramble = true);

    /// The marker's bits and the codeword's.
    virtual int frame_bits() const = 0;
};

} // namespace gr::fdpc
