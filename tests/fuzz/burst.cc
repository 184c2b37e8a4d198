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
    if (size < 8)
        return 0;

    // Chance would hardly find a preamble or a header's check, so those are made right.
    const auto number = [&](size_t i) { return static_cast<uint16_t>(data[i] << 8 | data[i + 1]); };
    const int sps = 2 + data[4] % 4;
    // A long burst is slow, so few are.
    const auto length = static_cast<uint16_t>(data[4] == 255 ? number(0) : number(0) % 32);
    Samples samples = PulseShaper(sps, 1).shape(opening_symbols(code, {length, number(2)}));
    const size_t kept = samples.size() - number(5) % samples.size();
    const size_t added = (size - 8) / sizeof(Sample);
    samples.resize(std::max(samples.size(), kept + added));
    std::memcpy(reinterpret_cast<float*>(samples.data() + kept), data + 8, added * sizeof(Sample));

    Receiver receiver(
        decoder, sps, data[7] % 8 == 0 ? 0.25 : 0.05, [&](const ReceivedBurst& burst) {
            if (burst.packet.payload.empty() || burst.packet.payload.size() > max_burst_payload)
                std::abort();
        });
    const size_t piece = 1 + size_t{8} * data[7];
    for (size_t first = 0; first < samples.size(); first += piece)
        receiver.receive(&samples[first], std::min(piece, samples.size() - first));
    receiver.flush();
    return 0;
}
