// Joins the stages of sync/ and equalize/.
#include "modem/demodulator.h"

#include "modem/dsp/statistics.h"
#include "modem/frontend/notch.h"
#include "modem/trust.h"

namespace gr::fdpc::modem {
namespace {

/// The paths beside the strongest are worth the equalizer if they have this many times the energy
/// that noise gives one path's estimate, and this share of the whole besides. Noise alone gives
/// them about a third of that.
constexpr float echoes_over_chance = 18;
constexpr float harmless_echoes = 0.002F;
/// A tone that is too weak to show beside the signal may still be too strong for it. Under the
/// lower SNR it hides in the noise, and over the higher it does no harm.
constexpr float hidden_tone_snrs[] = {1.5, 170};
/// A group of the opening is left out of the training if it lies this many times further from what
/// was sent than the best, so long as this many symbols are left in a row.
constexpr float disturbed = 4;
constexpr size_t shortest_training = 64;

FDPC_WIDE void remove_carrier(HalfSymbols& received, SampleSpan gains)
{
    Samples turns(gains.size() + Channel::span);
    for (size_t i = 0; i < turns.size(); ++i)
        turns[i] = std::conj(gains[std::min(i - std::min(i, early_symbols), gains.size() - 1)]);
    for (Sample& turn : turns)
        turn = phasor_of(turn);
    for (Samples& values : received)
        multiply(values, turns);
}

/// The longest run of groups that arrived about as well as the best.
Range undisturbed_part(SampleSpan symbols, SampleSpan known, SampleSpan gains)
{
    Reals errors(symbols.size());
    for (size_t i = 0; i < errors.size(); ++i)
        errors[i] = std::norm(symbols[i] - gains[i] * known[i]) / (std::norm(gains[i]) + 1e-20F);
    const Reals powers = group_means(errors, group_symbols);
    constexpr size_t run = shortest_training / group_symbols;
    float limit = INFINITY;
    for (size_t first = 0; first + run <= powers.size(); ++first)
        limit = std::min(limit, disturbed * mean_of(Span(powers).subspan(first, run)));
    Range longest{0, 0};
    for (size_t first = 0, end = 1; end <= powers.size(); ++end) {
        if (powers[end - 1] > limit)
            first = end;
        if (end - first >= longest.size())
            longest = {first, end};
    }
    longest = {longest.first * group_symbols, longest.end * group_symbols};
    return longest.size() >= shortest_training ? longest : Range{0, symbols.size()};
}

/// What the known symbols at a burst's start show.
struct Opening {
    Gain carrier;
    Channel channel;
    Range range;
    HalfSymbols rest; ///< the residual there, without the carrier
};

Opening estimate_opening(const Baseband& burst, const Layout& layout)
{
    const SampleSpan known = Span(layout.known()).subspan(0, layout.opening_symbols());
    HalfSymbols received = sample_untimed(burst, known.size());
    const Samples symbols = padded(received[0], early_symbols, known.size());
    // What is left of the carrier's offset would blur the paths.
    Gain carrier = gain_from_pilots(symbols, known);
    remove_carrier(received, carrier.values);
    const Range range = undisturbed_part(symbols, known, carrier.values);
    // So would fading, unless the symbols are taken to have been sent with it.
    const Reals powers = powers_of(carrier.values);
    const float power = mean_of(Span(powers).subspan(range)) + 1e-20F;
    Samples faded(known.size());
    for (size_t i = 0; i < faded.size(); ++i)
        faded[i] = std::sqrt(powers[i] / power) * known[i];
    const Channel channel = estimate_channel(received, faded, range);
    return {std::move(carrier), channel, range, residual(channel, received, faded, range)};
}

std::optional<double> hidden_tone(const Opening& opening)
{
    if (opening.channel.snr() < hidden_tone_snrs[0] || opening.channel.snr() > hidden_tone_snrs[1])
        return std::nullopt;
    Samples rest(2 * opening.range.size());
    for (size_t i = 0; i < rest.size(); ++i)
        rest[i] = opening.rest[i % 2][i / 2];
    const std::optional<double> tone = find_tone(rest);
    return tone ? std::optional(*tone + opening.carrier.frequency()) : std::nullopt;
}

/// The front end took what the burst itself has at this frequency for a DC offset or a tone, which
/// costs a short one in 64-QAM 0.5 dB or more. The opening shows that error, with the noise alone
/// to hide it. If the frequency `is_rough`, the error also has a ramp.
void restore_share(Baseband& burst, const Opening& opening, double frequency, bool is_rough)
{
    const Samples tone = phasors(frequency / 2, burst.values.size());
    const Range range{opening.range.first, opening.range.end - early_symbols};
    const auto count = static_cast<float>(range.size());
    const auto middle = static_cast<float>(Baseband::lead + range.first + range.end);
    Sample offset;
    Sample ramp;
    for (size_t i = range.first; i < range.end; ++i) {
        const size_t value = Baseband::lead + 2 * i;
        const Sample error = opening.rest[0][i + early_symbols - range.first] *
                             phasor_of(opening.carrier.values[i]) * std::conj(tone[value]);
        offset += error;
        ramp += (static_cast<float>(value) - middle) * error;
    }
    const float weight = 1 / (count + static_cast<float>(burst.symbols) / opening.channel.snr());
    subtract(burst.values, weight * offset, tone);
    ramp *= weight * 3 / (count * count);
    for (size_t i = 0; is_rough && i < tone.size(); ++i)
        burst.values[i] -= (static_cast<float>(i) - middle) * ramp * tone[i];
}

/// The imaginary pilots show the gain of the real ones near them, or else its negative.
bool looks_swapped(SampleSpan symbols, const Layout& layout)
{
    const Samples& known = layout.known();
    Sample last_real;
    Sample last_imag;
    float agreement = 0;
    for (size_t i = layout.opening_symbols(); i < symbols.size(); ++i) {
        if (known[i] == Sample())
            continue;
        (known[i].real() != 0 ? last_real : last_imag) =
            symbols[i] * (known[i].real() + known[i].imag());
        agreement += (phasor_of(last_imag) * std::conj(phasor_of(last_real))).imag();
    }
    return agreement < 0;
}

/// As they arrive, and without those that are erased.
Samples known_symbols(const Demodulation& signal, const Baseband& burst, const Layout& layout)
{
    Samples known = padded(layout.known(), 0, burst.symbols);
    if (signal.is_swapped)
        conjugate(known);
    for (const Range range : burst.erased)
        std::fill_n(Span(known).subspan(range).begin(), range.size(), 0);
    return known;
}

Gain follow_gain(SampleSpan symbols, SampleSpan known, const Layout& layout)
{
    return (layout.format().has_pilots ? gain_from_pilots : gain_from_decisions)(symbols, known);
}

/// Fills in the results that follow from the equalized symbols and their gain.
FDPC_WIDE Demodulation weighed(Demodulation signal, const Baseband& burst, const Layout& layout)
{
    const size_t count = burst.symbols;
    signal.symbols = signal.gain.values;
    conjugate(signal.symbols);
    multiply(signal.symbols, signal.equalized.symbols);
    signal.snrs = powers_of(signal.gain.values);
    for (size_t i = 0; i < count; ++i)
        signal.symbols[i] *= 1 / (signal.snrs[i] + 1e-20F);
    if (signal.is_swapped)
        conjugate(signal.symbols);

    // The equalizer tells how the noise varies, and the known symbols how large it really is.
    const Reals& variances = signal.equalized.variances;
    const float scale = variances[0] / std::max(signal.gain.noise, variances[0]);
    for (size_t i = 0; i < count; ++i)
        signal.snrs[i] *= scale / variances[i];
    for (const Range range : burst.erased)
        std::fill_n(Span(signal.snrs).subspan(range).begin(), range.size(), 0);
    signal.trust = trust_in(signal.symbols, signal.snrs, layout);
    for (size_t i = 0; i < count; ++i)
        signal.snrs[i] *= signal.trust[i];
    return signal;
}

} // namespace

Trained train(Baseband burst, const Layout& layout)
{
    if (const std::optional<double> tone = find_tone(burst.values))
        burst = without_tone(std::move(burst), *tone);
    Opening opening = estimate_opening(burst, layout);
    if (const std::optional<double> tone = hidden_tone(opening)) {
        burst = without_tone(std::move(burst), *tone);
        opening = estimate_opening(burst, layout);
    }
    const bool is_qam = layout.bits_per_symbol() > 1;
    if (is_qam && burst.erased.empty()) // or each part has an error of its own
        restore_share(burst, opening, -burst.frequency, false);
    if (is_qam && burst.tone && burst.symbols < 2 * opening.range.size())
        restore_share(burst, opening, burst.tone->frequency - burst.frequency, true);
    const Channel& channel = opening.channel;
    const Channel::Peak peak = channel.peak();
    const float harmless =
        echoes_over_chance * channel.chance_power + harmless_echoes * channel.energy();
    return {std::move(burst), channel, peak.delay, channel.energy() - peak.power > harmless};
}

Demodulation demodulate(const Trained& trained, const Layout& layout, Paths paths)
{
    const Baseband& burst = trained.burst;
    const size_t count = burst.symbols;
    const bool is_real = layout.bits_per_symbol() == 1;
    Demodulation signal{};
    signal.paths = paths;
    signal.channel = trained.channel;
    signal.frequency = burst.frequency;
    signal.timing = recover_timing(
        burst, trained.channel, paths == Paths::one ? std::optional(trained.delay) : std::nullopt);
    const HalfSymbols& received = signal.timing.received;
    if (paths == Paths::one)
        signal.equalized = {padded(received[0], early_symbols, count), Reals(count, 1e-12F)};
    else
        signal.equalized = equalize(received, trained.channel, {0, count});
    signal.is_swapped = !is_real && looks_swapped(signal.equalized.symbols, layout);
    const Samples known = known_symbols(signal, burst, layout);
    if (paths == Paths::moving) {
        const SoftSymbols decisions =
            follow_paths(received, trained.channel, known, layout.constellation());
        signal.equalized = turbo_equalize(received, trained.channel, decisions, is_real, true);
    }
    signal.gain = follow_gain(signal.equalized.symbols, known, layout);
    return weighed(std::move(signal), burst, layout);
}

Demodulation refined(Demodulation signal, const Trained& trained, const Layout& layout,
                     SoftSymbols soft)
{
    soft.means.resize(trained.burst.symbols);
    soft.energies.resize(trained.burst.symbols);
    if (signal.is_swapped)
        conjugate(soft.means);
    SoftSymbols trusted = soft;
    for (size_t i = 0; i < trusted.means.size(); ++i) {
        trusted.means[i] *= signal.trust[i];
        trusted.energies[i] *= signal.trust[i];
    }
    signal.gain = refined(signal.gain, signal.equalized.symbols, trusted);
    const bool move = signal.paths == Paths::moving; // such paths hold the carrier
    if (signal.paths == Paths::steady) {
        signal.frequency += signal.gain.frequency();
        remove_carrier(signal.timing.received, signal.gain.values);
    }
    if (signal.paths != Paths::one) {
        signal.equalized = turbo_equalize(signal.timing.received, signal.channel, soft,
                                          layout.bits_per_symbol() == 1, move);
        const Samples& symbols = signal.equalized.symbols;
        const Samples known = known_symbols(signal, trained.burst, layout);
        signal.gain = refined(follow_gain(symbols, known, layout), symbols, trusted);
    }
    return weighed(std::move(signal), trained.burst, layout);
}

} // namespace gr::fdpc::modem
