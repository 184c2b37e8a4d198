// The stream decoder block for signed bytes.
#pragma once

#include <gnuradio/fdpc/decoder_fb.h>

namespace gr::fdpc {

/// As decoder_fb, from signed bytes. The optional second output is still floats.
class FDPC_API decoder_bb : public decoder_fb
{
public:
    using sptr = std::shared_ptr<decoder_bb>;

    static sptr make(const Code& code, const DecoderSettings& settings = {}, bool packed = false,
                     const std::string& tag_frames = "failed", const std::string& restart_tag = "",
                     const std::string& length_tag = "");

protected:
    using decoder_fb::decoder_fb;
};

} // namespace gr::fdpc
