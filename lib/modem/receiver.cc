#include "modem/receiver.h"

#include "modem/trust.h"

namespace gr::fdpc::modem {
namespace {

/// Below this spread, in symbols, the equalizer loses more by its estimate than it gains.
constexpr double harmless_spread = 0.25;
/// A pass that decodes no more frames seldom helps the next, so the passes end after two such.
constexpr int most_passes = 6;
/// Below this Es/N0, decisions are too poor to follow moving paths.
constexpr double enough_to_follow_db = 5;

/// A header is one short frame, so more effort than a payload gets costs little.
DecoderSettings header_settings()
{
    DecoderSettings settings;
    settings.max_iter = 10;
    return settings;
}

/// The mean of a symbol of this LLR, tanh(llr / 2), near enough.
float expected_value(float llr)
{
    const float x = std::min(6.0F, std::max(-6.0F, llr)) / 2;
    return x * (27 + x * x) / (27 + 9 * x * x);
}

} // namespace

Receiver::Receiver(Decoder& decoder, int sps, double max_offset, Deliver deliver)
    : d_code(decoder.code()),
      d_sps(sps),
      d_deliver(std::move(deliver)),
      d_detector(sps, max_offset),
      d_tuner(sps),
      d_window(sps, -d_tuner.first_time(0)),
      d_header_decoder(header_code(), header_settings()),
      d_headers(d_header_decoder),
      d_payloads(decoder)
{
}

void Receiver::receive(const Sample* samples, size_t count)
{
    d_window.append(samples, count);
    while (advance()) {
    }
    d_window.forget_before(d_tuner.first_time(d_detector.position()));
}

void Receiver::flush()
{
    const int64_t end = 2 * time() / d_sps;
    const Samples silence(4096);
    while (d_detector.position() < end)
        receive(silence.data(), silence.size());
}

/// False if the next step needs more samples.
bool Receiver::advance()
{
    const std::optional<Detection> detection = d_detector.find(d_window);
    const size_t symbols = d_header ? burst_length(d_code, *d_header) : payload_start;
    if (!detection || d_tuner.end_time(detection->position, symbols) > d_window.end())
        return false;
    d_tuner.tune(d_window, *detection, symbols);
    if (d_header) {
        read_payload(*detection, *d_header);
        d_header.reset();
        return true;
    }
    d_header = read_header();
    if (!d_header)
        d_detector.skip_to(detection->position + 2);
    return true;
}

/// Decodes what follows the known symbols. With `expected`, it also tells what it makes of each.
DecodedPacket Receiver::decode(PacketDecoder& decoder, Symbols soft, const Samples& symbols,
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

std::optional<Header> Receiver::read_header()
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

void Receiver::read_directly(Header header, const Symbols& known, ReceivedBurst& burst)
{
    burst.signal = demodulate(d_tuner, known, burst_length(d_code, header));
    burst.packet =
        decode(d_payloads, burst.signal.real_parts(), burst.signal.symbols, known.size(), nullptr);
    burst.packet.ok = strip_crc(header, burst.packet.payload);
}

void Receiver::read_through_echoes(Header header, const Symbols& known, ReceivedBurst& burst)
{
    d_equalizer.follow(d_tuner, known, burst_length(d_code, header));
    burst.channel = d_equalizer.channel();
    decode_in_passes(header, known, d_equalizer.equalize(known), burst);
}

void Receiver::read_through_moving_echoes(Header header, const Symbols& known, ReceivedBurst& burst)
{
    const Symbols decisions =
        d_equalizer.follow_moving(d_tuner, known, burst_length(d_code, header));
    decode_in_passes(header, known, d_equalizer.equalize_again(decisions), burst);
}

void Receiver::decode_in_passes(Header header, const Symbols& known, Symbols soft,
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

void Receiver::read_payload(Detection detection, Header header)
{
    const size_t length = burst_length(d_code, header);
    const Symbols known = opening_symbols(d_header_decoder.code(), header);
    ReceivedBurst burst{header.sequence,
                        detection.position * d_sps / 2,
                        d_equalizer.survey(d_tuner, known),
                        d_tuner.tone(),
                        d_window.impulses(detection.position * d_sps / 2, length * d_sps),
                        {},
                        {}};

    auto first_way = &Receiver::read_directly;
    auto second_way = &Receiver::read_through_echoes;
    if (burst.channel.delay_spread() > harmless_spread)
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
        try_again(&Receiver::read_through_moving_echoes);

    // Where samples were dropped, the next burst starts within what this one claimed.
    const double done =
        burst.packet.ok ? static_cast<double>(length) + burst.signal.delay - 2 : preamble_symbols;
    d_detector.skip_to(detection.position + static_cast<int64_t>(2 * done));
    d_deliver(burst);
}

} // namespace gr::fdpc::modem
