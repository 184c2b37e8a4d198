// The header, and then the payload in up to three ways.
#include "modem/code_listener.h"

#include "modem/equalize/mmse.h"
#include "modem/format/constellation.h"
#include "modem/trust.h"

#include <utility>

namespace gr::fdpc::modem {
namespace {

// To tune these, change one and compare `benchmarks/antennas.py delivery speed`.

/// Noise scores 26, give or take 5. Among many echoes, the strongest may hold only a sixth of the
/// energy, and then scores 65 and reaches 16.
constexpr Detector::Thresholds thresholds{37, 12};
/// Below this spread, in symbols, the equalizer loses more by its estimate than it gains.
constexpr double harmless_spread = 0.25;
/// A pass that decodes no more frames seldom helps the next, so the passes end after two such.
constexpr int most_passes = 6;
/// Below this Es/N0, decisions are too poor to follow moving paths.
constexpr double enough_to_follow_db = 5;
/// Any more of another burst's symbols in place of its own would leave more than two bits wrong.
constexpr size_t unnoticed_symbols = 24;

/// A header is one short frame, so more effort than a payload gets costs little.
DecoderSettings header_settings()
{
    DecoderSettings settings;
    settings.max_iter = 10;
    return settings;
}

} // namespace

CodeListener::CodeListener(Decoder& decoder, ListenerSettings settings, Observer& observer)
    : Listener(preamble(), thresholds, settings, observer),
      d_code(decoder.code()),
      d_header_decoder(header_code(), header_settings()),
      d_headers(d_header_decoder, false),
      d_payloads(decoder, false)
{
}

bool CodeListener::advance(const SampleWindow& window)
{
    if (!d_detector.found())
        return d_detector.search(window);
    const Detection detection = *d_detector.found();
    const size_t symbols = d_header ? burst_length(d_code, *d_header) : payload_start;
    if (!has_arrived(window, detection, symbols))
        return false;
    d_tuner.tune(window, detection, symbols);
    if (d_header) {
        read_payload(window, detection, *std::exchange(d_header, std::nullopt));
        return true;
    }
    d_header = read_header();
    if (d_header)
        d_observer.heard_header(nullptr, d_header->sequence);
    else
        d_detector.skip_to(detection.position + 2);
    return true;
}

void CodeListener::skip_to(int64_t position)
{
    if (!d_header)
        Listener::skip_to(position);
}

/// Decodes what follows the known symbols. With `expected`, it also tells what it makes of each.
DecodedPacket CodeListener::decode(PacketDecoder& decoder, Symbols soft, const Samples& symbols,
                                   size_t known, Symbols* expected)
{
    weight_by_trust(symbols, soft);
    whiten(soft);
    if (expected == nullptr)
        return decoder.decode(&soft[known], soft.size() - known);
    Symbols beliefs(soft.size());
    DecodedPacket packet = decoder.decode(&soft[known], soft.size() - known, &beliefs[known]);
    // Min-sum overstates what it adds to a frame that fails.
    for (size_t i = known; i < soft.size(); ++i)
        beliefs[i] = expected_value(0.5F * (beliefs[i] + soft[i]));
    whiten(beliefs);
    expected->insert(expected->end(), beliefs.begin() + static_cast<ptrdiff_t>(known),
                     beliefs.end());
    return packet;
}

std::optional<Header> CodeListener::read_header()
{
    const auto header_in = [](const DecodedPacket& packet) {
        return packet.ok ? parse_header(packet.payload) : std::nullopt;
    };
    const Demodulated direct = demodulate(d_tuner, preamble(), payload_start);
    if (const auto header = parse_header(
            decode(d_headers, direct.real_parts(), direct.symbols, preamble_symbols, nullptr)
                .payload))
        return header;

    d_equalizer.survey(d_tuner, preamble());
    d_equalizer.follow(d_tuner, preamble(), payload_start);
    const Demodulated& signal = d_equalizer.signal();
    if (signal.esn0_db < -3)
        return std::nullopt;
    Symbols expected = preamble();
    if (const auto header = header_in(decode(d_headers, d_equalizer.equalize(preamble()),
                                             signal.symbols, preamble_symbols, &expected)))
        return header;
    return header_in(decode(d_headers, d_equalizer.equalize_again(expected), signal.symbols,
                            preamble_symbols, nullptr));
}

void CodeListener::read_directly(Header header, const Symbols& known, ReceivedBurst& burst)
{
    burst.signal = demodulate(d_tuner, known, burst_length(d_code, header));
    burst.packet =
        decode(d_payloads, burst.signal.real_parts(), burst.signal.symbols, known.size(), nullptr);
    burst.packet.ok = strip_crc(header, burst.packet.payload);
}

void CodeListener::read_through_echoes(Header header, const Symbols& known, ReceivedBurst& burst)
{
    d_equalizer.follow(d_tuner, known, burst_length(d_code, header));
    burst.channel = d_equalizer.channel();
    decode_in_passes(header, known, d_equalizer.equalize(known), burst);
}

void CodeListener::read_through_moving_echoes(Header header, const Symbols& known,
                                              ReceivedBurst& burst)
{
    const Symbols decisions =
        d_equalizer.follow_moving(d_tuner, known, burst_length(d_code, header));
    decode_in_passes(header, known, d_equalizer.equalize_again(decisions), burst);
}

void CodeListener::decode_in_passes(Header header, const Symbols& known, Symbols soft,
                                    ReceivedBurst& burst)
{
    burst.signal = d_equalizer.signal();
    size_t fewest_failed = SIZE_MAX;
    for (int pass = 1, idle = 0;; ++pass) {
        Symbols expected = known;
        burst.packet =
            decode(d_payloads, std::move(soft), burst.signal.symbols, known.size(), &expected);
        burst.packet.ok = strip_crc(header, burst.packet.payload);
        idle += burst.packet.failed_frames < fewest_failed ? 0 : 1;
        fewest_failed = std::min(fewest_failed, burst.packet.failed_frames);
        if (burst.packet.ok || pass == most_passes || idle == 2)
            return;
        soft = d_equalizer.equalize_again(expected);
    }
}

/// From the channel alone, and at their true scale, so that a stronger copy counts for more.
Symbols CodeListener::body_llrs(const Symbols& known, const Demodulated& signal, bool has_echoes)
{
    Symbols llrs = signal.real_parts();
    if (has_echoes) {
        d_equalizer.survey(d_tuner, known);
        d_equalizer.follow(d_tuner, known, llrs.size());
        llrs = d_equalizer.equalize(known);
    } else {
        const auto scale = static_cast<float>(4 * std::pow(10, signal.esn0_db / 10));
        for (float& llr : llrs)
            llr *= scale;
    }
    weight_by_trust(signal.symbols, llrs);
    whiten(llrs);
    llrs.erase(llrs.begin(), llrs.begin() + static_cast<ptrdiff_t>(known.size()));
    return llrs;
}

void CodeListener::read_payload(const SampleWindow& window, Detection detection, Header header)
{
    const size_t length = burst_length(d_code, header);
    const Symbols known = opening_symbols(d_header_decoder.code(), header);
    ReceivedBurst burst = report(window, detection, length, nullptr, header.sequence,
                                 d_equalizer.survey(d_tuner, known));

    auto first_way = &CodeListener::read_directly;
    auto second_way = &CodeListener::read_through_echoes;
    const bool has_echoes = burst.channel.delay_spread() > harmless_spread;
    if (has_echoes)
        std::swap(first_way, second_way);
    const auto try_again = [&](auto way) {
        if (burst.packet.ok)
            return;
        ReceivedBurst other = burst;
        (this->*way)(header, known, other);
        if (other.packet.ok)
            burst = std::move(other);
    };
    (this->*first_way)(header, known, burst);
    try_again(second_way);
    if (!burst.packet.ok && d_equalizer.signal().esn0_db > enough_to_follow_db)
        try_again(&CodeListener::read_through_moving_echoes);

    const Symbols llrs = burst.packet.ok ? Symbols() : body_llrs(known, burst.signal, has_echoes);
    const auto checked = [&](Bytes payload) { return with_crc(header, std::move(payload)); };
    combine(burst, d_code, checked, llrs, [&](const Symbols& sum) {
        DecodedPacket packet = d_payloads.decode(sum.data(), sum.size());
        packet.ok = strip_crc(header, packet.payload);
        return packet;
    });
    burst.usable_esn0_db = burst.signal.esn0_db;
    if (has_echoes)
        burst.usable_esn0_db = std::min(burst.usable_esn0_db, equalized_esn0_db(burst.channel));
    // Its last frame may decode although another burst has taken the place of its parity.
    const size_t parity = d_code.n() - d_code.k();
    const size_t sure_length =
        length - (burst.packet.corrected_bits > 2 ? parity : std::min(parity, unnoticed_symbols));
    deliver(burst, detection, std::min(sure_length, quiet_length(burst.signal.symbols)));
}

} // namespace gr::fdpc::modem
