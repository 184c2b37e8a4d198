// Frames a stream, codeword by codeword.
#include "blocks/frame_stream.h"
#include "blocks/log_throttle.h"
#include "stream/framing.h"

#include <gnuradio/fdpc/framer_bb.h>
#include <gnuradio/io_signature.h>

#include <numeric>

namespace gr::fdpc {
namespace {

class Framer final : public framer_bb, public FrameStream
{
public:
    explicit Framer(const stream::Framing& framing)
        : gr::block("fdpc_framer_bb", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          FrameStream({framing.scrambler.size(), 1}, {{framing.frame_bits(), 1}}, "", "",
                      PartFrame::dropped),
          d_framing(framing)
    {
    }

    int frame_bits() const override { return static_cast<int>(d_framing.frame_bits()); }

private:
    void convert(const void* input, size_t frames, const gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const uint8_t*>(input);
        const size_t n = d_input.frame_values;
        for (size_t frame = 0; frame < frames; ++frame)
            d_framing.frame(in + frame * n,
                            static_cast<uint8_t*>(outputs[0]) + frame * d_framing.frame_bits());
        if (std::accumulate(in, in + frames * n, uint8_t{0}, std::bit_or<>()) > 1 &&
            is_worth_logging(++d_bad_batches))
            d_logger->error("code bits must be 0 or 1, as the encoder gives them. Only the lowest "
                            "bit of each byte is sent: pack the bits after the framer");
    }

    const stream::Framing d_framing;
    uint64_t d_bad_batches = 0;
};

} // namespace

framer_bb::sptr framer_bb::make(const Code& code, const std::string& marker, bool scramble)
{
    return gnuradio::make_block_sptr<Framer>(stream::Framing(code, marker, scramble));
}

} // namespace gr::fdpc
