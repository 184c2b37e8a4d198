// Adapts the decoder to gr-fec's generic_decoder.
#include "blocks/generic_work.h"
#include "blocks/log_throttle.h"
#include "decode/frame_reports.h"
#include "decode/sign_check.h"

#include <gnuradio/fdpc/fec_decoder.h>

#include <cmath>
#include <numeric>

namespace gr::fdpc {
namespace {

class FecDecoder final : public fec_decoder
{
public:
    FecDecoder(const Code& code, const DecoderSettings& settings)
        : fec_decoder(code, settings), d_n(code.n()), d_k(code.k()), d_size(d_k)
    {
    }

    // The async decoder truncates length * rate(), so the rate must not have been rounded down.
    double rate() override
    {
        const double nearest = d_decoder.code().rate();
        const bool below = std::fma(nearest, d_n, -static_cast<double>(d_k)) < 0;
        return below ? std::nextafter(nearest, 1.0) : nearest;
    }

    // gr-fec takes the gap between input * rate() and output for a code's tail, truncated up to
    // 3.10.9 and rounded since. The nearest size leaves a gap under a half, which both make 0.
    int get_input_size() override { return static_cast<int>((d_size * d_n + d_k / 2) / d_k); }
    int get_output_size() override { return static_cast<int>(d_size); }
    float get_iterations() override { return d_mean_iterations; }

    // gr-fec's blocks lose frames, or stop, if a size is refused.
    bool set_frame_size(unsigned int size) override
    {
        d_size = size;
        return true;
    }

    void generic_work(WorkInput<generic_decoder> input, void* output) override
    {
        const auto* soft = static_cast<const float*>(input);
        const size_t frames = d_size / d_k;
        DecoderOutput results = d_reports.prepare(frames);
        results.bits = static_cast<uint8_t*>(output);
        d_decoder.decode(soft, frames, results);

        std::fill(results.bits + frames * d_k, results.bits + d_size, 0);
        if (d_size % d_k != 0 && is_worth_logging(++d_odd_packets))
            d_logger->warn("a packet is not whole frames of {} soft values: its last {} bits "
                           "come out as zeros",
                           d_n, d_size % d_k);
        d_mean_iterations = std::accumulate(results.iterations, results.iterations + frames, 0.0F) /
                            static_cast<float>(std::max<size_t>(frames, 1));
        if (const auto advice = d_sign_check.watch(d_decoder, {soft, d_n}, results.ok, frames))
            d_logger->warn("{}", *advice);
    }

private:
    size_t d_n;
    size_t d_k;
    size_t d_size;
    FrameReports d_reports;
    SignCheck d_sign_check;
    float d_mean_iterations = 0;
    uint64_t d_odd_packets = 0;
};

} // namespace

fec_decoder::sptr fec_decoder::make(const Code& code, const DecoderSettings& settings)
{
    return std::make_shared<FecDecoder>(code, settings);
}

} // namespace gr::fdpc
