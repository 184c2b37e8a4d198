// Feeds the modem's receiver, and publishes its packets with their metadata.
#include "blocks/dictionary.h"
#include "blocks/input_buffer.h"
#include "blocks/pdu_server.h"
#include "blocks/stream_clock.h"
#include "modem/receiver.h"
#include "require.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/fdpc/burst_rx.h>
#include <gnuradio/io_signature.h>

#include <atomic>
#include <utility>

namespace gr::fdpc {
namespace {

/// The demodulator's sign is known, so there is no convention to choose.
const DecoderSettings& checked(const DecoderSettings& settings)
{
    if (settings.positive_bit != 1)
        refuse("positive_bit must be 1 in burst_rx, which finds the sign from the preamble");
    return settings;
}

class BurstReceiver final : public burst_rx
{
public:
    BurstReceiver(const Code& code, bool hears_code, const DecoderSettings& settings,
                  double sample_rate, modem::ReceiverSettings listening)
        : gr::block("fdpc_burst_rx", io_signature::make(1, 1, sizeof(gr_complex)),
                    io_signature::make(0, 0, 0)),
          burst_rx(code, checked(settings)),
          d_hears_code(hears_code),
          d_listening(listening),
          d_sample_rate(sample_rate),
          d_symbol_rate(sample_rate / listening.sps)
    {
        start_afresh();
        if (!(sample_rate > 0 && std::isfinite(sample_rate)))
            refuse("sample_rate must be more than 0, not ", sample_rate);
        for (const pmt::pmt_t& port : {d_out_port, d_fail_port, d_symbols_port, d_channel_port})
            message_port_register_out(port);
    }

    uint64_t packets() const override { return d_packets; }
    uint64_t failed_packets() const override { return d_failed; }
    uint64_t missing_packets() const override { return d_missing; }
    double snr_db() const override { return d_snr_db; }
    std::string mode() const override { return d_mode.load(); }
    std::string fastest_mode() const override { return d_fastest_mode.load(); }

    bool start() override
    {
        if (d_receiver->time() > 0)
            start_afresh();
        return true;
    }

    /// The samples that were taken while a code was being built are still heard.
    bool stop() override
    {
        while (d_receiver->has_backlog())
            d_receiver->receive({nullptr, 0});
        return true;
    }

    int general_work(int /*noutput_items*/, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& /*output_items*/) override
    {
        // GNU Radio calls no sink whose input is empty, so one sample stays there until the end.
        const auto* in = static_cast<const gr_complex*>(input_items[0]);
        const int count = ninput_items[0];
        const Buffered input = buffered(*this);
        const bool ended = input.is_last && input.items == count;
        read_time_tags(count);
        d_receiver->receive({in + d_held, static_cast<size_t>(count - d_held)});
        if (ended)
            d_receiver->flush();
        d_clock.forget_before(d_receiver->settled_time());
        d_held = ended ? 0 : 1;
        consume_each(count - d_held);
        return 0;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = detail()->input(0)->done() || d_receiver->has_backlog() ? 1 : d_held + 1;
    }

private:
    /// Every start, also that after unlock(), is that of a new stream. Only the counts go on.
    void start_afresh()
    {
        d_receiver = std::make_unique<modem::Receiver>(
            d_hears_code ? &d_decoder : nullptr,
            [this](const Code& named) { return settings_for(named); }, d_listening,
            [this](const modem::ReceivedBurst& burst) { publish(burst); });
        d_clock = {};
        d_tagged_rate.reset();
        d_held = 0;
        d_missing_before = d_missing;
    }

    /// Settings that were chosen for the link's code would not suit a mode's.
    DecoderSettings settings_for(const Code& named) const
    {
        const DecoderSettings given = settings();
        DecoderSettings chosen =
            DecoderSettings::of(named, given.preset == "strong" ? "strong" : "fast");
        chosen.instruction_set = given.instruction_set;
        chosen.triage = "none"; // the pilots tell a hopeless burst better
        if (d_hears_code)
            return chosen;
        const auto take = [&](auto setting) {
            if ((given.*setting).is_given())
                chosen.*setting = given.*setting;
        };
        take(&DecoderSettings::T);
        take(&DecoderSettings::max_iter);
        take(&DecoderSettings::alpha);
        return chosen;
    }

    void read_time_tags(int count)
    {
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, d_held, count);
        for (const gr::tag_t& tag : tags) {
            const auto ahead = static_cast<int64_t>(tag.offset - nitems_read(0)) - d_held;
            if (const auto time =
                    tag.key == d_time_key ? Timestamp::parse(tag.value) : std::nullopt)
                d_clock.set(d_receiver->time() + ahead, *time);
            if (tag.key == d_rate_key && pmt::is_real(tag.value) && pmt::to_double(tag.value) > 0)
                d_tagged_rate = pmt::to_double(tag.value);
        }
    }

    pmt::pmt_t with_time(const pmt::pmt_t& metadata, int64_t sample)
    {
        // A resampler leaves the radio's tag as it was, so the user's rate counts for more.
        // A rate of 1 is none in Hz: it asks for frequencies in cycles a sample.
        const double rate = d_sample_rate != 1 ? d_sample_rate : d_tagged_rate.value_or(1);
        const std::optional<Timestamp> time = d_clock.time_of(sample, rate);
        if (!time)
            return metadata;
        if (rate == 1 && !std::exchange(d_asked_for_rate, true))
            d_logger->warn("set sample_rate, or each packet's rx_time counts a second a sample");
        return pmt::dict_add(metadata, d_time_key, time->to_pmt());
    }

    pmt::pmt_t with_tone(const pmt::pmt_t& metadata, const modem::ReceivedBurst& burst) const
    {
        const double strength = burst.tone ? burst.tone->power / burst.quality.power : 0;
        if (!(strength > 0.05)) // the notch sometimes takes a little of the signal for one
            return metadata;
        return with_entries(metadata, {{"tone_db", pmt::from_double(modem::decibels(strength))},
                                       {"tone_frequency",
                                        pmt::from_double(burst.tone->frequency * d_symbol_rate)}});
    }

    void publish(const modem::ReceivedBurst& burst)
    {
        d_snr_db = burst.quality.esn0_db;
        d_mode = burst.header.mode != nullptr ? burst.header.mode->name : "";
        d_fastest_mode = modem::fastest_mode(burst.quality.usable_esn0_db).name;
        pmt::pmt_t metadata =
            with_entries(pmt::make_dict(),
                         {{"sequence", pmt::from_long(burst.header.sequence)},
                          {"snr_db", pmt::from_double(d_snr_db)},
                          {"frequency_offset", pmt::from_double(burst.frequency * d_symbol_rate)},
                          {"delay_spread", pmt::from_double(burst.channel.delay_spread())},
                          {"impulses", pmt::from_uint64(burst.impulses)},
                          {"fastest_mode", pmt::intern(fastest_mode())},
                          {"copies", pmt::from_long(static_cast<long>(burst.copies))},
                          {"sample", pmt::from_uint64(burst.time)}});
        metadata = with_report(with_tone(with_time(metadata, burst.time), burst), burst.packet);
        if (burst.header.mode != nullptr)
            metadata = with_entries(metadata, {{"mode", pmt::intern(burst.header.mode->name)}});
        d_missing = d_missing_before + d_receiver->missing();
        ++(burst.packet.ok ? d_packets : d_failed);
        message_port_pub(burst.packet.ok ? d_out_port : d_fail_port,
                         make_pdu(metadata, burst.packet.payload));
        const modem::Samples& symbols = burst.symbols;
        if (!pmt::is_null(message_subscribers(d_symbols_port)))
            message_port_pub(d_symbols_port,
                             pmt::cons(metadata, pmt::init_c32vector(symbols.size(), symbols)));
        if (!pmt::is_null(message_subscribers(d_channel_port))) {
            modem::Channel::Taps taps = burst.channel.response;
            for (modem::Sample& tap : taps)
                tap /= std::sqrt(burst.channel.energy());
            message_port_pub(d_channel_port,
                             pmt::cons(metadata, pmt::init_c32vector(taps.size(), taps.data())));
        }
    }

    const pmt::pmt_t d_out_port = pmt::intern("out");
    const pmt::pmt_t d_fail_port = pmt::intern("fail");
    const pmt::pmt_t d_symbols_port = pmt::intern("symbols");
    const pmt::pmt_t d_channel_port = pmt::intern("channel");
    const pmt::pmt_t d_time_key = pmt::intern("rx_time");
    const pmt::pmt_t d_rate_key = pmt::intern("rx_rate");
    bool d_hears_code;
    modem::ReceiverSettings d_listening;
    std::unique_ptr<modem::Receiver> d_receiver;
    StreamClock d_clock;
    double d_sample_rate;
    std::optional<double> d_tagged_rate;
    bool d_asked_for_rate = false;
    double d_symbol_rate;
    int d_held = 0;
    uint64_t d_missing_before = 0; // in earlier runs
    std::atomic<uint64_t> d_packets{0};
    std::atomic<uint64_t> d_failed{0};
    std::atomic<uint64_t> d_missing{0};
    std::atomic<const char*> d_mode{""};
    std::atomic<const char*> d_fastest_mode{""};
    std::atomic<double> d_snr_db{std::numeric_limits<double>::quiet_NaN()};
};

} // namespace

burst_rx::sptr burst_rx::make(const Code& code, int sps, const DecoderSettings& settings,
                              double sample_rate, double max_offset, bool combine)
{
    return gnuradio::make_block_sptr<BurstReceiver>(
        code, true, settings, sample_rate, modem::ReceiverSettings{sps, max_offset, combine});
}

burst_rx::sptr burst_rx::make(int sps, const DecoderSettings& settings, double sample_rate,
                              double max_offset, bool combine)
{
    return gnuradio::make_block_sptr<BurstReceiver>(
        typical_mode_code(), false, settings, sample_rate,
        modem::ReceiverSettings{sps, max_offset, combine});
}

Code burst_rx::typical_mode_code()
{
    return modem::mode_code(modem::mode_named("qpsk-1/2"), 60).get();
}

} // namespace gr::fdpc
