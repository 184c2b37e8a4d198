// Compares a burst with what was sent, a block of symbols at a time.
#include "modem/quality.h"

#include "modem/dsp/statistics.h"

namespace gr::fdpc::modem {
namespace {

constexpr size_t block = 32; // symbols
/// A block was disturbed if its noise is this many times above or below the median. Steady noise
/// is, once in 10,000. Its power must be further off, since fading counts as usual.
constexpr float unusual_noise = 2.2F;
constexpr float unusual_powers[] = {0.02F, 10};
/// A burst was cut short where its power falls under the noise and this share of the opening's.
constexpr float absent = 0.125F;
/// A body of this many blocks is judged without the opening, in which a gain control settles.
constexpr size_t enough_blocks = 6;
/// No burst is shorter than two runs of this many blocks, and so each fills one. Noise is this much
/// louder in one run of 500, which costs only a search. No burst under this share could be read.
constexpr size_t run = 4;
constexpr float louder = 1.3F;
constexpr float weakest_on_top = 0.1F;
/// The log-likelihood ratio at which the last symbols are taken to be the burst's own.
constexpr float enough_evidence = 12;
/// Of the filtered pulse, at whole symbols from its centre.
constexpr std::array<Sample, 7> pulse_slopes{-0.1F, 0.31F, -0.89F, 0, 0.89F, -0.31F, 0.1F};

/// The first blocks, whose symbols are certain, have a noise; and an error, which also holds that
/// of the gain.
struct Blocks {
    Reals powers;
    Reals noises;
    Reals errors;
};

Blocks measure_blocks(const Demodulation& signal, SampleSpan sent, size_t opening)
{
    Samples expected = padded(sent, 0, std::min(sent.size(), signal.symbols.size()));
    if (signal.is_swapped)
        conjugate(expected);
    multiply(expected, signal.gain.values);
    // What a step in the DC offset or in the clock would add, in some proportion.
    const Samples dc = phasors(-signal.frequency, block);
    Samples slopes(expected.size());
    add_filtered(expected, -3, pulse_slopes, slopes);

    Blocks blocks{group_means(powers_of(signal.gain.values), block), {}, {}};
    blocks.powers.resize(signal.symbols.size() / block);
    for (size_t first = 0; first + block <= expected.size(); first += block) {
        const SampleSpan own = Span(expected).subspan(first, block);
        Samples rest = padded(signal.equalized.symbols, static_cast<ptrdiff_t>(first), block);
        subtract(rest, 1, own);
        blocks.errors.push_back(energy_of(rest) / block);
        const Sample gain = 1.0F + remove_share(rest, own);
        remove_share(rest, dc);
        remove_share(rest, Span(slopes).subspan(first, block));
        float& power = blocks.powers[first / block];
        blocks.noises.push_back(std::max(energy_of(rest) / (block - 3), 1e-5F * power + 1e-20F));
        power = std::norm(gain) * power - blocks.noises.back() / block;
    }
    const auto usual = [&](const Reals& all) { return median_of(Span(all).subspan(0, opening)); };
    const float least = std::min(absent * usual(blocks.powers), usual(blocks.noises));
    std::pair<float, size_t> end{0, blocks.powers.size()};
    float sum = 0;
    for (size_t i = end.second; i-- > opening;)
        end = std::min(end, {sum += blocks.powers[i] - least, i});
    blocks.powers.resize(end.second);
    blocks.noises.resize(std::min(end.second, blocks.noises.size()));
    return blocks;
}

/// A burst may decode although another has taken the place of its end. This is a cumulative sum
/// from the end, which rises once the symbols are there.
size_t own_symbols(const Demodulation& signal, SampleSpan sent)
{
    size_t end = std::min(sent.size(), signal.symbols.size());
    for (float evidence = 0; end > 0 && evidence < enough_evidence; --end) {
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
    const auto [powers, noises, errors] = measure_blocks(signal, sent, opening_symbols / block);
    const auto body_of = [opening = opening_symbols / block](const Reals& all) {
        return Range{all.size() >= opening + enough_blocks ? opening : 0, all.size()};
    };
    const float median_power = median_of(Span(powers).subspan(body_of(powers)));
    const float median_noise = median_of(Span(noises).subspan(body_of(noises)));
    const float noise =
        mean_near(Span(noises).subspan(body_of(noises)), median_noise, unusual_noise) + 1e-20F;
    Reals usual;
    Reals capacities;
    for (size_t i = body_of(powers).first; i < powers.size(); ++i) {
        if ((i >= noises.size() || is_near(noises[i], median_noise, unusual_noise)) &&
            powers[i] > unusual_powers[0] * median_power &&
            powers[i] < unusual_powers[1] * median_power + noise) {
            usual.push_back(powers[i]);
            capacities.push_back(std::log(std::max(1 + powers[i] / noise, 0.5F)));
        }
    }
    const float power = std::max(mean_of(usual), noise / 100);

    const Reals runs = group_means(errors, run);
    size_t clear = own_symbols(signal, sent);
    for (size_t i = 0; i < runs.size(); ++i)
        if (runs[i] > louder * noise + weakest_on_top * power)
            clear = std::min(clear, (std::max<size_t>(i, 1) - 1) * run * block);
    const double loss = signal.paths == Paths::steady ? equalizer_loss(signal.channel) : 1;
    return {decibels(loss * power / noise),
            decibels(std::max(std::exp(mean_of(capacities)) - 1, 1e-3F)),
            signal.paths == Paths::one ? power : power * signal.channel.energy(), clear};
}

} // namespace gr::fdpc::modem
