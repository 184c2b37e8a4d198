// The combiner by itself, with copies weaker and older than a flowgraph could give it in time.
#include "../expect.h"
#include "modem/combiner.h"

using namespace gr::fdpc;
using namespace gr::fdpc::modem;

namespace {

constexpr Header header{nullptr, 60, 7};

class Link
{
public:
    explicit Link(const Code& code) : d_layout(header, code), d_decoder(code) {}

    Bytes random_payload()
    {
        Bytes payload(header.length);
        for (uint8_t& byte : payload)
            byte = static_cast<uint8_t>(d_random());
        return payload;
    }

    Bytes with_a_bit_changed(Bytes payload)
    {
        const size_t bit = d_random() % (8 * payload.size());
        payload[bit / 8] ^= 1 << bit % 8;
        return payload;
    }

    /// Hands over a copy as if it had failed, however strong it is.
    std::optional<Combiner::Result> add(Combiner& combiner, const Bytes& payload, double esn0_db,
                                        int64_t time = 0)
    {
        const double mean = 4 * std::pow(10, esn0_db / 10);
        std::normal_distribution noise(0.0, std::sqrt(2 * mean));
        Reals llrs = d_layout.encode(with_crc(header, payload));
        for (float& llr : llrs)
            llr = static_cast<float>(llr * mean + noise(d_random));
        return combiner.add(d_layout, time, llrs, [&](RealSpan sum) {
            DecodedPacket packet = d_packets.decode(sum.data(), sum.size());
            packet.ok = d_layout.check(packet.payload);
            return packet;
        });
    }

private:
    Layout d_layout;
    Decoder d_decoder;
    PacketDecoder d_packets{d_decoder, false};
    std::mt19937 d_random;
};

void check(const Code& code, double weak_db, int trials)
{
    Link link(code);
    int stale = 0;
    int combined = 0;
    for (int trial = 0; trial < trials; ++trial) {
        // The old copy decodes whatever is added to it.
        const Bytes old = link.random_payload();
        for (const bool is_same : {false, true}) {
            Combiner combiner;
            link.add(combiner, old, 12);
            const auto sum = is_same ? link.add(combiner, old, weak_db)
                                     : link.add(combiner, link.with_a_bit_changed(old),
                                                weak_db + 4 - trial % 16);
            (is_same ? combined : stale) += sum && sum->packet.payload == old ? 1 : 0;
        }
    }
    std::printf("%s: %d stale and %d combined, of %d\n", code.description().c_str(), stale,
                combined, trials);
    expect(stale == 0, "a packet that differs in one bit never brings out the old one");
    expect(combined >= 0.95 * trials, "a weak copy confirms its own packet");

    const Bytes payload = link.random_payload();
    const auto adds_up_after = [&](int64_t time) {
        Combiner combiner;
        link.add(combiner, payload, 8);
        return link.add(combiner, payload, 8, time).has_value();
    };
    expect(adds_up_after(Combiner::lifetime) && !adds_up_after(Combiner::lifetime + 1),
           "soft values expire");
}

} // namespace

int main(int count, char** arguments)
{
    const int trials = count > 1 ? std::stoi(arguments[1]) : 500;
    check(Code::named("fdpc_256_192"), -1, trials);
    check(Code::named("fdpc_1024_844"), -1, trials);
    check(Code::flex(1024, 512), -6, trials);
    check(Code::flex(2048, 512), -8, trials);
}
