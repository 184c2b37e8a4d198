// The stages of lib/modem/equalize, one at a time.
#include "air.h"

namespace {

struct Echoed {
    explicit Echoed(const char* mode) : air(mode)
    {
        received = sample_untimed(air.with_echo({0, 0.8F}, 12).with_noise(15).baseband(),
                                  air.symbols.size());
        channel = estimate_channel(received, air.symbols, {0, air.layout.opening_symbols()});
    }

    Air air;
    HalfSymbols received;
    Channel channel;
};

void channel()
{
    const Channel channel = Echoed("qpsk-1/2").channel;
    const Sample echo =
        channel.response[2 * (early_symbols + 3)] / channel.response[2 * early_symbols];
    expect(std::abs(echo - Sample(0, 0.8F)) < 0.06, "an echo is estimated");
    expect(is_within(decibels(channel.snr()), 15 + decibels(1.64), 1), "with the SNR");
    expect(is_within(channel.delay_spread(), 3 * 0.8 / 1.64, 0.1) &&
               is_within(channel.peak().delay, 0, 0.06),
           "the spread and the peak");
}

void equalizer()
{
    const Echoed link("qpsk-1/2");
    const Air& air = link.air;
    const Equalized linear = equalize(link.received, link.channel, air.all());
    const double error = error_db(linear.symbols, air.symbols, air.all());
    expect(error < -8 && is_within(error, decibels(linear.variances[0]), 1),
           "the filter leaves what it says");
    const Equalized turbo = turbo_equalize(link.received, link.channel,
                                           {air.symbols, powers_of(air.symbols)}, false, false);
    expect(error_db(turbo.symbols, air.symbols, air.all()) < -16,
           "with the others known, a symbol has the energy of all paths");
}

void moving_paths()
{
    // The echo turns by half a cycle within the burst.
    Air air("qpsk-1/2");
    subtract(air.samples, 0.7F, shifted(padded(air.samples, -8, air.samples.size()), 4e-5));
    const HalfSymbols received = sample_untimed(air.with_noise(15).baseband(), air.symbols.size());
    const Channel first =
        estimate_channel(received, air.symbols, {0, air.layout.opening_symbols()});
    const Range late{air.symbols.size() - 500, air.symbols.size()};
    expect(error_db(equalize(received, first, air.all()).symbols, air.symbols, late) > -3,
           "a fixed filter loses moving paths");
    const SoftSymbols decisions =
        follow_paths(received, first, air.layout.known(), air.layout.constellation());
    expect(error_db(decisions.means, air.symbols, late) < -12, "decisions follow them");
}

void constant_decisions()
{
    const Echoed link("qpsk-1/2");
    const Samples ones(link.air.symbols.size(), 1);
    Channel channel = link.channel;
    bool is_bounded = true;
    for (int step = 0; step < 100; ++step) {
        channel = refined(channel, link.received, ones, {200, 360}, 1);
        is_bounded &= channel.energy() < 20 * link.channel.energy();
    }
    expect(is_bounded, "decisions that are all alike do not make the paths grow without bound");
}

void impossible_echoes()
{
    const Echoed link("qpsk-1/2");
    Channel channel = link.channel;
    bool is_bounded = true;
    for (int step = 0; step < 200; ++step) {
        channel.autocorrelation[1] = channel.energy() * static_cast<float>(step) / 200;
        const Samples symbols = equalize(link.received, channel, {0, 400}).symbols;
        is_bounded &= energy_of(symbols) < 400 * 1e4;
    }
    expect(is_bounded, "an indefinite estimate gives a filter of a modest size");
}

} // namespace

int main()
{
    return run_all({channel, equalizer, moving_paths, constant_decisions, impossible_echoes});
}
