// The stages of lib/modem/sync, one at a time.
#include "air.h"
#include "modem/repair/repair.h"

namespace {

void timing()
{
    // Its clock is slow by 150 ppm.
    Air air("qpsk-1/2");
    const Samples sent = air.samples;
    for (size_t first = 0; first + 64 <= sent.size(); first += 64) {
        const Samples part = interpolate(sent, static_cast<double>(first) * (1 - 150e-6), 64);
        std::copy(part.begin(), part.end(), &air.samples[first]);
    }
    const Trained trained = train(air.with_noise(10).baseband(), air.layout);
    const double drift = 150e-6 * static_cast<double>(air.symbols.size() - Timing::block);
    for (const std::optional<double> delay :
         {std::optional(trained.delay), std::optional<double>()}) {
        const std::vector<double> delays =
            recover_timing(trained.burst, trained.channel, delay).delays;
        expect(is_within(delays.back() - delays.front(), drift, 0.1),
               "the clock is followed, on one path and on all");
    }
}

/// The error of the gain that `follow` finds, at an Es/N0 of 10 dB.
template <class Follow>
double gain_error_db(const Air& air, const Samples& gains, Follow follow)
{
    Samples symbols = air.symbols;
    multiply(symbols, gains);
    subtract(symbols, 1, noise(symbols.size(), 0.1));
    return error_db(follow(symbols, air.layout.known()).values, gains, air.all());
}

void gain()
{
    const Air in_mode("qpsk-1/2");
    const Air in_code("");
    Samples drifting(4000);
    Samples fading = phasors(7e-4, 4000);
    subtract(fading, 0.9F, phasors(-5e-4, 4000));
    for (size_t i = 0; i < drifting.size(); ++i)
        drifting[i] = phasor(2 + pi * 8e-6 * static_cast<double>(i * i));
    expect(gain_error_db(in_mode, drifting, gain_from_pilots) < -19,
           "pilots show a drifting carrier");
    expect(gain_error_db(in_code, drifting, gain_from_decisions) < -24, "and so do decisions");
    const double from_pilots = gain_error_db(in_mode, fading, gain_from_pilots);
    expect(from_pilots < -15, "pilots show fading");
    const auto from_all = [&](SampleSpan symbols, SampleSpan known) {
        return refined(gain_from_pilots(symbols, known), symbols,
                       {in_mode.symbols, powers_of(in_mode.symbols)});
    };
    expect(gain_error_db(in_mode, fading, from_all) < from_pilots - 5,
           "and all symbols show it better");
}

void slip()
{
    for (const int dropped : {0, 7, 201, -10}) {
        Air air("16qam-1/2");
        const auto place = air.samples.begin() + static_cast<ptrdiff_t>(Air::sample_of(800));
        if (dropped >= 0)
            air.samples.erase(place, place + dropped);
        else
            air.samples.insert(place, -dropped, 0);
        const Baseband burst = air.with_noise(20).baseband();
        const Demodulation signal = air.demodulated(Paths::one, burst);
        const Baseband whole =
            spliced(burst, signal.equalized.symbols, air.layout.known(), signal.timing.delays)
                .value_or(burst);
        expect(is_within(whole.dropped, dropped / 4.0, 0.1),
               "the samples that were dropped are counted");
        expect(error_db(air.demodulated(Paths::one, whole).symbols, air.symbols,
                        {1000, air.symbols.size()}) < -17,
               "and the rest is moved back");
    }
}

} // namespace

int main() { return run_all({timing, gain, slip}); }
