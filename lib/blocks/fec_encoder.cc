// Adapts the encoder to gr-fec's generic_encoder.
#include "blocks/generic_work.h"
#include "blocks/log_throttle.h"
#include "blocks/stray_bits.h"

#include <gnuradio/fdpc/fec_encoder.h>

namespace gr::fdpc {
namespace {

class FecEncoder final : public fec_encoder
{
public:
    explicit FecEncoder(const Code& code)
        : fec_encoder("fdpc_fec_encoder"), d_code(code), d_size(code.k())
    {
    }

    double rate() override { return static_cast<double>(d_code.n()) / d_code.k(); }
    int get_input_size() override { return static_cast<int>(d_size); }
    int get_output_size() override { return static_cast<int>(frames()) * d_code.n(); }

    // gr-fec's blocks lose frames, or stop, if a size is refused.
    bool set_frame_size(unsigned int size) override
    {
        d_size = size;
        return true;
    }

    void generic_work(WorkInput<generic_encoder> input, void* output) override
    {
        const auto* bits = static_cast<const uint8_t*>(input);
        if (d_size % d_code.k() != 0) {
            if (is_worth_logging(++d_padded_packets))
                d_logger->warn("a packet of {} bits is padded with zeros to whole frames of {}. "
                               "The MTU must cover the padding too",
                               d_size, d_code.k());
            d_padded.assign(bits, bits + d_size);
            d_padded.resize(frames() * d_code.k());
            bits = d_padded.data();
        }
        const auto stray =
            encode_lowest_bits(d_code, bits, frames(), static_cast<uint8_t*>(output));
        if (stray && is_worth_logging(++d_bad_packets))
            d_logger->error("message bits must be 0 or 1, but one is {}. Only the lowest bit of "
                            "each is encoded: unpack whole bytes first",
                            int{bits[*stray]});
    }

private:
    size_t frames() const { return (d_size + d_code.k() - 1) / d_code.k(); }

    Code d_code;
    size_t d_size;
    std::vector<uint8_t> d_padded;
    uint64_t d_padded_packets = 0;
    uint64_t d_bad_packets = 0;
};

} // namespace

fec_encoder::sptr fec_encoder::make(const Code& code) { return std::make_shared<FecEncoder>(code); }

} // namespace gr::fdpc
