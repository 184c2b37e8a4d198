// Compares two streams, and keeps the error counts.
#include "require.h"
#include "stream/matching/frame_matcher.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/fdpc/error_counter.h>
#include <gnuradio/io_signature.h>

#include <array>
#include <atomic>
#include <deque>
#include <mutex>
#include <set>

namespace gr::fdpc {
namespace {

struct Counts {
    uint64_t frames = 0;
    uint64_t frame_errors = 0;
    uint64_t missing_frames = 0;
    uint64_t compared_frames = 0;
    uint64_t bit_errors = 0;

    /// `sign` is 1 to add a frame, and -1 to take it out again.
    void count(int sign, Verdict verdict)
    {
        frames += sign;
        frame_errors += verdict.is_error ? sign : 0;
        missing_frames += verdict.is_missing ? sign : 0;
        compared_frames += verdict.is_compared ? sign : 0;
        bit_errors += static_cast<int64_t>(verdict.wrong_bits) * sign;
    }
};

/// The counts and the outputs, however the frames are compared.
class ErrorCounter : public error_counter
{
public:
    uint64_t frames() const override { return locked(d_total).frames; }
    uint64_t frame_errors() const override { return locked(d_total).frame_errors; }
    uint64_t bit_errors() const override { return locked(d_total).bit_errors; }
    uint64_t missing_frames() const override { return locked(d_total).missing_frames; }
    double fer() const override { return fer(locked(d_recent)); }
    double ber() const override { return ber(locked(d_recent)); }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_total = d_recent = {};
        d_history.clear();
    }

protected:
    ErrorCounter(const Code& code, bool packed, int window)
        : d_k(code.k()), d_bits_per_item(packed ? 8 : 1), d_window(window)
    {
        require_range("window", window, 0, max_window);
        set_tag_propagation_policy(TPP_DONT);
    }

    /// Writes one item a frame to each output.
    void count(const std::vector<Verdict>& verdicts, const gr_vector_void_star& outputs)
    {
        const std::lock_guard lock(d_mutex);
        for (size_t frame = 0; frame < verdicts.size(); ++frame) {
            d_total.count(1, verdicts[frame]);
            d_recent.count(1, verdicts[frame]);
            if (d_window > 0)
                d_history.push_back(verdicts[frame]);
            if (d_history.size() > d_window) {
                d_recent.count(-1, d_history.front());
                d_history.pop_front();
            }
            for (size_t port = 0; port < outputs.size(); ++port)
                static_cast<float*>(outputs[port])[frame] =
                    static_cast<float>(port == 0 ? fer(d_recent) : ber(d_recent));
        }
    }

    size_t d_k;
    size_t d_bits_per_item;

private:
    Counts locked(const Counts& counts) const
    {
        const std::lock_guard lock(d_mutex);
        return counts;
    }

    static double fer(const Counts& counts)
    {
        return static_cast<double>(counts.frame_errors) / static_cast<double>(counts.frames);
    }

    double ber(const Counts& counts) const
    {
        return static_cast<double>(counts.bit_errors) /
               static_cast<double>(counts.compared_frames * d_k);
    }

    size_t d_window;
    mutable std::mutex d_mutex;
    Counts d_total;
    Counts d_recent;
    std::deque<Verdict> d_history; // the frames in the window
};

/// Takes its inputs to be in step.
class InStepCounter final : public ErrorCounter
{
public:
    InStepCounter(const Code& code, bool packed, int window)
        : gr::block("fdpc_error_counter", io_signature::make(2, 2, 1),
                    io_signature::make(0, 2, sizeof(float))),
          ErrorCounter(code, packed, window)
    {
    }

    bool aligned() const override { return true; }

    bool start() override
    {
        d_bit_in_item = d_bits_compared = d_wrong_bits = 0;
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override { required = {1, 1}; }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const auto* sent = static_cast<const uint8_t*>(input_items[0]);
        const auto* received = static_cast<const uint8_t*>(input_items[1]);
        const size_t end = std::min(ninput_items[0], ninput_items[1]) * d_bits_per_item;
        const auto room = static_cast<size_t>(noutput_items);
        size_t bit = d_bit_in_item;
        std::vector<Verdict> verdicts;
        while (bit < end && (verdicts.size() < room || output_items.empty())) {
            const size_t length = std::min(end - bit, d_k - d_bits_compared);
            d_wrong_bits += differences(sent, received, bit, bit + length);
            d_bits_compared += length;
            bit += length;
            if (d_bits_compared < d_k)
                break;
            verdicts.push_back(Verdict::compared(d_wrong_bits));
            d_bits_compared = d_wrong_bits = 0;
        }
        count(verdicts, output_items);
        d_bit_in_item = bit % d_bits_per_item;
        consume_each(static_cast<int>(bit / d_bits_per_item));
        return static_cast<int>(verdicts.size());
    }

private:
    uint32_t differences(const uint8_t* a, const uint8_t* b, size_t first, size_t end) const
    {
        uint32_t count = 0;
        if (d_bits_per_item == 1) {
            for (size_t i = first; i < end; ++i)
                count += a[i] != b[i] ? 1 : 0;
            return count;
        }
        for (size_t byte = first / 8; byte * 8 < end; ++byte)
            if (a[byte] != b[byte])
                for (size_t i = std::max(first, byte * 8); i < std::min(end, byte * 8 + 8); ++i)
                    count += (a[byte] ^ b[byte]) >> (7 - i % 8) & 1;
        return count;
    }

    size_t d_bit_in_item = 0;
    size_t d_bits_compared = 0; // of the present frame
    uint32_t d_wrong_bits = 0;
};

/// Whether what feeds input 0 also feeds a link: input 1, an encoder, or PDUs that may go to one.
/// The data cannot tell: in a fade, a source that must go on looks like one that must wait.
bool shares_its_source(const gr::block& counter)
{
    std::vector<gr::block*> blocks{counter.detail()->input(0)->buffer()->link().get()};
    std::set<const gr::block*> seen{&counter, blocks[0]};
    const auto visit = [&](const gr::block_sptr& block) {
        if (seen.insert(block.get()).second)
            blocks.push_back(block.get());
    };
    // NOLINTBEGIN(modernize-loop-convert): the list grows
    for (size_t i = 0; i < blocks.size(); ++i)
        for (int port = 0; port < blocks[i]->detail()->ninputs(); ++port)
            visit(blocks[i]->detail()->input(port)->buffer()->link());
    for (size_t i = 0; i < blocks.size(); ++i)
        for (int port = 0; port < blocks[i]->detail()->noutputs(); ++port) {
            const gr::buffer_sptr buffer = blocks[i]->detail()->output(port);
            for (size_t reader = 0; reader < buffer->nreaders(); ++reader)
                visit(buffer->reader(reader)->link());
        }
    // NOLINTEND(modernize-loop-convert)
    return seen.count(counter.detail()->input(1)->buffer()->link().get()) > 0 ||
           std::any_of(blocks.begin(), blocks.end(), [](const gr::block* block) {
               return block->name().find("encoder") != std::string::npos ||
                      block->name().find("pdu") != std::string::npos;
           });
}

/// Reads each input at its own pace, for a FrameMatcher.
class AligningCounter final : public ErrorCounter
{
public:
    AligningCounter(const Code& code, bool packed, int window)
        : gr::block("fdpc_error_counter", io_signature::make(2, 2, 1),
                    io_signature::make(0, 2, sizeof(float))),
          ErrorCounter(code, packed, window)
    {
    }

    bool aligned() const override { return d_aligned; }

    bool start() override
    {
        d_matcher = std::make_unique<FrameMatcher>(d_k, detail() && shares_its_source(*this));
        d_inputs = {};
        d_aligned = d_has_backlog = d_has_warned = false;
        return true;
    }

    /// Counts the frames that still wait for a match.
    bool stop() override
    {
        if (!d_matcher)
            return true;
        d_matcher->end_sent();
        d_matcher->end_received();
        do
            count_verdicts(batch_frames, {});
        while (d_has_backlog);
        d_matcher.reset();
        return true;
    }

    /// A forecast cannot say "either input". So this looks for itself, and with nothing to do it
    /// asks for what is not there. News on either input then wakes the block.
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required = {0, 0};
        if (d_has_backlog || has_news(sent_port) || has_news(received_port))
            return;
        const int port = d_matcher->takes_sent() ? sent_port : received_port;
        required[port] = d_inputs[port].kept + 1;
    }

    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        for (const int port : {sent_port, received_port})
            read(port, static_cast<const uint8_t*>(input_items[port]), ninput_items[port]);
        const int produced =
            count_verdicts(output_items.empty() ? batch_frames : noutput_items, output_items);
        // The last items go out first, and the next call ends the block.
        d_has_backlog = d_has_backlog || d_matcher->is_finished();
        return produced == 0 && d_matcher->is_finished() ? WORK_DONE : produced;
    }

private:
    static constexpr int sent_port = 0;
    static constexpr int received_port = 1;
    static constexpr int batch_frames = 1 << 16;

    struct Input {
        /// The last item read stays in the buffer: GNU Radio ends a sink as soon as any finished
        /// input is empty, though the other may still have frames to come.
        int kept = 0;
        bool has_ended = false;
    };

    struct Buffered {
        int items;
        bool is_last;
    };

    Buffered buffered(int port)
    {
        const auto reader = detail()->input(port);
        const gr::thread::scoped_lock lock(*reader->mutex());
        return {reader->items_available(), reader->done()};
    }

    /// How many of the buffer's items the matcher takes now.
    int wanted(int port, int items) const
    {
        const int unread = items - d_inputs[port].kept;
        if (port == sent_port)
            return d_matcher->takes_sent() ? unread : 0;
        const size_t room = (d_matcher->room() * d_k + d_bits_per_item - 1) / d_bits_per_item;
        return std::min(unread, static_cast<int>(room));
    }

    bool has_news(int port)
    {
        const auto [items, is_last] = buffered(port);
        return wanted(port, items) > 0 ||
               (is_last && items == d_inputs[port].kept && !d_inputs[port].has_ended);
    }

    void read(int port, const uint8_t* items, int available)
    {
        Input& input = d_inputs[port];
        if (const int taken = wanted(port, available); taken > 0) {
            if (port == received_port)
                mark_failed_frames(input.kept, input.kept + taken);
            FrameStore& store = port == sent_port ? d_matcher->sent() : d_matcher->received();
            store.append(items + input.kept, taken, d_bits_per_item > 1);
            consume(port, input.kept + taken - 1);
            input.kept = 1;
        }
        if (const auto [left, is_last] = buffered(port); !is_last || left > input.kept)
            return;
        input.has_ended = true;
        if (port == sent_port)
            d_matcher->end_sent();
        else
            d_matcher->end_received();
    }

    /// The decoder tags the item that holds a frame's first bit.
    void mark_failed_frames(int first_item, int end_item)
    {
        static const pmt::pmt_t report = pmt::intern("fdpc");
        static const pmt::pmt_t ok = pmt::intern("ok");
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, received_port, first_item, end_item, report);
        for (const gr::tag_t& tag : tags)
            if (pmt::is_dict(tag.value) && pmt::is_false(pmt::dict_ref(tag.value, ok, pmt::PMT_T)))
                d_matcher->mark_failed((tag.offset * d_bits_per_item + d_k - 1) / d_k);
    }

    int count_verdicts(int most, const gr_vector_void_star& outputs)
    {
        std::vector<Verdict> verdicts;
        while (static_cast<int>(verdicts.size()) < most) {
            const std::optional<Verdict> verdict = d_matcher->next();
            if (!verdict)
                break;
            verdicts.push_back(*verdict);
        }
        count(verdicts, outputs);
        d_has_backlog = static_cast<int>(verdicts.size()) == most;
        d_aligned = d_matcher->is_aligned();
        if (d_matcher->was_lost() && !std::exchange(d_has_warned, true))
            d_logger->warn(
                "the received frames match none of those sent. Check that frames decode, "
                "and that both ends have the same source, seed, code and packing. If "
                "the transmitter is elsewhere, start both ends again");
        return static_cast<int>(verdicts.size());
    }

    std::unique_ptr<FrameMatcher> d_matcher; // only while the block runs
    std::array<Input, 2> d_inputs;
    std::atomic<bool> d_aligned = false;
    bool d_has_backlog = false;
    bool d_has_warned = false;
};

} // namespace

error_counter::sptr error_counter::make(const Code& code, bool packed, int window, bool align)
{
    if (align)
        return gnuradio::make_block_sptr<AligningCounter>(code, packed, window);
    return gnuradio::make_block_sptr<InStepCounter>(code, packed, window);
}

} // namespace gr::fdpc
