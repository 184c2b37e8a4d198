// The error counter that lines up its inputs.
#include "blocks/error_tally.h"
#include "blocks/input_buffer.h"
#include "stream/matching/frame_matcher.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <array>
#include <atomic>
#include <chrono>
#include <set>

namespace gr::fdpc {
namespace {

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

const char* advice_on(FrameMatcher::Trouble trouble)
{
    switch (trouble) {
    case FrameMatcher::Trouble::frames_fail:
        return "the decoder gives up on most frames, and the counter cannot tell which were sent. "
               "The signal is too weak, or the two ends differ in code or modulation";
    case FrameMatcher::Trouble::still_searching:
        return "no received frame matches yet. The counter is looking farther ahead in its source, "
               "and will find a transmitter that started earlier. If it finds none, check that "
               "frames decode, and that both ends have the same source, seed, code and packing";
    case FrameMatcher::Trouble::start_forgotten:
        return "the search goes on, but the counter no longer remembers its source's first frames. "
               "If the transmitter was started after this flowgraph, start this one again";
    case FrameMatcher::Trouble::no_match:
        break;
    }
    return "the received frames match none of those sent. Check that frames decode, and that "
           "both ends have the same source, seed, code and packing";
}

/// Reads each input at its own pace, for a FrameMatcher.
class AligningCounter final : public ErrorTally
{
public:
    AligningCounter(const Code& code, bool packed, int window)
        : gr::block("fdpc_error_counter", io_signature::make(2, 2, 1),
                    io_signature::make(0, 2, sizeof(float))),
          ErrorTally(code, packed, window)
    {
    }

    bool aligned() const override { return d_aligned && !is_silent(); }

    bool start() override
    {
        d_matcher = std::make_unique<FrameMatcher>(d_k, detail() && shares_its_source(*this));
        d_inputs = {};
        d_aligned = d_has_backlog = d_has_run_out = false;
        d_presumed_missing = d_matches = 0;
        d_logged.clear();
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
        d_aligned = aligned();
        d_silent_from = Clock::time_point::max();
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
        d_has_run_out = d_inputs[received_port].has_ended && buffered(*this, sent_port).is_last;
        const int produced =
            count_verdicts(output_items.empty() ? batch_frames : noutput_items, output_items);
        // The last items go out first, and the next call ends the block.
        d_has_backlog = d_has_backlog || d_matcher->is_finished();
        return produced == 0 && d_matcher->is_finished() ? WORK_DONE : produced;
    }

private:
    using Clock = std::chrono::steady_clock;

    /// Where nothing arrives and the source waits, only the clock can tell that the signal is gone.
    static constexpr std::chrono::seconds longest_silence{2};
    static constexpr int sent_port = 0;
    static constexpr int received_port = 1;
    static constexpr int batch_frames = 1 << 16;

    struct Input {
        /// The last item read stays in the buffer: GNU Radio ends a sink as soon as any finished
        /// input is empty, though the other may still have frames to come.
        int kept = 0;
        bool has_ended = false;
    };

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
        const auto [items, is_last] = buffered(*this, port);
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
        if (const auto [left, is_last] = buffered(*this, port); !is_last || left > input.kept)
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
        int produced = 0;
        while (produced < most) {
            // Not under the lock, because a search may take long.
            const std::optional<Verdict> verdict = d_matcher->next();
            const auto lock = lock_counts();
            if (verdict && d_presumed_missing > 0) {
                amend(d_presumed_missing--, *verdict);
            } else if (verdict) {
                count(*verdict, outputs, produced++);
            } else if (d_presumed_missing < d_matcher->overdue() && has_waited_enough()) {
                count(Verdict::missing(), outputs, produced++);
                ++d_presumed_missing;
            } else {
                break;
            }
        }
        d_has_backlog = produced == most;
        report_state();
        return produced;
    }

    /// A busy machine also makes frames overdue, but only for a moment.
    bool has_waited_enough() const
    {
        return d_has_run_out || (d_matches == d_matcher->matches() && is_silent());
    }

    bool is_silent() const { return Clock::now() >= d_silent_from.load(); }

    void report_state()
    {
        if (std::exchange(d_matches, d_matcher->matches()) != d_matcher->matches())
            d_silent_from = Clock::now() + longest_silence;
        d_aligned = d_matcher->is_aligned() && d_presumed_missing == 0;
        if (const auto trouble = d_matcher->trouble(); trouble && d_logged.insert(*trouble).second)
            d_logger->warn("{:s}", advice_on(*trouble));
    }

    std::unique_ptr<FrameMatcher> d_matcher; // only while the block runs
    std::array<Input, 2> d_inputs;
    std::atomic<bool> d_aligned = false;
    std::atomic<Clock::time_point> d_silent_from{Clock::time_point()};
    bool d_has_backlog = false;
    bool d_has_run_out = false;      // the source and the link have both ended
    uint64_t d_presumed_missing = 0; // counted for being overdue, ahead of their verdicts
    uint64_t d_matches = 0;
    std::set<FrameMatcher::Trouble> d_logged;
};

} // namespace

error_counter::sptr make_aligning_counter(const Code& code, bool packed, int window)
{
    return gnuradio::make_block_sptr<AligningCounter>(code, packed, window);
}

} // namespace gr::fdpc
