// Decides what comes next: a search, a header or a body. Positions count half symbols.
#include "modem/receiver.h"

#include <utility>

namespace gr::fdpc::modem {
namespace {

/// Noise scores 46, give or take 7. A burst at Es/N0 = -6 dB scores 125 and reaches 33.
constexpr Detector::Thresholds mode_thresholds{68, 13};
/// Noise scores 26, give or take 5. Among many echoes, the strongest may hold only a sixth of the
/// energy, and then scores 65 and reaches 16.
constexpr Detector::Thresholds code_thresholds{37, 12};

/// No header decodes if its copies together have a lower Es/N0 than this.
constexpr float least_header_snr = 0.42F;

/// In symbols. Within a longer burst in a mode the search goes on, as it does within a doubted one.
/// So one that was cut short holds nothing up.
constexpr size_t long_burst = 20000;
/// In symbols. The search needs samples this far ahead, which may never come after the last burst.
constexpr size_t search_reach = 512;
/// In symbols. This long after a header's preamble began, the search no longer sees its echoes.
constexpr int64_t past_the_echoes = 96;
/// Bounds the work that a run of cut bursts causes, each of which claims the others' samples.
constexpr size_t most_pending = 4;

/// In samples: what 14 Msample/s bring while the largest code is built. Beyond it, a call waits.
constexpr int64_t largest_backlog = int64_t{1} << 22;
/// A call works off this many times its own samples, and so many more.
constexpr int64_t catch_up_factor = 3;
constexpr int64_t catch_up_samples = 8192;
/// For which a call without samples waits for a code, so that its caller does not spin.
constexpr std::chrono::microseconds pause{200};

} // namespace

Receiver::Receiver(Decoder* decoder, Decoders::SettingsFor mode_settings, ReceiverSettings settings,
                   Deliver deliver)
    : d_filter(settings.sps),
      d_window(settings.sps, -first_time(d_filter, 0)),
      d_link(decoder),
      d_decoders(decoder, std::move(mode_settings)),
      d_deliver(std::move(deliver))
{
    const auto add_search = [&](const Format& format, Detector::Thresholds limits) {
        d_searches.push_back({format, {format.preamble, limits, d_filter, settings.max_offset}});
    };
    add_search(mode_format(), mode_thresholds);
    if (decoder != nullptr)
        add_search(code_format(), code_thresholds);
    if (settings.combines)
        d_combiner.emplace();
}

void Receiver::receive(SampleSpan samples)
{
    d_window.append(samples);
    if (d_announced) {
        if (d_window.end() - d_horizon > largest_backlog)
            d_announced->code.wait();
        else if (!is_built(d_announced->code, samples.size() == 0 ? pause : 0 * pause))
            return;
    }
    const auto more = catch_up_factor * static_cast<int64_t>(samples.size()) + catch_up_samples;
    d_horizon = std::min(d_horizon + more, d_window.end());
    while (step()) {
    }
    d_window.forget_before(first_time(d_filter, settled_position()));
}

void Receiver::flush()
{
    const int64_t end = 2 * time() / d_filter.sps();
    d_end = end + int64_t{2 * search_reach}; // a fast clock or a drop makes a burst end early
    const Samples silence(4096);
    while (settled_position() < end)
        receive(Span(silence).subspan(0, has_backlog() ? 0 : silence.size()));
}

/// False if the next one has to wait.
bool Receiver::step()
{
    if (d_announced) {
        if (!is_built(d_announced->code))
            return false;
        add_pending(d_announced->detection, d_announced->header, d_announced->code.get());
        d_announced.reset();
    }
    auto due = d_pending.end();
    for (auto pending = d_pending.begin(); pending != d_pending.end(); ++pending)
        if (is_due(*pending) && (due == d_pending.end() || pending->end() < due->end()))
            due = pending;
    if (due != d_pending.end()) {
        if (end_time(d_filter, due->detection.position, due->symbols()) > d_horizon)
            return false;
        read_body(due);
        return true;
    }
    if (d_pending.size() > most_pending) {
        if (std::optional<Reading>& reading = d_pending.front().cut_reading) {
            conclude(d_pending.begin(), std::move(*reading));
            return true;
        }
    }
    Search& search = *std::min_element(d_searches.begin(), d_searches.end(), [&](auto& a, auto& b) {
        return end_time_of(a) < end_time_of(b);
    });
    if (end_time_of(search) > d_horizon)
        return false;
    if (search.candidate) {
        try_header(search);
    } else {
        search.candidate = search.detector.search(d_window);
        search.copies = 1;
    }
    return true;
}

int64_t Receiver::search_position() const
{
    return std::min(d_searches.front().detector.position(), d_searches.back().detector.position());
}

int64_t Receiver::settled_position() const
{
    return std::min({search_position(), d_announced ? d_announced->detection.position : INT64_MAX,
                     d_pending.empty() ? INT64_MAX : d_pending.front().detection.position});
}

int64_t Receiver::end_time_of(const Search& search) const
{
    if (!search.candidate)
        return search.detector.end_time();
    return end_time(d_filter, search.candidate->position,
                    Layout(search.format, search.copies).symbols());
}

size_t Receiver::Pending::symbols_up_to(size_t end) const
{
    return std::min(std::max(end, layout.opening_symbols() + group_symbols), layout.symbols());
}

/// Whether the searches must wait until it has been read.
bool Receiver::is_due(const Pending& pending) const
{
    const bool is_long = pending.symbols() > long_burst && pending.layout.format().has_pilots;
    const size_t unsearched = pending.cut || pending.is_doubted ? search_reach : long_burst / 2;
    return !(is_long || pending.is_doubted) || (pending.cut && !pending.cut_reading) ||
           pending.end() <= search_position() + 2 * static_cast<int64_t>(unsearched);
}

void Receiver::try_header(Search& search)
{
    Detection detection = search.candidate.value();
    const Layout layout(search.format, search.copies);
    const Reading reading = read(extract(d_window, d_filter, detection, layout.symbols()), layout,
                                 d_decoders.of(layout), 0, detection.clarity);
    const std::optional<Header> header = search.format.parse(reading.packet.payload);
    const size_t most = search.format.most_header_copies;
    const float snr = reading.trained.channel.snr();
    while (!header && ++search.copies <= most)
        if (snr * static_cast<float>(search.copies) > least_header_snr)
            return;
    search.candidate.reset();
    search.detector.skip_to(detection.position + 2 * (header ? past_the_echoes : 1));
    if (!header)
        return;
    d_gaps.add(header->sequence, header->mode != nullptr ? 1 : 0);
    detection.frequency = reading.signal.frequency + reading.signal.gain.frequency();
    if (header->mode != nullptr)
        d_announced = {detection, *header, mode_code(*header->mode, header->length)};
    else
        add_pending(detection, *header, d_link->code());
}

void Receiver::add_pending(Detection detection, const Header& header, const Code& code)
{
    // A header of the other format may have taken longer to read.
    auto later = d_pending.begin();
    for (; later != d_pending.end() && later->detection.position <= detection.position; ++later)
        if (!later->cut)
            later->cut = static_cast<size_t>(detection.position - later->detection.position) / 2;
    d_pending.insert(
        later, {detection, Layout(header, code), detection.position < d_failed_until, {}, {}});
}

void Receiver::read_body(PendingList::iterator pending)
{
    const size_t symbols = pending->symbols();
    const auto arrived = static_cast<size_t>(d_end - pending->detection.position) / 2;
    const Baseband burst = extract(d_window, d_filter, pending->detection,
                                   std::min(symbols, pending->symbols_up_to(arrived)));
    Reading reading = read(burst, pending->layout, d_decoders.of(pending->layout), d_savings);
    d_savings = reading.savings;
    if (!reading.packet.ok && pending->cut_reading)
        conclude(pending, std::move(*pending->cut_reading));
    else if (reading.packet.ok || symbols == pending->layout.symbols())
        conclude(pending, std::move(reading));
    else
        pending->cut_reading = std::move(reading);
}

void Receiver::conclude(PendingList::iterator pending, Reading reading)
{
    const Layout& layout = pending->layout;
    const Demodulation& signal = reading.signal;
    const int64_t position = pending->detection.position;
    const int64_t time = position * d_filter.sps() / 2;
    const bool is_alone = reading.packet.ok;
    const size_t opening = layout.opening_symbols();
    const Samples sent =
        is_alone ? layout.map(reading.llrs).means : padded(layout.known(), 0, opening);
    ReceivedBurst burst{layout.header().value(), time, std::move(reading.packet),
                        assess(signal, sent, opening)};
    burst.frequency = signal.frequency + signal.gain.frequency();
    burst.channel = signal.channel;
    burst.tone = reading.trained.burst.tone;
    burst.impulses = d_window.impulses(time, signal.symbols.size() * d_filter.sps());
    burst.symbols =
        layout.format().has_pilots ? layout.field_of<Sample>(signal.symbols) : signal.symbols;
    if (d_combiner && is_alone) {
        d_combiner->forget(layout, time / d_filter.sps(), reading.llrs);
    } else if (d_combiner) {
        const auto decode_sum = [&, decoder = d_decoders.of(layout)](RealSpan sum) {
            const Effort usual = decoder.preset.value_or(Effort());
            Reals beliefs;
            return decode(sum, layout, decoder, {0, usual.max_iter, usual.osd_list}, beliefs);
        };
        if (auto sum = d_combiner->add(layout, time / d_filter.sps(), reading.llrs, decode_sum)) {
            burst.packet = std::move(sum->packet);
            burst.copies = sum->copies;
        }
    }

    // Where samples were dropped, the next burst starts within what a failed one claimed.
    const double clear = static_cast<double>(burst.quality.clear_symbols) +
                         signal.timing.delays.back() - reading.trained.burst.dropped;
    const int64_t end = position + static_cast<int64_t>(is_alone ? 2 * clear : 0);
    for (Search& search : d_searches) {
        if (search.detector.position() < end)
            search.candidate.reset();
        search.detector.skip_to(end);
    }
    if (!is_alone)
        d_failed_until = position + 2 * static_cast<int64_t>(layout.symbols());
    d_pending.erase(pending);
    d_deliver(burst);
}

} // namespace gr::fdpc::modem
