// Compares a burst with what was sent, a block of symbols at a time.
#include "modem/quality.h"

#include "modem/dsp/statistics.h"

#include <functional>

namespace gr::fdpc::modem {
namespace {

constexpr size_t block = 32; // symbols
/// A block was disturbed if its noise is this many times above or below the median. Steady noise
/// is, once in 10,000. Its power must be further off, since fading counts as usual.
constexpr float unusual_noise = 2.2F;
constexpr float unusual_powers[] = {0.005F, 10};
/// A body of this many blocks is judged without the opening, in which a gain control settles.
constexpr size_t enough_blocks = 6;
/// No burst is shorter than two runs of this many blocks, and so each fills one.
constexpr size_t run_blocks = 4;
/// Noise passes this about once in 500 runs, which costs only a search.
constexpr float louder = 1.3F;
/// Of this burst's power. No weaker one could be read under it.
constexpr float weakest_on_top = 0.1F;
/// The log-likelihood ratio at which the last symbols are taken to be the burst's own.
constexpr float enough_evidence = 12;
/// Of the filtered pulse, at whole symbols from its centre.
constexpr std::array<Sample, 7> pulse_slopes{-0.1F, 0.31F, -0.89F, 0, 0.89F, -0.31F, 0.1F};

struct Block {
    float power;
    std::optional<float> noise; ///< if its symbols are certain
    float error;                ///< the same, but against the gain that was followed
};

/// Subtracts as much of the shape as fits best, and returns how much that is.
Sample remove_share(Span<Sample> values, SampleSpan shape)
{
    const Sample share = correlate(values, shape) / (energy_of(shape) + 1e-20F);
    subtract(values, share, shape);
    return share;
}

std::vector<Block> measure_blocks(const Demodulation& signal, SampleSpan sent)
{
    Samples expected = padded(sent, 0, signal.symbols.size());
    if (signal.is_swapped)
        conjugate(expected);
    multiply(expected, signal.gain.values);
    // What a step in the gain, in the DC offset or in the clock would add, in some proportion.
    Samples slopes(expected.size());
    add_filtered(expected, -3, pulse_slopes, slopes);
    const Samples dc = phasors(-signal.frequency, block);

    std::vector<Block> blocks;
    for (size_t first = 0; first + block <= expected.size(); first += block) {
        const float power = energy_of(Span(signal.gain.values).subspan(first, block)) / block;
        const SampleSpan own = Span(expected).subspan(first, block);
        if (std::find(own.begin(), own.end(), Sample()) != own.end()) {
            blocks.push_back({power, std::nullopt, 0});
            continue;
        }
        std::array<Sample, block> rest;
        const SampleSpan arrived = Span(signal.equalized.symbols).subspan(first, block);
        for (size_t i = 0; i < block; ++i)
            rest[i] = arrived[i] - own[i];
        const float error = energy_of(rest) / block;
        const Sample gain = 1.0F + remove_share(rest, own);
        remove_share(rest, dc);
        remove_share(rest, Span(slopes).subspan(first, block));
        const float noise = std::max(energy_of(rest) / (block - 3), 1e-5F * power + 1e-20F);
        blocks.push_back({std::norm(gain) * power - noise / block, noise, error});
    }
    return blocks;
}

/// Those that were not disturbed. The blocks that have no noise of their own get the usual one.
std::pair<Reals, float> usual_powers_and_noise(Span<const Block> all, size_t opening)
{
    Reals powers;
    Reals noises;
    const size_t skipped = all.size() >= opening + enough_blocks ? opening : 0;
    const Span<const Block> blocks = all.subspan({skipped, all.size()});
    for (const Block& one : blocks)
        powers.push_back(one.power);
    const Span<const Block> measured = blocks[blocks.size() - 1].noise ? blocks : all;
    for (const Block& one : measured)
        if (one.noise)
            noises.push_back(*one.noise);
    const float power = median_of(powers);
    const float noise = median_of(noises);
    const auto is_usual = [&](float own) {
        return own < unusual_noise * noise && own > noise / unusual_noise;
    };
    noises.erase(std::remove_if(noises.begin(), noises.end(), std::not_fn(is_usual)), noises.end());
    powers.clear();
    for (const Block& one : blocks)
        if (is_usual(one.noise.value_or(noise)) &&
            one.power > unusual_powers[0] * power - noise / 4 &&
            one.power < unusual_powers[1] * power + noise)
            powers.push_back(one.power);
    return {powers, mean_of(noises) + 1e-20F};
}

size_t quiet_symbols(Span<const Block> blocks, float power, float noise)
{
    Reals errors;
    for (const Block& one : blocks)
        errors.push_back(one.error);
    const Reals runs = group_sums(errors, run_blocks);
    const float limit = run_blocks * (louder * noise + weakest_on_top * power);
    const auto loud = static_cast<size_t>(
        std::find_if(runs.begin(), runs.end(), [&](float run) { return run > limit; }) -
        runs.begin());
    return loud == runs.size() ? SIZE_MAX : (loud - std::min<size_t>(loud, 1)) * run_blocks * block;
}

/// A burst may decode although another has taken the place of its end. This is a cumulative sum
/// from the end, which rises once the symbols are there.
size_t own_symbols(const Demodulation& signal, SampleSpan sent)
{
    float evidence = 0;
    size_t end = signal.symbols.size();
    for (; end > 0 && evidence < enough_evidence; --end) {
        const Sample symbol = signal.symbols[end - 1];
        const float weight = signal.snrs[end - 1] / (1 + signal.snrs[end - 1]);
        const float ratio = weight * (std::norm(symbol) - std::norm(symbol - sent[end - 1]));
        evidence = std::max(0.0F, evidence + limited(ratio, 2.0F));
    }
    return end;
}

} // namespace

Quality assess(const Demodulation& signal, SampleSpan sent, size_t opening_symbols)
{
    const std::vector<Block> blocks = measure_blocks(signal, sent);
    const auto [powers, noise] = usual_powers_and_noise(blocks, opening_symbols / block);
    const float power = std::max(mean_of(powers), noise / 100);
    double capacity = 0;
    for (const float one : powers)
        capacity += std::log(std::max(1 + one / noise, 0.5F)) / static_cast<double>(powers.size());
    const double loss = signal.paths == Paths::steady ? equalizer_loss(signal.channel) : 1;
    return {decibels(loss * power / noise), decibels(std::max(std::exp(capacity) - 1, 1e-3)),
            signal.paths == Paths::one ? power : power * signal.channel.energy(),
            std::min(quiet_symbols(blocks, power, noise), own_symbols(signal, sent))};
}

} // namespace gr::fdpc::modem
