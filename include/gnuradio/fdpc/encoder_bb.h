// The stream encoder block.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fdpc/code.h>

namespace gr::fdpc {

/// Turns each k message bits into n code bits, one a byte.
class FDPC_API encoder_bb : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<encoder_bb>;

    /// \param packed      the input has 8 bits a byte, MSB first, and frames may straddle bytes
    /// \param restart_tag if not empty, an item with a tag of this key starts a frame
    /// \param length_tag  if not empty, a tag of this key gives a packet's length, and is rescaled;
    ///                    zeros fill up the packet's last frame
    static sptr make(const Code& code, bool packed = false, const std::string& restart_tag = "",
                     const std::string& length_tag = "");
};

} // namespace gr::fdpc
