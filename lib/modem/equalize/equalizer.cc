// One filter for a range of symbols, and the three ways of using it.
#include "modem/equalize/equalizer.h"

#include "modem/dsp/solve.h"
#include "modem/dsp/statistics.h"

namespace gr::fdpc::modem {
namespace {

/// The filter's taps on either side of its centre.
constexpr size_t reach = 16;
/// The rake's echoes on either side of a symbol.
constexpr size_t side = Channel::span - 1;
/// Of the channel's energy. The estimate of the paths is not exact, which acts as noise even where
/// there is none, and the decoder is never as sure as it says.
constexpr float estimation_error = 0.002F;
constexpr float least_unknown = 0.02F;
constexpr int most_loadings = 12;

/// Symbols that share a filter, and those on either side from which its paths are estimated too.
struct Stretch {
    size_t size;
    size_t context;
};
constexpr Stretch steady_stretch{384, 224};
constexpr Stretch moving_stretch{128, 112};
/// Moving paths are estimated every so many symbols, from the latest ones.
constexpr size_t following_step = 48;
constexpr size_t following_memory = 160;
/// While they are, decisions are taken as if the SNR were half of what it seems, and at most this.
constexpr float highest_following_snr = 50;
constexpr float known_symbol_weight = 3;

struct Filter {
    Samples taps; ///< with a gain of 1, in the order in which add_filtered() takes them
    float variance;
};

/// What the rake makes of one symbol, times `factor`, in the order in which add_filtered() takes
/// it.
using Echoes = std::array<Sample, 2 * side + 1>;

Echoes echoes_of(const Channel& channel, float factor, bool is_real)
{
    Echoes echoes;
    for (size_t lag = 0; lag <= side; ++lag) {
        const Sample value = channel.autocorrelation[lag];
        echoes[side - lag] = factor * (is_real ? value.real() : value);
        echoes[side + lag] = std::conj(echoes[side - lag]);
    }
    return echoes;
}

/// `unknown` is the share of the symbols' energy that has not been subtracted from its input.
Filter mmse_filter(const Channel& channel, float unknown, bool is_real)
{
    const float parts = is_real ? 2 : 1; // of which one holds the noise that matters
    float noise = (channel.noise + estimation_error * channel.energy()) / parts;
    const Echoes echoes = echoes_of(channel, 1, is_real);
    Samples covariances(2 * reach + 1);
    for (size_t lag = 0; lag <= side; ++lag)
        covariances[lag] = unknown * echoes[side - lag];
    covariances[0] += noise;
    Samples centre(covariances.size());
    centre[reach] = 1;
    Samples taps = solve_toeplitz(covariances, centre);
    // Only an indefinite system has taps beyond 1 / noise. Paths that were estimated from wrong
    // decisions can give one, and more noise makes it definite.
    for (int round = 0; round < most_loadings && !(energy_of(taps) * noise * noise < 1.01F);
         ++round) {
        covariances[0] += 3 * noise;
        noise *= 4;
        taps = solve_toeplitz(covariances, centre);
    }

    // Echoes reach past the filter's ends, and so it leaves more than an endless one would.
    Samples response(taps.size() + 2 * side);
    add_filtered(taps, -static_cast<ptrdiff_t>(2 * side), echoes, response);
    const float gain = std::max(response[reach + side].real(), 1e-6F);
    const float passed_noise = correlate(taps, Span(response).subspan(side, taps.size())).real();
    response[reach + side] = 0;
    const float variance = unknown * energy_of(response) + noise * std::max(passed_noise, 1e-12F);
    for (Sample& tap : taps)
        tap = std::conj(tap) / gain; // which reverses them
    return {std::move(taps), parts * variance / (gain * gain)};
}

/// Appends a range's results. `means` may be empty.
void equalize_range(const HalfSymbols& received, const Channel& channel, SampleSpan means,
                    float unknown, bool is_real, Range range, Equalized& out)
{
    const auto first = static_cast<ptrdiff_t>(range.first - reach);
    Samples rest = rake(channel, received, first, range.size() + 2 * reach);
    if (means.size() > 0)
        add_filtered(means, first - static_cast<ptrdiff_t>(side), echoes_of(channel, -1, false),
                     rest);
    Samples symbols = padded(means, static_cast<ptrdiff_t>(range.first), range.size());
    const Filter filter = mmse_filter(channel, unknown, is_real);
    add_filtered(rest, 0, filter.taps, symbols);
    if (is_real) { // that filter leaves echoes in the imaginary parts, which the carrier needs
        Samples complex(range.size());
        add_filtered(rest, 0, mmse_filter(channel, unknown, false).taps, complex);
        for (size_t i = 0; i < symbols.size(); ++i)
            symbols[i].imag(complex[i].imag());
    }
    out.symbols.insert(out.symbols.end(), symbols.begin(), symbols.end());
    out.variances.insert(out.variances.end(), range.size(), filter.variance);
}

} // namespace

Equalized equalize(const HalfSymbols& received, const Channel& channel, Range range)
{
    Equalized out;
    equalize_range(received, channel, {nullptr, 0}, 1, false, range, out);
    return out;
}

float equalizer_loss(const Channel& channel)
{
    return mmse_filter(channel, 1, false).variance / (1 / channel.snr() + estimation_error);
}

Equalized turbo_equalize(const HalfSymbols& received, Channel channel, const SoftSymbols& soft,
                         bool is_real, bool paths_move)
{
    const size_t count = soft.means.size();
    const auto [size, context] = paths_move ? moving_stretch : steady_stretch;
    Equalized out;
    for (size_t first = 0; first < count; first += size) {
        const Range own{first, std::min(first + size, count)};
        const Range around = own.widened(context, count);
        const float energy = mean_of(Span(soft.energies).subspan(around)) + 1e-6F;
        channel = refined(channel, received, soft.means, around, energy);
        const float known =
            energy_of(Span(soft.means).subspan(around)) / static_cast<float>(around.size());
        equalize_range(received, channel, soft.means,
                       std::max(energy - known, least_unknown * energy), is_real, own, out);
    }
    return out;
}

SoftSymbols follow_paths(const HalfSymbols& received, Channel channel, SampleSpan known,
                         Constellation& constellation)
{
    SoftSymbols soft{{known.begin(), known.end()}, Reals(known.size(), 1)};
    for (size_t next = following_memory; next < known.size(); next += following_step) {
        channel = refined(channel, received, soft.means, {next - following_memory, next}, 1);
        const Range step{next, std::min(next + following_step, known.size())};
        const SampleSpan given = known.subspan(step);
        if (std::find(given.begin(), given.end(), Sample()) == given.end())
            continue;
        Samples symbols = equalize(received, channel, step).symbols;
        const Reals snrs(step.size(), std::min(channel.snr() / 2, highest_following_snr));
        // The paths lag behind, so each round takes out what the carrier has turned since.
        for (int round = 0; round < 3; ++round) {
            const Samples decisions =
                constellation.map(expected_signs(constellation.demap(symbols, snrs))).means;
            Sample agreement;
            for (size_t i = 0; i < step.size(); ++i) {
                const bool is_known = given[i] != Sample();
                soft.means[next + i] = is_known ? given[i] : decisions[i];
                agreement += (is_known ? known_symbol_weight : 1) * soft.means[next + i] *
                             std::conj(symbols[i]);
            }
            multiply(symbols, Samples(step.size(), phasor_of(agreement)));
        }
    }
    return soft;
}

} // namespace gr::fdpc::modem
