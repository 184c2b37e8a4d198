// The header, from as few copies as will do, and then the body in passes.
#include "modem/mode_listener.h"

#include "modem/format/constellation.h"

#include <utility>

namespace gr::fdpc::modem {
namespace {

// To tune these, change one and compare `benchmarks/modes.py sensitivity speed`.

/// Noise scores 46, give or take 7. A burst at Es/N0 = -6 dB scores 125 and reaches 33.
constexpr Detector::Thresholds thresholds{68, 13};
/// No header decodes if its copies together have a lower Es/N0 than this.
constexpr float least_header_snr = 0.42F;
/// Within a longer burst the search goes on, so that one that was cut short holds nothing up.
constexpr size_t long_burst_symbols = 20000;
/// In symbols. The search needs samples this far ahead, which may never come after the last burst.
constexpr size_t search_reach = 512;
/// For about this long, another burst may pass for the pilots of one that it has cut short.
constexpr size_t mimicked_symbols = 256;
/// Bounds the work that a run of cut bursts causes, each of which claims the others' samples.
constexpr size_t most_pending = 4;
constexpr int most_passes = 4;

DecoderSettings header_settings()
{
    DecoderSettings settings = DecoderSettings::of(mode_header_code());
    settings.triage = "none";
    settings.osd_list = 1024;
    return settings;
}

SoftSymbols only_the_known(const Samples& known)
{
    return {known, std::vector<float>(known.size(), 1)};
}

} // namespace

ModeListener::ModeListener(ModeDecoders::SettingsFor settings_for, ListenerSettings settings,
                           Observer& observer)
    : Listener(mode_preamble(), thresholds, settings, observer),
      d_header_decoder(mode_header_code(), header_settings()),
      d_decoders(std::move(settings_for))
{
}

size_t ModeListener::Pending::symbols() const
{
    if (!cut || cut_reading)
        return layout.symbols();
    return std::clamp(*cut, layout.opening_symbols() + group_symbols, layout.symbols());
}

/// One that may have been cut short holds up nothing behind it.
const ModeListener::Pending* ModeListener::awaited() const
{
    return d_pending.empty() || d_pending.back().cut ? nullptr : &d_pending.back();
}

int64_t ModeListener::position() const
{
    return is_in_burst() ? awaited()->detection.position : d_detector.position();
}

int64_t ModeListener::settled_position() const
{
    return d_pending.empty() ? d_detector.position() : d_pending.front().detection.position;
}

/// Whether the search must wait until it has been read.
bool ModeListener::is_due(const Pending& pending) const
{
    const size_t unsearched = pending.cut ? search_reach : long_burst_symbols / 2;
    return pending.symbols() <= long_burst_symbols || (pending.cut && !pending.cut_reading) ||
           pending.end() <= d_detector.position() + 2 * static_cast<int64_t>(unsearched);
}

bool ModeListener::advance(const SampleWindow& window)
{
    auto next = d_pending.end();
    for (auto pending = d_pending.begin(); pending != d_pending.end(); ++pending)
        if (is_due(*pending) && (next == d_pending.end() || pending->end() < next->end()))
            next = pending;
    if (next != d_pending.end()) {
        if (!has_arrived(window, next->detection, next->symbols()))
            return false;
        read_pending(window, next);
        return true;
    }
    if (d_pending.size() > most_pending) {
        if (std::optional<Reading>& reading = d_pending.front().cut_reading) {
            conclude(d_pending.begin(), std::move(*reading));
            return true;
        }
    }
    return d_detector.found() ? try_header(window, *d_detector.found()) : d_detector.search(window);
}

void ModeListener::read_pending(const SampleWindow& window, PendingList::iterator pending)
{
    const bool is_whole = pending->symbols() == pending->layout.symbols();
    std::optional<Reading> reading = read_body(window, *pending);
    if (!reading)
        reading = std::move(pending->cut_reading);
    if (reading && (reading->burst.packet.ok || is_whole))
        conclude(pending, std::move(*reading));
    else
        pending->cut_reading = std::move(reading);
}

void ModeListener::conclude(PendingList::iterator pending, Reading reading)
{
    const Detection detection = pending->detection;
    const ModeLayout layout = pending->layout;
    d_pending.erase(pending);
    ReceivedBurst& burst = reading.burst;
    const auto checked = [&](Bytes payload) {
        return with_crc(layout.header(), std::move(payload));
    };
    combine(burst, layout.code(), checked, reading.llrs,
            [&](const Symbols& sum) { return decode(layout, sum); });

    const Samples symbols = std::exchange(burst.signal.symbols, {});
    layout.for_each_run(symbols.size(), [&](size_t first, size_t count, size_t /*bit*/) {
        burst.signal.symbols.insert(burst.signal.symbols.end(), &symbols[first],
                                    &symbols[first] + count);
    });
    // A burst may decode although another has taken the place of its end.
    const size_t doubt = burst.packet.corrected_bits > 2 ? mimicked_symbols : 0;
    const size_t sure_length = std::max(reading.sure_length, mode_preamble_symbols + doubt) - doubt;
    deliver(burst, detection, std::min(sure_length, quiet_length(symbols)));
}

/// It cannot know how many copies there are, and must not wait for more than the burst has.
bool ModeListener::try_header(const SampleWindow& window, Detection detection)
{
    if (d_candidate != detection.position)
        d_tried_copies = 0;
    d_candidate = detection.position;
    const size_t copies = d_tried_copies + 1;
    if (!has_arrived(window, detection, opening_length(copies)))
        return false;
    d_tried_copies = copies;
    d_tuner.tune(window, detection, opening_length(copies));
    if (copies == 1) {
        const Channel& channel =
            d_demodulator.survey(d_tuner, known_of_opening(0), mode_preamble_symbols);
        d_candidate_snr = channel.overlap(0).real() / channel.noise();
    }
    const auto header = is_enough(copies) ? read_header(copies) : std::nullopt;
    if (!header) {
        if (copies == most_header_copies || !is_enough(most_header_copies))
            d_detector.skip_to(detection.position + 2);
        return true;
    }
    detection.frequency = d_demodulator.signal().frequency;
    d_observer.heard_header(header->mode, header->sequence);
    for (Pending& earlier : d_pending)
        if (!earlier.cut)
            earlier.cut = static_cast<size_t>(detection.position - earlier.detection.position) / 2;
    d_pending.push_back({detection, ModeLayout(*header), std::nullopt, std::nullopt});
    d_detector.skip_to(detection.position + static_cast<int64_t>(mode_preamble_symbols));
    return true;
}

std::optional<ModeHeader> ModeListener::read_header(size_t copies)
{
    const Samples known = known_of_opening(copies);
    if (d_demodulator.has_echoes()) {
        d_demodulator.demodulate(d_tuner, known, true);
        if (const auto header = decode_header(copies))
            return header;
    }
    d_demodulator.demodulate(d_tuner, known, false);
    // A weak header's few pilots leave its phase in doubt, so its own symbols help.
    for (int step = 0; step < (d_candidate_snr < 1 ? 2 : 0); ++step) {
        SoftSymbols soft = only_the_known(known);
        for (size_t i = 0; i < known.size(); ++i)
            if (known[i] == Sample())
                soft.means[i] = expected_value(4 * d_demodulator.snrs()[i] *
                                               d_demodulator.signal().symbols[i].real());
        d_demodulator.refine(std::move(soft));
    }
    // A gap in the preamble makes the signal look weaker, so that fewer copies went untried.
    for (size_t count = copies; count == copies || (count > 0 && !is_enough(count)); --count)
        if (const auto header = decode_header(count))
            return header;
    return std::nullopt;
}

bool ModeListener::is_enough(size_t copies) const
{
    return d_candidate_snr * static_cast<float>(copies) > least_header_snr;
}

std::optional<ModeHeader> ModeListener::decode_header(size_t copies)
{
    Symbols soft = d_demodulator.signal().real_parts();
    for (size_t i = 0; i < soft.size(); ++i)
        soft[i] *= d_demodulator.snrs()[i];
    Bytes bytes(mode_header_code().k() / 8);
    DecoderOutput output;
    output.packed_bits = bytes.data();
    d_header_decoder.decode(header_soft_values(soft, copies).data(), 1, output);
    return parse_mode_header(bytes);
}

/// Nothing, if the burst turns out to have ended at its cut.
std::optional<ModeListener::Reading> ModeListener::read_body(const SampleWindow& window,
                                                             const Pending& pending)
{
    const Detection detection = pending.detection;
    const ModeLayout& layout = pending.layout;
    const size_t symbols = pending.symbols();
    Samples known = layout.known();
    known.resize(symbols);
    d_tuner.tune(window, detection, symbols);
    const Channel& channel = d_demodulator.survey(d_tuner, known, layout.opening_symbols());
    ReceivedBurst burst =
        report(window, detection, symbols, layout.header().mode, layout.header().sequence, channel);

    const bool has_echoes = d_demodulator.has_echoes();
    d_demodulator.demodulate(d_tuner, known, has_echoes);
    if (pending.cut_reading && !d_demodulator.has_pilots_from(pending.cut.value_or(0)))
        return std::nullopt;
    Symbols llrs = demap(layout);
    decode_in_passes(layout, known, llrs, burst);
    size_t sure_length = d_demodulator.sure_length();
    const auto try_again = [&] {
        ReceivedBurst other = burst;
        if (!is_hopeless(layout))
            decode_in_passes(layout, known, demap(layout), other);
        if (other.packet.ok) {
            burst = std::move(other);
            sure_length = d_demodulator.sure_length();
        }
    };
    if (!burst.packet.ok && (has_echoes || !is_hopeless(layout))) {
        d_demodulator.demodulate(d_tuner, known, !has_echoes);
        try_again();
    }
    // Decisions need a stronger signal than the code does.
    const Mode& mode = *layout.header().mode;
    if (!burst.packet.ok && symbols == layout.symbols() &&
        10 * std::log10(channel.overlap(0).real() / channel.noise()) >
            std::max(mode.safe_esn0_db, 0.0)) {
        d_demodulator.demodulate(d_tuner, known, true);
        d_demodulator.follow_paths(Constellation(mode.bits), layout.opening_symbols());
        try_again();
    }
    return Reading{std::move(burst), std::move(llrs), sure_length};
}

/// Whether the channel's capacity is under the burst's rate.
bool ModeListener::is_hopeless(const ModeLayout& layout) const
{
    const size_t first = layout.opening_symbols();
    const double capacity = layout.header().mode->bits == 1 ? d_demodulator.capacity(first, 2) / 2
                                                            : d_demodulator.capacity(first);
    return capacity * static_cast<double>(d_demodulator.snrs().size() - first) <
           static_cast<double>(layout.payload_bits());
}

/// The LLRs of the code's bits, with zeros for those that did not arrive.
Symbols ModeListener::demap(const ModeLayout& layout) const
{
    const Constellation constellation(layout.header().mode->bits);
    const Samples& symbols = d_demodulator.signal().symbols;
    Symbols llrs(layout.air_bits());
    layout.for_each_run(symbols.size(), [&](size_t first, size_t count, size_t bit) {
        constellation.demap(&symbols[first], &d_demodulator.snrs()[first], count, &llrs[bit]);
    });
    return layout.from_air(std::move(llrs));
}

DecodedPacket ModeListener::decode(const ModeLayout& layout, const Symbols& llrs, float* beliefs)
{
    DecodedPacket packet;
    if (llrs.size() - std::count(llrs.begin(), llrs.end(), 0) < layout.payload_bits()) {
        packet.payload.resize(layout.header().length); // too little arrived to be worth the time
        packet.ok = false;
        return packet;
    }
    packet = d_decoders.of(layout.code()).decode(llrs.data(), llrs.size(), beliefs);
    packet.ok = strip_crc(layout.header(), packet.payload);
    return packet;
}

void ModeListener::decode_in_passes(const ModeLayout& layout, const Samples& known, Symbols llrs,
                                    ReceivedBurst& burst)
{
    const size_t bits = layout.header().mode->bits;
    const Constellation constellation(bits);
    // The first pass's, since a later one fits the noise too.
    burst.signal = d_demodulator.signal();
    burst.usable_esn0_db =
        10 * std::log10(std::exp2(d_demodulator.capacity(layout.opening_symbols())) - 0.999);
    for (int pass = 1;; ++pass) {
        burst.packet = decode(layout, llrs);
        if (burst.packet.ok || pass == most_passes || is_hopeless(layout))
            return;

        Symbols beliefs(llrs.size()); // which most bursts never need
        decode(layout, llrs, beliefs.data());
        // Min-sum overstates what it adds to a frame that fails.
        for (size_t i = 0; i < beliefs.size(); ++i)
            beliefs[i] = expected_value(0.5F * (beliefs[i] + llrs[i]));
        beliefs = layout.to_air(beliefs);
        SoftSymbols soft = only_the_known(known);
        layout.for_each_run(known.size(), [&](size_t first, size_t count, size_t bit) {
            for (size_t i = first; i < first + count; ++i, bit += bits) {
                soft.means[i] = constellation.mean(&beliefs[bit]);
                soft.energies[i] = constellation.mean_energy(&beliefs[bit]);
            }
        });
        d_demodulator.refine(std::move(soft));
        llrs = demap(layout);
    }
}

} // namespace gr::fdpc::modem
