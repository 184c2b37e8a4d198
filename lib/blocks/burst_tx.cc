// Queues PDUs, and puts each out as a tagged burst.
#include "blocks/dictionary.h"
#include "blocks/log_throttle.h"
#include "blocks/pdu_server.h"
#include "blocks/stream_clock.h"
#include "modem/dsp/pulse.h"
#include "modem/format/layout.h"
#include "require.h"

#include <gnuradio/fdpc/burst_tx.h>
#include <gnuradio/io_signature.h>

#include <atomic>
#include <deque>

namespace gr::fdpc {
namespace {

using RadioTags = std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>>;

/// The entries that are meant for the radio, such as tx_time and tx_freq.
RadioTags radio_tags(pmt::pmt_t metadata)
{
    RadioTags tags;
    for (; pmt::is_pair(metadata); metadata = pmt::cdr(metadata)) {
        const pmt::pmt_t key = pmt::caar(metadata);
        const std::string name = pmt::is_symbol(key) ? pmt::symbol_to_string(key) : "";
        if (name == "tx_time") {
            const std::optional<Timestamp> time = Timestamp::parse(pmt::cdar(metadata));
            if (!time)
                refuse("tx_time must be seconds, or a tuple of whole seconds and a fraction");
            tags.emplace_back(key, time->to_pmt());
        } else if (name.rfind("tx_", 0) == 0 && name != "tx_sob" && name != "tx_eob") {
            tags.emplace_back(key, pmt::cdar(metadata));
        }
    }
    return tags;
}

struct WaitingBurst {
    const modem::Mode* mode; // null for the code
    uint16_t sequence;
    modem::Bytes payload;
    RadioTags tags;

    /// With about what the containers take, so that tiny payloads are bounded too.
    int64_t memory() const { return static_cast<int64_t>(payload.size() + 96 + 256 * tags.size()); }
};

class BurstTransmitter final : public burst_tx, public PduServer
{
public:
    BurstTransmitter(std::optional<Code> code, const modem::Mode* mode, int sps, double amplitude,
                     bool continuous, int64_t max_queued_bytes)
        : gr::block("fdpc_burst_tx", io_signature::make(0, 0, 0),
                    io_signature::make(1, 1, sizeof(gr_complex))),
          d_code(std::move(code)),
          d_mode(mode),
          d_shaper(sps, amplitude),
          d_continuous(continuous),
          d_room(max_queued_bytes)
    {
        if (max_queued_bytes < 1)
            refuse("max_queued_bytes must be 1 or more, not ", max_queued_bytes);
    }

    modem::Samples modulate(const modem::Bytes& payload, uint16_t sequence) const override
    {
        return modulate(d_mode, payload, sequence);
    }

    std::string mode() const override
    {
        const modem::Mode* mode = d_mode;
        return mode != nullptr ? mode->name : "";
    }

    void set_mode(const std::string& mode) override
    {
        d_mode = mode.empty() && d_code ? nullptr : &modem::mode_named(mode);
    }

    uint64_t bursts() const override { return d_bursts; }

    /// The rest of a burst is of no use without its start, which the last run took with it.
    bool start() override
    {
        if (d_sent < d_burst.size())
            turn_away(d_on_air, "the flowgraph stopped while this packet's burst was going out");
        d_sent = d_burst.size();
        return true;
    }

    int general_work(int noutput_items, gr_vector_int& /*ninput_items*/,
                     gr_vector_const_void_star& /*input_items*/,
                     gr_vector_void_star& output_items) override
    {
        auto* out = static_cast<gr_complex*>(output_items[0]);
        if (d_sent == d_burst.size()) {
            const bool is_streaming = d_continuous && !finished();
            d_is_idle =
                d_waiting.empty() || (d_is_idle && is_streaming && !has_code(d_waiting.front()));
            if (d_is_idle) {
                const int silence = is_streaming ? noutput_items : 0;
                std::fill_n(out, silence, 0);
                return silence;
            }
            start_burst();
        }
        const size_t count = std::min<size_t>(noutput_items, d_burst.size() - d_sent);
        std::copy_n(&d_burst[d_sent], count, out);
        d_sent += count;
        if (d_sent == d_burst.size()) {
            add_tag(count - 1, "tx_eob", pmt::PMT_T);
            ++d_bursts;
        }
        return static_cast<int>(count);
    }

private:
    modem::Samples modulate(const modem::Mode* mode, const modem::Bytes& payload,
                            uint16_t sequence) const
    {
        modem::require_burst_payload(payload.size());
        const Code code =
            mode != nullptr ? modem::mode_code(*mode, payload.size()).get() : d_code.value();
        const modem::Header header{mode, static_cast<uint16_t>(payload.size()), sequence};
        return d_shaper.shape(modem::burst_symbols(header, code, payload));
    }

    /// Starts to build it, if not. A stream of silence goes on meanwhile, so that no radio runs
    /// dry.
    static bool has_code(const WaitingBurst& burst)
    {
        return burst.mode == nullptr ||
               modem::is_built(modem::mode_code(*burst.mode, burst.payload.size()));
    }

    const modem::Mode* mode_for(const pmt::pmt_t& metadata) const
    {
        const pmt::pmt_t chosen = pmt::dict_ref(metadata, pmt::intern("mode"), pmt::PMT_NIL);
        if (pmt::is_null(chosen))
            return d_mode;
        // Flowgraphs that send in a code may have a `mode` of their own in the metadata.
        const std::string name =
            pmt::is_symbol(chosen) ? pmt::symbol_to_string(chosen) : pmt::write_string(chosen);
        return d_mode == nullptr ? modem::find_mode(name) : &modem::mode_named(name);
    }

    // GNU Radio calls this on the thread that works, so the queue needs no lock.
    void serve(const Pdu& pdu) override
    {
        const uint8_t* payload = pdu.bytes();
        modem::require_burst_payload(pdu.length());
        const pmt::pmt_t chosen =
            pmt::dict_ref(pdu.metadata, pmt::intern("sequence"), pmt::PMT_NIL);
        WaitingBurst burst{mode_for(pdu.metadata),
                           pmt::is_integer(chosen) ? static_cast<uint16_t>(pmt::to_long(chosen))
                                                   : d_sequence,
                           {payload, payload + pdu.length()},
                           radio_tags(pdu.metadata)};
        if (burst.memory() > d_room && !d_waiting.empty()) {
            constexpr auto* error = "the queue is full: PDUs come faster than their bursts leave. "
                                    "Slow their source, or raise max_queued_bytes";
            if (is_worth_logging(++d_overflows))
                d_logger->error("{} ({} have gone to the fail port)", error, d_overflows);
            turn_away(pmt::cons(pdu.metadata, pdu.data), error);
            return;
        }
        d_sequence = burst.sequence + 1;
        d_room -= burst.memory();
        has_code(burst); // so that it is ready when the bursts before it have left
        d_waiting.push_back(std::move(burst));
    }

    void start_burst()
    {
        const WaitingBurst burst = std::move(d_waiting.front());
        d_waiting.pop_front();
        d_room += burst.memory();
        d_burst = modulate(burst.mode, burst.payload, burst.sequence);
        d_sent = 0;
        d_on_air =
            make_pdu(with_entries(pmt::make_dict(), {{"sequence", pmt::from_long(burst.sequence)}}),
                     burst.payload);
        add_tag(0, "tx_sob", pmt::PMT_T);
        add_tag(0, "packet_len", pmt::from_long(static_cast<long>(d_burst.size())));
        for (const auto& [key, value] : burst.tags)
            add_item_tag(0, nitems_written(0), key, value, alias_pmt());
    }

    void add_tag(size_t item, const char* key, const pmt::pmt_t& value)
    {
        add_item_tag(0, nitems_written(0) + item, pmt::intern(key), value, alias_pmt());
    }

    std::optional<Code> d_code;
    std::atomic<const modem::Mode*> d_mode;
    modem::PulseShaper d_shaper;
    bool d_continuous;
    bool d_is_idle = false;
    std::deque<WaitingBurst> d_waiting;
    int64_t d_room; // in bytes
    uint64_t d_overflows = 0;
    uint16_t d_sequence = 0;
    modem::Samples d_burst;
    size_t d_sent = 0;
    pmt::pmt_t d_on_air; // the PDU in d_burst
    std::atomic<uint64_t> d_bursts{0};
};

} // namespace

burst_tx::sptr burst_tx::make(const Code& code, int sps, double amplitude, bool continuous,
                              int64_t max_queued_bytes)
{
    return gnuradio::make_block_sptr<BurstTransmitter>(code, nullptr, sps, amplitude, continuous,
                                                       max_queued_bytes);
}

burst_tx::sptr burst_tx::make(const std::string& mode, int sps, double amplitude, bool continuous,
                              int64_t max_queued_bytes)
{
    return gnuradio::make_block_sptr<BurstTransmitter>(std::nullopt, &modem::mode_named(mode), sps,
                                                       amplitude, continuous, max_queued_bytes);
}

std::vector<std::string> burst_tx::modes() { return modem::mode_names(); }

} // namespace gr::fdpc
