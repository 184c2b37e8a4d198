// The base of every block that decodes.
#pragma once

#include <gnuradio/fdpc/decoder.h>

namespace gr::fdpc {

/// The controls that every decoding block has. They may be used while the flowgraph runs.
class FDPC_API DecoderOwner
{
public:
    DecoderSettings settings() const { return d_decoder.settings(); }
    void set_T(std::optional<int> T) { d_decoder.set_T(T); }
    void set_max_iter(std::optional<int> max_iter) { d_decoder.set_max_iter(max_iter); }
    void set_alpha(std::optional<double> alpha) { d_decoder.set_alpha(alpha); }

protected:
    DecoderOwner(const Code& code, const DecoderSettings& settings) : d_decoder(code, settings) {}
    ~DecoderOwner() = default;

    Decoder d_decoder;
};

} // namespace gr::fdpc
