// Bursts that are cut, spliced and laid on top of each other must not harm the receiver, and no
// payload may come out that was not sent.
#include "modem/receiver.h"

#include <fuzzer/FuzzedDataProvider.h>

#include <set>

using namespace gr::fdpc;
using namespace gr::fdpc::modem;

namespace {

/// In the slowest mode, the search goes on within such a burst.
constexpr uint16_t long_length = 572;

const Code& link_code() { return code_format().header_code; }

void check_header_parsers(const Bytes& bytes)
{
    for (const Format* format : {&code_format(), &mode_format()})
        if (const auto header = format->parse(bytes);
            header && (header->length < 1 || header->length > max_burst_payload ||
                       &format_of(*header) != format))
            std::abort();
}

/// Chance would hardly find a preamble or a header's check, so the input chooses among real bursts.
class Air
{
public:
    Air(FuzzedDataProvider& input, int sps) : d_input(input), d_sps(sps), d_shaper(sps, 1)
    {
        for (int piece = 0;
             piece < 4 && input.remaining_bytes() > 0 && samples.size() < 1200 * d_sps; ++piece)
            add(choose(7) == 0 ? raw_floats() : cut(burst()));
        std::minstd_rand random(choose(255) + 1);
        const float noise = static_cast<float>(choose(15)) / 0x1p33F * static_cast<float>(sps);
        for (Sample& sample : samples) {
            const auto real = static_cast<float>(random());
            sample += noise * Sample(real - 0x1p30F, static_cast<float>(random()) - 0x1p30F);
        }
    }

    Samples samples;
    std::set<Bytes> sent;

private:
    size_t choose(size_t most) { return d_input.ConsumeIntegralInRange<size_t>(0, most); }

    Samples raw_floats()
    {
        const Bytes bytes = d_input.ConsumeBytes<uint8_t>(choose(255));
        Samples values(bytes.size() / sizeof(Sample) + 1);
        std::copy(bytes.begin(), bytes.end(), reinterpret_cast<uint8_t*>(values.data()));
        return values;
    }

    /// There are few sizes, since each builds a code, and few numbers, so that copies meet.
    Samples burst()
    {
        const size_t kind = choose(modes.size() + 1);
        const auto sequence = static_cast<uint16_t>(choose(3) * 0x5555);
        const bool is_long = choose(255) == 170; // seldom, since it is slow
        const auto length = static_cast<uint16_t>(is_long ? long_length : 1 + choose(7));
        const Bytes payload = *sent.emplace(length, static_cast<uint8_t>(choose(1))).first;
        if (kind < modes.size()) {
            const Mode& mode = modes[is_long ? 0 : kind];
            return d_shaper.shape(
                burst_symbols({&mode, length, sequence}, mode_code(mode, length).get(), payload));
        }
        if (kind == modes.size())
            return d_shaper.shape(burst_symbols({nullptr, length, sequence}, link_code(), payload));
        const auto claimed = static_cast<uint16_t>(choose(is_long ? 65535 : 31));
        const Layout opening(code_format(), 1);
        return d_shaper.shape(
            opening.map(opening.encode(code_format().pack({nullptr, claimed, sequence}))).means);
    }

    /// Drops samples, at the start, within it or up to the end.
    Samples cut(Samples burst)
    {
        if (choose(1) == 1) {
            const size_t first = choose(std::min(burst.size(), 1500 * d_sps));
            const size_t end = burst.size() - choose(1) * choose(burst.size() - first);
            burst.erase(burst.begin() + static_cast<ptrdiff_t>(first),
                        burst.begin() + static_cast<ptrdiff_t>(end));
        }
        return burst;
    }

    /// Behind what is there, or on top of it, at any level and offset.
    void add(const Samples& piece)
    {
        const size_t first = samples.size() - choose(1) * choose(samples.size());
        const float level = std::exp2(static_cast<float>(choose(8)) - 4);
        const Sample step =
            std::polar(1.0F, static_cast<float>(choose(7)) / 20 / static_cast<float>(d_sps));
        samples.resize(std::max(samples.size(), first + piece.size()));
        Sample gain = level;
        for (size_t i = 0; i < piece.size(); ++i, gain *= step)
            samples[first + i] += piece[i] * gain;
    }

    FuzzedDataProvider& d_input;
    size_t d_sps;
    PulseShaper d_shaper;
};

/// The decoder has tests of its own, and here it would take most of the time.
DecoderSettings cheap_settings(const Code& /*code*/)
{
    DecoderSettings settings;
    settings.preset = "paper";
    settings.T = 0;
    return settings;
}

void check(const ReceivedBurst& burst, const std::set<Bytes>& sent)
{
    const Bytes& payload = burst.packet.payload;
    const double figures = burst.quality.esn0_db + burst.frequency + burst.quality.usable_esn0_db +
                           burst.channel.delay_spread();
    if (payload.empty() || payload.size() > max_burst_payload || !std::isfinite(figures) ||
        (burst.packet.ok && sent.count(payload) == 0))
        std::abort();
}

} // namespace

/// Builds the codes before the first input, so that none is taken for a slow one.
extern "C" int LLVMFuzzerInitialize(int* /*count*/, char*** /*arguments*/)
{
    for (const Mode& mode : modes)
        for (const uint16_t length : {1, 8})
            mode_code(mode, length).wait();
    mode_code(modes[0], long_length).wait();
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    static Decoder decoder(link_code(), cheap_settings(link_code()));
    check_header_parsers(Bytes(data, data + std::min<size_t>(size, 6)));

    FuzzedDataProvider input(data, size);
    const int sps = input.PickValueInArray({2, 2, 2, 2, 2, 3, 3, 4});
    const double max_offset = input.ConsumeIntegral<uint8_t>() == 170 ? 0.25 : 0.05;
    const size_t piece = 1 + size_t{8} * input.ConsumeIntegral<uint8_t>();
    const Air air(input, sps);
    Receiver receiver(&decoder, cheap_settings, {sps, max_offset, true},
                      [&](const ReceivedBurst& burst) { check(burst, air.sent); });
    for (size_t first = 0; first < air.samples.size(); first += piece)
        receiver.receive({&air.samples[first], std::min(piece, air.samples.size() - first)});
    receiver.flush();
    return 0;
}
