// deframer_cf and deframer_ff: their ports, tags and reports.
#include "stream/deframer.h"
#include "blocks/dictionary.h"
#include "blocks/input_buffer.h"
#include "blocks/labelled_points.h"
#include "blocks/output_buffer.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/fdpc/deframer_cf.h>
#include <gnuradio/fdpc/deframer_ff.h>
#include <gnuradio/io_signature.h>

#include <atomic>
#include <deque>
#include <mutex>

namespace gr::fdpc {
namespace {

using Orientations = std::vector<stream::Orientation>;

template <class Interface, class Item>
class StreamDeframer : public Interface
{
    static constexpr bool is_real = std::is_same_v<Item, float>;
    static constexpr int intake = 8192; // symbols at a time, which then stay in the cache
    static constexpr size_t most_waiting_tags = 1 << 16;
    static constexpr uint64_t many_slips = 50;
    static constexpr uint64_t frames_a_slip = 50;

public:
    bool locked() const override { return d_locked; }
    double rotation() const override { return d_rotation; }
    bool mirrored() const override { return d_mirrored; }
    double snr_db() const override { return d_snr_db; }
    uint64_t slips() const override { return d_slips; }
    uint64_t frames() const override { return d_frames; }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        if (!d_next)
            d_next = make_core(d_orientations);
        d_core.reset();
        d_is_finished = d_may_hold_frames = false;
        d_locked = false;
        d_snr_db = NAN;
        d_tags.clear();
        return true;
    }

    bool stop() override
    {
        keep_min_output_buffer(*this);
        return true;
    }

    /// At the end of the stream, frames may still wait for a search to finish.
    void forecast(int /*outputs*/, gr_vector_int& required) override
    {
        const bool must_finish = !d_is_finished && this->detail()->input(0)->done();
        required[0] = d_may_hold_frames || must_finish ? 0 : 1;
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const int n = d_code.n();
        int produced = 0;
        int taken = 0;
        while (produced + n <= room) {
            if (d_may_hold_frames) {
                const auto frame = d_core->next(static_cast<float*>(outputs[0]) + produced);
                d_may_hold_frames = frame.has_value();
                if (frame) {
                    tag(*frame, this->nitems_written(0) + produced);
                    produced += n;
                }
            } else if (taken < available[0]) {
                taken += take(static_cast<const Item*>(inputs[0]), taken, available[0]);
            } else if (available[0] > 0 || !finish_if_ended()) {
                break;
            }
        }
        d_frames += produced / n;
        report();
        this->consume_each(taken);
        return produced;
    }

protected:
    StreamDeframer(const Code& code, const Orientations& orientations, const std::string& marker,
                   bool scramble)
        : d_code(code), d_framing(code, marker, scramble)
    {
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
        this->set_output_multiple(code.n());
        this->set_min_output_buffer(0, std::max(1 << 18, 4 * code.n()));
        change(orientations);
    }

    void change(const Orientations& orientations)
    {
        auto next = make_core(orientations);
        if (next->is_ambiguous())
            this->d_logger->warn(
                "this code cannot show the rotation: turned or inverted, each "
                "frame meets the same sparse checks. The least turn is assumed, so "
                "frames may fail, or be wrong although they decode. Use a marker");
        const std::lock_guard lock(d_mutex);
        d_orientations = orientations;
        d_next = std::move(next);
    }

private:
    std::unique_ptr<stream::Deframer> make_core(const Orientations& orientations) const
    {
        return std::make_unique<stream::Deframer>(d_code, d_framing, orientations, is_real);
    }

    int take(const Item* input, int first, int end)
    {
        if (const std::lock_guard lock(d_mutex); d_next) {
            d_core = std::move(d_next);
            d_origin = this->nitems_read(0) + first;
            d_earlier_slips = d_slips;
        }
        const int count = std::min(end - first, intake);
        d_core->append(input + first, count);
        this->get_tags_in_window(d_new_tags, 0, first, first + count);
        d_tags.insert(d_tags.end(), d_new_tags.begin(), d_new_tags.end());
        while (d_tags.size() > most_waiting_tags)
            d_tags.pop_front();
        d_may_hold_frames = true;
        return count;
    }

    bool finish_if_ended()
    {
        if (const auto [items, is_last] = buffered(*this); d_is_finished || !is_last || items > 0)
            return false;
        d_is_finished = true;
        d_may_hold_frames = d_core != nullptr;
        if (d_may_hold_frames)
            d_core->finish();
        return d_may_hold_frames;
    }

    void tag(const stream::Deframer::Frame& frame, uint64_t offset)
    {
        const auto add = [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
            this->add_item_tag(0, offset, key, value, this->alias_pmt());
        };
        if (frame.starts_lock)
            add(d_lock_key,
                with_entries(pmt::make_dict(),
                             {{"rotation", pmt::from_double(d_core->orientation().degrees)},
                              {"mirrored", pmt::from_bool(d_core->orientation().is_mirrored)},
                              {"slips", pmt::from_uint64(d_earlier_slips + d_core->slips())},
                              {"snr_db", pmt::from_double(d_core->snr_db())},
                              {"symbol", pmt::from_uint64(d_origin + frame.first_symbol)}}));
        if (frame.starts_lock || frame.has_new_level)
            add(d_snr_key, pmt::from_double(d_core->snr_db()));
        if (!d_tags.empty())
            forward_tags(frame, offset);
    }

    /// Of the tags between frames, the last of each key goes on.
    void forward_tags(const stream::Deframer::Frame& frame, uint64_t offset)
    {
        std::vector<tag_t> due;
        for (; !d_tags.empty() && d_tags.front().offset < d_origin + frame.end_symbol;
             d_tags.pop_front()) {
            const tag_t& next = d_tags.front();
            if (next.offset < d_origin + frame.first_symbol)
                due.erase(std::remove_if(due.begin(), due.end(),
                                         [&](const tag_t& tag) { return tag.key == next.key; }),
                          due.end());
            due.push_back(next);
        }
        for (const tag_t& tag : due)
            this->add_item_tag(0, offset, tag.key, tag.value, tag.srcid);
    }

    void report()
    {
        if (!d_core)
            return;
        d_locked = d_core->is_locked();
        d_rotation = d_core->orientation().degrees;
        d_mirrored = d_core->orientation().is_mirrored;
        d_snr_db = d_core->snr_db();
        d_slips = d_earlier_slips + d_core->slips();
        advise();
    }

    void advise()
    {
        if (d_core->finds_no_codewords() && !std::exchange(d_has_doubted_code, true))
            this->d_logger->warn(
                "frames are found, but hardly any decodes. Unless the signal is too "
                "weak, check that the sender has the same code and scrambling");
        if (d_slips >= many_slips && d_slips * frames_a_slip > d_frames &&
            !std::exchange(d_has_doubted_loops, true))
            this->d_logger->warn(
                "the frames keep slipping. Check that the clock and carrier loops hold their "
                "lock, that no samples are dropped, and that the sender has the same marker");
        const bool ended_empty = d_is_finished && !d_may_hold_frames && d_frames == 0;
        if ((d_core->has_searched_long() || ended_empty) && !std::exchange(d_has_advised, true))
            this->d_logger->warn(
                "no frames are found. Check that there is a signal, that the loops before this "
                "block lock and give one {}, that the sender has the same code, marker{} and "
                "scrambling, that it packs its bits MSB first as its modulator needs them, and "
                "that differential encoding is off",
                is_real ? "value a bit, with a sign" : "sample a symbol",
                is_real ? "" : ", constellation");
    }

    const pmt::pmt_t d_lock_key = pmt::intern("fdpc_lock");
    const pmt::pmt_t d_snr_key = pmt::intern("snr_db");
    const Code d_code;
    const stream::Framing d_framing;
    std::mutex d_mutex; // of the next two
    Orientations d_orientations;
    std::unique_ptr<stream::Deframer> d_next;
    std::unique_ptr<stream::Deframer> d_core;
    uint64_t d_origin = 0; // the input item that is the core's first symbol
    uint64_t d_earlier_slips = 0;
    bool d_may_hold_frames = false;
    bool d_is_finished = false;
    bool d_has_advised = false;
    bool d_has_doubted_code = false;
    bool d_has_doubted_loops = false;
    std::deque<tag_t> d_tags;
    std::vector<tag_t> d_new_tags;
    std::atomic<bool> d_locked{false};
    std::atomic<double> d_rotation{0};
    std::atomic<bool> d_mirrored{false};
    std::atomic<double> d_snr_db{NAN};
    std::atomic<uint64_t> d_slips{0};
    std::atomic<uint64_t> d_frames{0};
};

using Labellings = std::vector<stream::Points>;

/// Only the Constellation Modulator applies the pre-differential code.
Labellings labellings_of(const digital::constellation_sptr& constellation)
{
    return {labelled_points(constellation, false), labelled_points(constellation, true)};
}

class SymbolDeframer final : public StreamDeframer<deframer_cf, gr_complex>
{
public:
    SymbolDeframer(const Code& code, const Labellings& labellings, const std::string& marker,
                   bool scramble)
        : gr::block("fdpc_deframer_cf", io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(1, 1, sizeof(float))),
          StreamDeframer(code, stream::orientations_of(labellings), marker, scramble),
          d_labellings(labellings)
    {
    }

    void set_constellation(const digital::constellation_sptr& constellation) override
    {
        relabel(labellings_of(constellation));
    }

    void set_constellation(const std::vector<gr_complex>& points) override { relabel({points}); }

private:
    /// GRC calls the setter whenever any variable in its expression changes.
    void relabel(const Labellings& labellings)
    {
        const std::lock_guard lock(d_labellings_mutex);
        if (labellings != d_labellings)
            change(stream::orientations_of(labellings));
        d_labellings = labellings;
    }

    std::mutex d_labellings_mutex;
    Labellings d_labellings;
};

class SoftValueDeframer final : public StreamDeframer<deframer_ff, float>
{
public:
    SoftValueDeframer(const Code& code, const std::string& marker, bool scramble)
        : gr::block("fdpc_deframer_ff", io_signature::make(1, 1, sizeof(float)),
                    io_signature::make(1, 1, sizeof(float))),
          StreamDeframer(code, {{{-1, 1}, 0, false}, {{1, -1}, 180, false}}, marker, scramble)
    {
    }
};

} // namespace

deframer_cf::sptr deframer_cf::make(const Code& code,
                                    const digital::constellation_sptr& constellation,
                                    const std::string& marker, bool scramble)
{
    return gnuradio::make_block_sptr<SymbolDeframer>(code, labellings_of(constellation), marker,
                                                     scramble);
}

deframer_cf::sptr deframer_cf::make(const Code& code, const std::vector<gr_complex>& points,
                                    const std::string& marker, bool scramble)
{
    return gnuradio::make_block_sptr<SymbolDeframer>(code, Labellings{points}, marker, scramble);
}

deframer_ff::sptr deframer_ff::make(const Code& code, const std::string& marker, bool scramble)
{
    return gnuradio::make_block_sptr<SoftValueDeframer>(code, marker, scramble);
}

} // namespace gr::fdpc
