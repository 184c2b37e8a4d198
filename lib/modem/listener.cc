// The steps that follow the decoding of a burst, in either format.
#include "modem/listener.h"

namespace gr::fdpc::modem {

Listener::Listener(const Symbols& preamble, Detector::Thresholds thresholds,
                   ListenerSettings settings, Observer& observer)
    : d_sps(settings.sps),
      d_detector(preamble, thresholds, settings.sps, settings.max_offset),
      d_tuner(settings.sps, preamble.size()),
      d_observer(observer)
{
    if (settings.combines)
        d_combiner.emplace();
}

ReceivedBurst Listener::report(const SampleWindow& window, Detection detection, size_t symbols,
                               const Mode* mode, uint16_t sequence, const Channel& channel) const
{
    const int64_t time = detection.position * d_sps / 2;
    return {mode, sequence, time, channel, d_tuner.tone(), window.impulses(time, symbols * d_sps),
            {},   {},       0};
}

void Listener::combine(ReceivedBurst& burst, const Code& code, std::function<Bytes(Bytes)> with_crc,
                       const Symbols& llrs, const Combiner::Decode& decode)
{
    if (!d_combiner)
        return;
    const auto length = static_cast<uint16_t>(burst.packet.payload.size());
    const Combiner::Body body{burst.mode,         length, burst.sequence,
                              burst.time / d_sps, code,   std::move(with_crc)};
    if (burst.packet.ok) {
        d_combiner->forget(body, burst.packet.payload);
    } else if (std::optional<Combiner::Result> sum = d_combiner->add(body, llrs, decode)) {
        burst.packet = std::move(sum->packet);
        burst.copies = sum->copies;
    }
}

size_t Listener::quiet_length(const Samples& symbols)
{
    // No burst is shorter than two of these, and so each fills one.
    constexpr size_t stretch = 128;
    // Noise passes this about once in 300, which costs only a search.
    constexpr float louder = 1.42F;
    const auto energy = [&](size_t first) {
        const auto* parts = reinterpret_cast<const float*>(&symbols[first]);
        return dot(parts, parts, 2 * stretch);
    };
    const float limit = louder * energy(0);
    for (size_t next = stretch; next < symbols.size(); next += stretch)
        if (energy(std::min(next, symbols.size() - stretch)) > limit)
            return next - stretch;
    return symbols.size();
}

void Listener::deliver(const ReceivedBurst& burst, Detection detection, size_t clear_symbols)
{
    const double clear = static_cast<double>(clear_symbols) + burst.signal.delay - 2;
    const int64_t end =
        detection.position +
        static_cast<int64_t>(2 * std::max<double>(burst.packet.ok ? clear : 0, preamble_symbols));
    d_detector.skip_to(end);
    d_observer.heard_burst(burst, detection.position, end);
}

} // namespace gr::fdpc::modem
