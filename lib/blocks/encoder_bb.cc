// Encodes a stream, frame by frame.
#include "blocks/frame_stream.h"
#include "blocks/log_throttle.h"
#include "blocks/stray_bits.h"
#include "code/bit_packing.h"

#include <gnuradio/fdpc/encoder_bb.h>
#include <gnuradio/io_signature.h>

namespace gr::fdpc {
namespace {

class StreamEncoder final : public encoder_bb, public FrameStream
{
public:
    StreamEncoder(const Code& code, bool packed, const std::string& restart_tag,
                  const std::string& length_tag)
        : gr::block("fdpc_encoder_bb", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          FrameStream({static_cast<size_t>(code.k()), packed ? 8U : 1U},
                      {{static_cast<size_t>(code.n()), 1}}, restart_tag, length_tag,
                      PartFrame::filled_up),
          d_code(code),
          d_packed(packed)
    {
    }

private:
    void convert(const void* input, size_t frames, const gr_vector_void_star& outputs) override
    {
        const auto* in = static_cast<const uint8_t*>(input);
        auto* out = static_cast<uint8_t*>(outputs[0]);
        if (d_packed) {
            const size_t bytes = (d_input.position + frames * d_input.frame_values + 7) / 8;
            d_bits.resize(8 * bytes);
            unpack_bytes(in, bytes, d_bits.data());
            d_code.encode(d_bits.data() + d_input.position, frames, out);
            return;
        }
        const auto stray = encode_lowest_bits(d_code, in, frames, out);
        if (stray && is_worth_logging(++d_bad_batches))
            d_logger->error("message bits must be 0 or 1, but item {} is {}. Only the lowest bit "
                            "of each is encoded: for whole bytes, set packed=True",
                            nitems_read(0) + *stray, int{in[*stray]});
    }

    Code d_code;
    bool d_packed;
    std::vector<uint8_t> d_bits;
    uint64_t d_bad_batches = 0;
};

} // namespace

encoder_bb::sptr encoder_bb::make(const Code& code, bool packed, const std::string& restart_tag,
                                  const std::string& length_tag)
{
    return gnuradio::make_block_sptr<StreamEncoder>(code, packed, restart_tag, length_tag);
}

} // namespace gr::fdpc
