// decoder_fb and decoder_bb.
#include "blocks/dictionary.h"
#include "blocks/frame_stream.h"
#include "code/bit_packing.h"
#include "decode/frame_reports.h"
#include "decode/sign_check.h"
#include "require.h"

#include <gnuradio/fdpc/decoder_bb.h>
#include <gnuradio/io_signature.h>

#include <atomic>
#include <chrono>

namespace gr::fdpc {
namespace {

template <class Interface, class Value>
class StreamDecoder final : public Interface, public FrameStream
{
    using Clock = std::chrono::steady_clock;
    static constexpr std::chrono::milliseconds stats_interval{100};

public:
    StreamDecoder(const Code& code, const DecoderSettings& settings, bool packed,
                  const std::string& tag_frames, const std::string& restart_tag,
                  const std::string& length_tag)
        : gr::block(sizeof(Value) == 1 ? "fdpc_decoder_bb" : "fdpc_decoder_fb",
                    io_signature::make(1, 1, sizeof(Value)),
                    io_signature::makev(1, 2, {1, sizeof(float)})),
          Interface(code, settings),
          FrameStream({static_cast<size_t>(code.n()), 1},
                      {{static_cast<size_t>(code.k()), packed ? 8U : 1U},
                       {static_cast<size_t>(code.n()), 1}},
                      restart_tag, length_tag, PartFrame::dropped),
          d_packed(packed),
          d_tag_failed(tag_frames != "none"),
          d_tag_decoded(tag_frames == "all")
    {
        if (tag_frames != "failed" && tag_frames != "all" && tag_frames != "none")
            refuse("tag_frames must be 'failed', 'all' or 'none', not '", tag_frames, "'");
        message_port_register_out(d_stats_port);
    }

    uint64_t frames() const override { return d_frames; }
    uint64_t failed_frames() const override { return d_failed; }
    uint64_t rescued_frames() const override { return d_rescued; }

    bool stop() override
    {
        publish_stats();
        return FrameStream::stop();
    }

private:
    void convert(const void* input, size_t count, const gr_vector_void_star& outputs) override
    {
        const auto* soft = static_cast<const Value*>(input);
        auto* out = static_cast<uint8_t*>(outputs[0]);
        const size_t held_bits = d_outputs[0].position;
        const size_t all_bits = held_bits + count * d_outputs[0].frame_values;
        const bool packs_itself = d_packed && d_outputs[0].frame_values % 8 == 0;
        if (d_packed && !packs_itself)
            d_bits.resize(std::max(d_bits.size(), all_bits + 8));

        DecoderOutput output = d_reports.prepare(count);
        if (packs_itself)
            output.packed_bits = out;
        else
            output.bits = d_packed ? d_bits.data() + held_bits : out;
        output.llr = outputs.size() > 1 ? static_cast<float*>(outputs[1]) : nullptr;
        this->d_decoder.decode(soft, count, output);

        if (d_packed && !packs_itself) {
            pack_bytes(d_bits.data(), all_bits / 8, out);
            std::memmove(d_bits.data(), d_bits.data() + all_bits / 8 * 8, all_bits % 8);
        }
        report(count, outputs.size());
        if (const auto advice =
                d_sign_check.watch(this->d_decoder, {soft, d_input.frame_values}, output.ok, count))
            d_logger->warn("{}", *advice);
    }

    void finish_item(void* output) override
    {
        std::fill(d_bits.data() + d_outputs[0].position, d_bits.data() + 8, 0);
        pack_bytes(d_bits.data(), 1, static_cast<uint8_t*>(output));
    }

    void input_ended() override { publish_stats(); }

    void report(size_t count, size_t ports)
    {
        uint64_t failed = 0;
        uint64_t rescued = 0;
        for (size_t frame = 0; frame < count; ++frame) {
            const bool ok = d_reports.ok[frame];
            failed += ok ? 0 : 1;
            rescued += ok && d_reports.flips[frame] > 0 ? 1 : 0;
            if (ok ? d_tag_decoded : d_tag_failed)
                tag_frame(frame, ports);
        }
        d_frames += count;
        d_failed += failed;
        d_rescued += rescued;
        if (Clock::now() >= d_next_stats)
            publish_stats();
    }

    void tag_frame(size_t frame, size_t ports)
    {
        const pmt::pmt_t value = with_entries(
            pmt::make_dict(), {{"ok", pmt::from_bool(d_reports.ok[frame])},
                               {"iterations", pmt::from_long(d_reports.iterations[frame])},
                               {"flips", pmt::from_long(d_reports.flips[frame])}});
        for (size_t port = 0; port < ports; ++port)
            add_item_tag(port, output_offset(port, frame), d_tag_key, value, alias_pmt());
    }

    void publish_stats()
    {
        if (d_frames == d_published_frames)
            return;
        d_published_frames = d_frames;
        d_next_stats = Clock::now() + stats_interval;
        message_port_pub(d_stats_port, with_entries(pmt::make_dict(),
                                                    {{"frames", pmt::from_uint64(d_frames)},
                                                     {"failed", pmt::from_uint64(d_failed)},
                                                     {"rescued", pmt::from_uint64(d_rescued)}}));
    }

    const pmt::pmt_t d_stats_port = pmt::intern("stats");
    const pmt::pmt_t d_tag_key = pmt::intern("fdpc");
    bool d_packed;
    bool d_tag_failed;
    bool d_tag_decoded;
    std::vector<uint8_t> d_bits; // starts with the bits of a byte that is not yet whole
    FrameReports d_reports;
    SignCheck d_sign_check;
    std::atomic<uint64_t> d_frames{0};
    std::atomic<uint64_t> d_failed{0};
    std::atomic<uint64_t> d_rescued{0};
    uint64_t d_published_frames = 0;
    Clock::time_point d_next_stats;
};

} // namespace

decoder_fb::sptr decoder_fb::make(const Code& code, const DecoderSettings& settings, bool packed,
                                  const std::string& tag_frames, const std::string& restart_tag,
                                  const std::string& length_tag)
{
    return gnuradio::make_block_sptr<StreamDecoder<decoder_fb, float>>(
        code, settings, packed, tag_frames, restart_tag, length_tag);
}

decoder_bb::sptr decoder_bb::make(const Code& code, const DecoderSettings& settings, bool packed,
                                  const std::string& tag_frames, const std::string& restart_tag,
                                  const std::string& length_tag)
{
    return gnuradio::make_block_sptr<StreamDecoder<decoder_bb, int8_t>>(
        code, settings, packed, tag_frames, restart_tag, length_tag);
}

} // namespace gr::fdpc
