// The stream decoder block for floats.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fdpc/decoder_owner.h>

namespace gr::fdpc {

/// Turns each n soft values into k message bits. A failed frame yields its best guess.
///
/// An optional second output gives the n posteriors of each frame, and the message port "stats"
/// the running counts.
class FDPC_API decoder_fb : virtual public gr::block, public DecoderOwner
{
public:
    using sptr = std::shared_ptr<decoder_fb>;

    /// \param packed      the output has 8 bits a byte, MSB first, and frames may straddle bytes
    /// \param tag_frames  which frames get an "fdpc" tag: "failed", "all" or "none"
    /// \param restart_tag if not empty, an item with a tag of this key starts a frame
    /// \param length_tag  if not empty, a tag of this key gives a packet's length, and is rescaled;
    ///                    what follows the packet's last whole frame is dropped
    static sptr make(const Code& code, const DecoderSettings& settings = {}, bool packed = false,
                     const std::string& tag_frames = "failed", const std::string& restart_tag = "",
                     const std::string& length_tag = "");

    virtual uint64_t frames() const = 0;
    virtual uint64_t failed_frames() const = 0;
    /// Frames that LNMS failed and flipping then decoded.
    virtual uint64_t rescued_frames() const = 0;

protected:
    using DecoderOwner::DecoderOwner;
};

} // namespace gr::fdpc
