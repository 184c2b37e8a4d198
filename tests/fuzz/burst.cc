// A header with any fields, followed by any samples, must not harm the receiver.
#include "modem/receiver.h"

#include <cstring>

using namespace gr::fdpc;
using namespace gr::fdpc::modem;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    static const Code code = header_code();
    static Decoder decoder(code, {2});
    const std::optional<Header> parsed =
        parse_header(Bytes(data, data + std::min<size_t>(size, 6)));
    if (parsed && (parsed->length < 1 || parsed->length > max_burst_payload))
        std::abort();
    const std::optional<ModeHeader> named =
        parse_mode_header(Bytes(data, data + std::min<size_t>(size, 6)));
    if (named && (named->length < 1 || named->length > max_burst_payload ||
                  number_of(*named->mode) >= modes.size()))
        std::abort();
    if (size < 8)
        return 0;

    // Chance would hardly find a preamble or a header's check, so those are made right.
    const auto number = [&](size_t i) { return static_cast<uint16_t>(data[i] << 8 | data[i + 1]); };
    const int sps = 2 + data[4] % 4;
    // A long burst is slow, so few are.
    const auto length = static_cast<uint16_t>(data[4] == 255 ? number(0) : number(0) % 32);
    const auto with_mode = [&] {
        const auto possible = static_cast<uint16_t>(length % max_burst_payload + 1);
        return ModeLayout({&modes[data[2] % modes.size()], possible, number(2)})
            .burst(Bytes(possible, data[3]));
    };
    const PulseShaper shaper(sps, 1);
    Samples samples = data[3] % 2 == 0 ? shaper.shape(opening_symbols(code, {length, number(2)}))
                                       : shaper.shape(with_mode());
    const size_t kept = samples.size() - number(5) % samples.size();
    const size_t added = (size - 8) / sizeof(Sample);
    samples.resize(std::max(samples.size(), kept + added));
    std::memcpy(reinterpret_cast<float*>(samples.data() + kept), data + 8, added * sizeof(Sample));

    if (data[6] % 4 == 0) // it is cut short by another
        for (const Sample sample : shaper.shape(with_mode()))
            samples.push_back(sample);

    Receiver receiver(
        &decoder, [](const Code& of) { return DecoderSettings::of(of); }, sps,
        data[7] % 8 == 0 ? 0.25 : 0.05,
        [&](const ReceivedBurst& burst) {
            if (burst.packet.payload.empty() || burst.packet.payload.size() > max_burst_payload)
                std::abort();
        });
    const size_t piece = 1 + size_t{8} * data[7];
    for (size_t first = 0; first < samples.size(); first += piece)
        receiver.receive(&samples[first], std::min(piece, samples.size() - first));
    receiver.flush();
    return 0;
}
