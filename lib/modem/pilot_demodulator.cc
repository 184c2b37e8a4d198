// The steps from a tuned burst with pilots to its symbols.
#include "modem/pilot_demodulator.h"

#include "modem/equalize/mmse.h"
#include "modem/sync/symbol_clock.h"

namespace gr::fdpc::modem {
namespace {

// To tune the constants of this file, change one and compare `benchmarks/modes.py channels`.

constexpr auto early = static_cast<ptrdiff_t>(early_symbols);
constexpr auto late = static_cast<ptrdiff_t>(late_symbols);

/// Symbols that share a filter, and those on either side from which its paths are learnt too.
struct Stretch {
    size_t size;
    size_t context;
};
constexpr Stretch steady_stretch{384, 320};
constexpr Stretch moving_stretch{64, 96};
/// Moving paths are learnt every so many symbols, from the latest ones.
constexpr size_t following_step = 32;
constexpr size_t following_memory = 160;

ComplexTrack as_track(const Samples& symbols, size_t count)
{
    ComplexTrack track;
    track.reset(count);
    for (size_t i = 0; i < count; ++i)
        track.set(static_cast<ptrdiff_t>(i), symbols[i]);
    return track;
}

Samples from_track(const ComplexTrack& track, size_t count)
{
    Samples symbols(count);
    for (size_t i = 0; i < count; ++i)
        symbols[i] = track.get(static_cast<ptrdiff_t>(i));
    return symbols;
}

void conjugate(Samples& symbols)
{
    for (Sample& symbol : symbols)
        symbol = std::conj(symbol);
}

} // namespace

const Channel& PilotDemodulator::survey(Tuner& burst, const Samples& known, size_t count)
{
    const ComplexTrack symbols = as_track(known, count);
    const double carrier = learn_paths(burst, known, symbols, count);
    if (const std::optional<double> tone = hidden_tone(symbols, count)) {
        burst.cancel_tone(carrier + *tone);
        learn_paths(burst, known, symbols, count);
    }
    d_peak = d_channel->peak();
    // Noise alone gives the estimate of the other paths about a third of this.
    const float energy = d_channel->overlap(0).real();
    d_has_echoes = energy - d_peak.power >
                   18 * d_channel->noise() / static_cast<float>(count) + 0.002F * energy;
    return *d_channel;
}

/// A tone that is too weak to show beside the signal may still be too strong for QAM.
std::optional<double> PilotDemodulator::hidden_tone(const ComplexTrack& symbols, size_t count)
{
    const float share = d_channel->noise() / d_channel->overlap(0).real();
    if (count <= mode_preamble_symbols || share < 0.006F || share > 0.5F)
        return std::nullopt;
    const HalfSymbols halves = d_channel->unexplained(d_received, symbols, 0, count);
    Samples rest(2 * count);
    for (size_t i = 0; i < rest.size(); ++i)
        rest[i] = halves[i % 2].get(static_cast<ptrdiff_t>(i / 2));
    const std::optional<double> frequency = d_notch.find_frequency(rest.data(), rest.size());
    return frequency ? std::optional(*frequency / pi) : std::nullopt;
}

/// Returns what was left of the carrier's frequency, which would blur them.
double PilotDemodulator::learn_paths(const Tuner& burst, const Samples& known,
                                     const ComplexTrack& symbols, size_t count)
{
    for (ComplexTrack& track : d_received)
        track.reset(count);
    sample_twice(burst, -early, static_cast<ptrdiff_t>(count) + late, 0, d_received);
    const Gain carrier(from_track(d_received[0], count), known, true);
    remove_carrier(carrier.values());
    d_channel = Channel(d_received, symbols.real, 0, count).refined(d_received, symbols, 0, count);
    if (d_channel->noise() <
        0.1F * d_channel->overlap(0).real()) // or the noise hides what it gains
        d_channel = d_channel->refined(d_received, symbols, 0, count);
    return carrier.frequency();
}

void PilotDemodulator::remove_carrier(const Samples& gains)
{
    const auto last = static_cast<ptrdiff_t>(gains.size()) - 1;
    for (ptrdiff_t i = -early; i <= last + late; ++i) {
        const Sample gain = gains[std::clamp<ptrdiff_t>(i, 0, last)];
        const Sample turn = std::conj(gain) / std::sqrt(std::norm(gain) + 1e-20F);
        for (ComplexTrack& track : d_received)
            track.set(i, times(track.get(i), turn));
    }
}

void PilotDemodulator::demodulate(const Tuner& burst, Samples known, bool through_echoes)
{
    d_known = std::move(known);
    d_through_echoes = through_echoes;
    d_paths_move = false;
    d_removed_frequency = burst.frequency();
    const size_t count = d_known.size();
    const double delay = through_echoes ? 0 : d_peak.delay;
    d_signal.delay =
        delay + follow_clock(burst, *d_channel, through_echoes, delay, count, d_received);
    d_symbols = from_track(d_received[0], count);
    if (through_echoes)
        equalize(*d_channel, nullptr, 0, count, 1);
    d_is_swapped = looks_swapped();
    if (d_is_swapped)
        conjugate(d_known);
    d_gain.emplace(d_symbols, d_known);
    conclude();
}

/// The imaginary pilots show the gain of the real ones near them, or else its negative.
bool PilotDemodulator::looks_swapped() const
{
    const size_t groups = (d_symbols.size() + group_symbols - 1) / group_symbols;
    Samples by_real(groups + 2);
    Samples by_imaginary(groups);
    for (size_t i = 0; i < d_symbols.size(); ++i) {
        by_real[i / group_symbols + 1] += d_known[i].real() * d_symbols[i];
        by_imaginary[i / group_symbols] += d_known[i].imag() * d_symbols[i];
    }
    float agreement = 0;
    for (size_t i = 0; i < groups; ++i)
        agreement +=
            times(by_imaginary[i], std::conj(by_real[i] + by_real[i + 1] + by_real[i + 2])).imag();
    return agreement < 0;
}

void PilotDemodulator::equalize(const Channel& channel, const ComplexTrack* expected, size_t first,
                                size_t count, float unknown)
{
    constexpr auto reach = static_cast<ptrdiff_t>(mmse_reach);
    const auto start = static_cast<ptrdiff_t>(first);
    d_rest.reset(count);
    float* rest[2] = {d_rest.real.at(-reach), d_rest.imag.at(-reach)};
    channel.rake(d_received, start - reach, count + 2 * mmse_reach, 0, rest[0], rest[1]);
    if (expected != nullptr) {
        constexpr size_t side = Channel::span - 1;
        Samples negated(2 * side + 1);
        for (size_t lag = 0; lag <= side; ++lag) {
            negated[side + lag] = -std::conj(channel.overlap(lag));
            negated[side - lag] = -channel.overlap(lag);
        }
        ComplexFilter(negated, side)
            .add(*expected, start - reach, count + 2 * mmse_reach, rest[0], rest[1]);
    }
    // The estimate of the paths is not exact, which acts as noise even where there is none.
    const float noise = channel.noise() + 0.002F * channel.overlap(0).real();
    std::vector<float> parts[2] = {std::vector<float>(count), std::vector<float>(count)};
    complex_mmse_filter(channel, noise, unknown)
        .add(d_rest, 0, count, parts[0].data(), parts[1].data());
    for (size_t i = 0; i < count; ++i)
        d_symbols[first + i] =
            Sample(parts[0][i], parts[1][i]) +
            (expected != nullptr ? expected->get(start + static_cast<ptrdiff_t>(i)) : 0);
}

void PilotDemodulator::equalize_again(const SoftSymbols& soft)
{
    const size_t count = d_symbols.size();
    if (!d_paths_move) { // or they hold the carrier
        d_removed_frequency += d_gain->frequency();
        remove_carrier(d_gain->values());
    }
    const auto [stretch, context] = d_paths_move ? moving_stretch : steady_stretch;
    const ComplexTrack expected = as_track(soft.means, count);
    Channel channel = *d_channel;
    for (size_t first = 0; first < count; first += stretch) {
        const size_t from = first - std::min(first, context);
        const size_t end = std::min(first + stretch + context, count);
        float energy = 1e-3F;
        float unknown = 0;
        for (size_t i = from; i < end; ++i) {
            energy += soft.energies[i];
            unknown += soft.energies[i] - std::norm(soft.means[i]);
        }
        const auto width = static_cast<float>(end - from);
        channel = channel.refined(d_received, expected, static_cast<ptrdiff_t>(from), end - from,
                                  energy / width);
        const size_t size = std::min(stretch, count - first);
        equalize(channel, &expected, first, size, std::max(unknown / width, 0.02F));
        // So that the noise stays the same, and a fade shows in the gain.
        const float gain =
            d_paths_move ? std::sqrt(channel.overlap(0).real() / d_channel->overlap(0).real()) : 1;
        for (size_t i = first; i < first + size; ++i)
            d_symbols[i] *= gain;
    }
    d_gain.emplace(d_symbols, d_known);
}

void PilotDemodulator::follow_paths(const Constellation& constellation, size_t first)
{
    d_paths_move = true;
    const size_t count = d_symbols.size();
    SoftSymbols soft{d_known, std::vector<float>(count, 1)};
    ComplexTrack expected = as_track(d_known, count);
    Channel channel = *d_channel;
    for (size_t next = following_memory; next < count; next += following_step) {
        channel =
            channel.refined(d_received, expected, static_cast<ptrdiff_t>(next - following_memory),
                            following_memory, 1);
        const size_t end = std::min(next + following_step, count);
        if (end <= first)
            continue;
        equalize(channel, nullptr, next, end - next, 1);
        const float snr = std::min(channel.overlap(0).real() / channel.noise(), 100.0F) / 2;
        // The paths lag behind, so each round takes out what the carrier has turned since.
        Sample turn = 1;
        for (int round = 0; round < 3; ++round) {
            Sample agreement;
            for (size_t i = next; i < end; ++i) {
                const bool is_known = d_known[i] != Sample();
                if (!is_known)
                    soft.means[i] = constellation.nearest_mean(times(d_symbols[i], turn), snr);
                agreement +=
                    (is_known ? 3.0F : 1.0F) * times(soft.means[i], std::conj(d_symbols[i]));
                expected.set(static_cast<ptrdiff_t>(i), soft.means[i]);
            }
            turn = agreement / std::sqrt(std::norm(agreement) + 1e-20F);
        }
    }
    equalize_again(soft);
    conclude();
}

void PilotDemodulator::refine(SoftSymbols soft)
{
    if (d_is_swapped)
        conjugate(soft.means);
    d_gain->refine(d_symbols, soft);
    if (d_through_echoes) {
        equalize_again(soft);
        d_gain->refine(d_symbols, soft);
    }
    conclude();
}

void PilotDemodulator::conclude()
{
    const Samples& gains = d_gain->values();
    const size_t count = d_symbols.size();
    d_signal.symbols.resize(count);
    d_snrs.resize(count);
    for (size_t i = 0; i < count; ++i) {
        d_snrs[i] = std::norm(gains[i]) + 1e-20F;
        d_signal.symbols[i] = times(d_symbols[i], std::conj(gains[i])) * (1 / d_snrs[i]);
    }
    d_signal.frequency = d_removed_frequency + d_gain->frequency();
    weigh(d_gain->noise());
    if (d_is_swapped)
        conjugate(d_signal.symbols);
}

/// Turns d_snrs from powers into ratios. Where the pilots stray or the power is far too high, as in
/// a gap or under interference, the symbols count for that much less.
void PilotDemodulator::weigh(float noise)
{
    const size_t count = d_symbols.size();
    const size_t groups = (count + group_symbols - 1) / group_symbols;
    std::vector<float> strays(groups + 2, 1);
    double power = 0;
    for (size_t group = 0; group < groups; ++group) {
        const size_t pilot = std::min(group * group_symbols + pilot_place, count - 1);
        power += d_snrs[pilot] / static_cast<double>(groups);
        if (d_known[pilot] != Sample())
            strays[group + 1] =
                std::norm(d_signal.symbols[pilot] - d_known[pilot]) * d_snrs[pilot] / noise;
    }
    for (size_t group = 0; group < groups; ++group) {
        const size_t first = group * group_symbols;
        const size_t size = std::min(group_symbols, count - first);
        const auto* parts = reinterpret_cast<const float*>(&d_symbols[first]);
        const float expected = static_cast<float>(size) * (d_snrs[first + size / 2] + noise);
        const float excess = (dot(parts, parts, 2 * size) / expected - 1) * expected /
                             (static_cast<float>(size) * noise);
        const float stray = (strays[group] + 2 * strays[group + 1] + strays[group + 2]) / 4;
        // Steady noise passes either limit less than once in 100.
        const bool is_loud = excess * static_cast<float>(size) * noise > 1.1F * expected;
        const float scale = 1 / (noise * std::max(stray > 4 ? stray / 2 : 1, is_loud ? excess : 1));
        for (size_t i = first; i < first + size; ++i)
            d_snrs[i] *= scale;
    }
    const Channel& channel = *d_channel;
    d_signal.power = d_through_echoes ? power * channel.overlap(0).real() : power;
    d_signal.esn0_db =
        10 * std::log10(d_signal.power / (d_through_echoes ? channel.noise() : noise));
}

size_t PilotDemodulator::sure_length() const
{
    const Samples& gains = d_gain->values();
    const size_t count = d_symbols.size();
    const float usual = std::sqrt(d_gain->power());
    // A cumulative sum from the end, which falls for as long as the pilots are missing.
    std::pair<float, size_t> lowest{0, count};
    float sum = 0;
    for (size_t group = (count - pilot_place - 1) / group_symbols; group > 0; --group) {
        const size_t i = group * group_symbols + pilot_place;
        const float size = std::sqrt(std::norm(gains[i])) + 1e-10F;
        sum += times(d_symbols[i], std::conj(times(d_known[i], gains[i]))).real() / (size * usual) -
               0.7F;
        lowest = std::min(lowest, {sum, i});
    }
    const auto doubt = static_cast<size_t>(
        (4 + 12 * std::min(d_gain->noise() / d_gain->power(), 4.0F)) * group_symbols);
    return lowest.second - std::min(lowest.second, doubt);
}

/// Neighbouring pilots show the same phase.
bool PilotDemodulator::has_pilots_from(size_t first) const
{
    Sample agreement;
    Sample before;
    float count = 0;
    for (size_t i = first - first % group_symbols + pilot_place; i < d_symbols.size();
         i += group_symbols, ++count) {
        Sample phase = times(d_symbols[i], std::conj(d_known[i]));
        phase /= std::sqrt(std::norm(phase) + 1e-20F);
        agreement += times(phase, std::conj(before));
        before = phase;
    }
    return std::norm(agreement) > 7 * count; // as chance does once in 1,000
}

double PilotDemodulator::capacity(size_t first, float factor) const
{
    double sum = 0;
    size_t count = 0;
    for (size_t i = first; i < d_snrs.size(); i += group_symbols, ++count)
        sum += std::log2(1 + factor * d_snrs[i]);
    return count == 0 ? 0 : sum / static_cast<double>(count);
}

} // namespace gr::fdpc::modem
