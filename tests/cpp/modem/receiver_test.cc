// The stages that join the others: the demodulator, trust, quality, the ladder and the receiver.
#include "air.h"
#include "modem/budget.h"
#include "modem/dsp/statistics.h"
#include "modem/receiver.h"
#include "modem/trust.h"

namespace {

DecoderSettings fast(const Code& code)
{
    DecoderSettings settings = DecoderSettings::of(code, "fast");
    settings.triage = "none";
    return settings;
}

void demodulator()
{
    for (const char* mode : {"", "bpsk-1/2", "64qam-5/6"}) {
        Air air(mode);
        conjugate(air.with_noise(25).samples);
        const Trained trained = train(air.baseband(), air.layout);
        expect(!trained.has_echoes && error_db(demodulate(trained, air.layout, Paths::one).symbols,
                                               air.symbols, air.all()) < -23,
               "either format is demodulated, with I and Q swapped");
    }
    Air air("16qam-1/2");
    const Trained trained = train(air.with_echo(0.8F, 8).with_noise(15).baseband(), air.layout);
    const Demodulation first = demodulate(trained, air.layout, Paths::steady);
    const Demodulation second =
        refined(first, trained, air.layout, {air.symbols, powers_of(air.symbols)});
    expect(trained.has_echoes && error_db(second.symbols, air.symbols, air.all()) <
                                     error_db(first.symbols, air.symbols, air.all()) - 2,
           "beliefs improve it through echoes");
}

void trust()
{
    const Air air("qpsk-1/2");
    Samples symbols = air.symbols;
    subtract(symbols, 1, noise(symbols.size(), 0.05));
    subtract(Span(symbols).subspan(1000, 40), 1, noise(40, 10));
    const Reals trust = trust_in(symbols, Reals(symbols.size(), 20), air.layout);
    expect(mean_of(Span(trust).subspan(1000, 40)) < 0.05,
           "symbols under interference are not trusted");
    expect(mean_of(Span(trust).subspan({1100, trust.size()})) > 0.95, "and the others are");
}

void quality()
{
    Air air("16qam-1/2");
    const auto assessed = [&] {
        return assess(air.demodulated(Paths::one, air.baseband()), air.symbols,
                      air.layout.opening_symbols());
    };
    air.with_noise(20);
    expect(assessed().clear_symbols > air.symbols.size() - 40,
           "nothing lies on top of a clean burst");
    subtract(Span(air.samples).subspan(Air::sample_of(900), 800), 1, noise(800, 4));
    const Quality quality = assessed();
    expect(is_within(quality.esn0_db, 20, 0.7) && is_within(quality.usable_esn0_db, 20, 0.7),
           "a disturbance does not spoil the SNR");
    expect(is_within(static_cast<double>(quality.clear_symbols), 775, 125),
           "and may be another burst");
}

void budget()
{
    const Air air("qpsk-1/2");
    Budget budget(air.layout, 1000, 0);
    const size_t own = budget.left();
    expect(2 * own == Budget(air.layout, 2000, 0).left(),
           "a budget is in proportion to the length");
    budget.charge(own / 4);
    expect(Budget(air.layout, 1000, budget.savings()).left() == 2 * own - own / 4,
           "and has what an earlier burst left");
    Budget rich(air.layout, 1000, Budget::most_savings);
    expect(rich.left() == (1 + Budget::largest_draw) * own &&
               rich.savings() == Budget::most_savings,
           "within bounds");
    budget.charge(own);
    expect(budget.savings() == 0, "and nothing is left of what was spent");
}

void ladder()
{
    Decoders decoders(nullptr, fast);
    const auto read_at = [&](double esn0_db, float step) {
        Air air("16qam-3/4");
        for (Sample& sample : Span(air.with_noise(esn0_db).samples).subspan(0, Air::sample_of(250)))
            sample *= step;
        DecodedPacket packet = read(air.baseband(), air.layout, decoders.of(air.layout), 0).packet;
        expect(packet.ok == (packet.payload == air.payload) &&
                   packet.payload.size() == air.payload.size(),
               "a reading is right, or says that it is not");
        return packet;
    };
    expect(read_at(14, 30).ok, "the ladder repairs a burst");
    expect(read_at(4, 1).iterations <= 2, "and spends nothing on one that is hopeless");
}

/// It builds the largest code, which nothing before has asked for.
void backlog()
{
    const Mode& mode = modes[0];
    const Layout opening(mode_format(), mode.header_copies);
    Samples samples =
        PulseShaper(Air::sps, 1)
            .shape(opening.map(opening.encode(mode_format().pack({&mode, 1020, 1}))).means);
    const Air next("qpsk-1/2", 20);
    samples.insert(samples.end(), next.samples.begin(), next.samples.end());
    std::vector<Bytes> payloads;
    Receiver receiver(nullptr, fast, {Air::sps, 0.05, true}, [&](const ReceivedBurst& burst) {
        if (burst.packet.ok)
            payloads.push_back(burst.packet.payload);
    });
    receiver.receive(samples);
    expect(receiver.has_backlog() && payloads.empty(), "samples are taken while a code is built");
    while (receiver.has_backlog())
        receiver.receive({nullptr, 0});
    expect(payloads == std::vector<Bytes>{next.payload},
           "and are heard when it is, with no more samples");
}

} // namespace

int main() { return run_all({demodulator, trust, quality, budget, ladder, backlog}); }
