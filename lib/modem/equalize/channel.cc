// Estimates a sparse channel by linear MMSE.
#include "modem/equalize/channel.h"

#include "modem/dsp/pulse.h"
#include "modem/dsp/solve.h"

namespace gr::fdpc::modem {
namespace {

/// In half symbols. Beyond it, the filtered pulse is under 1% of its peak.
constexpr int pulse_end = 8;
/// The second moment of the filtered pulse's power, in symbols squared.
constexpr double pulse_variance = 0.1947;
/// In units of Channel::chance_power. Noise passes the first for one path in 12, and the second,
/// which is for the report, for one in 150.
constexpr float least_path = 2.5F;
constexpr float least_reported_path = 5;
/// Outweighs what cutting the pulse short may take from an eigenvalue.
constexpr float ridge = 0.015F;
/// The symbols' own echoes hide weak paths until an estimate has subtracted them. Rounds go on
/// until one changes the response by less than this share of the noise.
constexpr float worthwhile_change = 0.25F;
constexpr int most_rounds = 4;
constexpr float highest_snr = 1e4;
/// A refinement takes the symbols to be random. Decisions on silence or a tone are not, and then
/// each one overshoots more than the last. Real paths never have this many times what arrived.
constexpr float impossible_power = 8;

/// A value for each distance between two paths, in half symbols.
using ByDistance = std::array<float, Channel::taps>;

/// The filtered pulse, which is how two paths correlate if the symbols are random.
const ByDistance pulse = [] {
    ByDistance values{1};
    for (int i = 1; i < pulse_end; i += 2)
        values[i] = static_cast<float>(raised_cosine(i / 2.0));
    return values;
}();

/// The same for these real symbols. A preamble's are not random: they lack low frequencies.
ByDistance path_correlations(SampleSpan symbols)
{
    std::array<Sample, Channel::span + pulse_end / 2> own{};
    add_filtered(symbols, 0, symbols, own);
    ByDistance values{};
    for (int distance = 0; distance < static_cast<int>(Channel::taps); ++distance)
        for (int lag = (distance - pulse_end) / 2; 2 * lag < distance + pulse_end; ++lag)
            values[distance] +=
                own[std::abs(lag)].real() * pulse[std::abs(distance - 2 * lag)] / own[0].real();
    return values;
}

Channel with_paths(Span<const int> delays, SampleSpan gains)
{
    Channel channel;
    for (size_t i = 0; i < delays.size(); ++i) {
        channel.paths[delays[i]] = gains[i];
        channel.response[delays[i]] += gains[i];
        for (int distance = 1 - pulse_end; distance < pulse_end; distance += 2)
            if (const size_t tap = delays[i] + distance; tap < Channel::taps)
                channel.response[tap] += gains[i] * pulse[std::abs(distance)];
    }
    for (const size_t path : delays)
        for (size_t lag = 0; path + 2 * lag < Channel::taps; ++lag)
            channel.autocorrelation[lag] +=
                std::conj(channel.paths[path]) * channel.response[path + 2 * lag];
    channel.autocorrelation[0] = std::max(channel.energy(), 1e-9F);
    return channel;
}

/// The detected path of the last symbols lies beyond the range's values.
SampleSpan seen_in(SampleSpan symbols, Range range)
{
    return symbols.subspan(range.first, range.size() - early_symbols);
}

/// Its noise is what `channel` left unexplained, and at least `least_noise`.
FDPC_WIDE Channel next_estimate(const Channel& channel, const HalfSymbols& received,
                                SampleSpan symbols, Range range, const ByDistance& between,
                                float energy, float least_noise)
{
    const HalfSymbols rest = residual(channel, received, symbols, range);
    const SampleSpan seen = seen_in(symbols, range);
    Samples conjugates(seen.begin(), seen.end());
    conjugate(conjugates);
    const float whole = energy * static_cast<float>(seen.size());
    const float known_share = energy_of(seen) / whole;
    std::array<Sample, Channel::span> correlations[2] = {};
    for (size_t half = 0; half < 2; ++half)
        add_filtered(rest[half], 0, conjugates, correlations[half]);
    const float left = energy_of(rest[0]) + energy_of(rest[1]);
    const float noise = std::max(left / static_cast<float>(2 * range.size()), least_noise);
    const float chance_power = noise / whole;

    std::vector<int> delays;
    Reals regularization;
    Samples measured;
    for (int tap = 0; tap < static_cast<int>(Channel::taps); ++tap) {
        Sample sum = correlations[tap % 2][tap / 2] / whole;
        const float power =
            std::norm(known_share * channel.response[tap] + sum) - least_path * chance_power;
        if (!(power > 0))
            continue;
        for (int path = 0; path < static_cast<int>(Channel::taps); ++path)
            sum += known_share * between[std::abs(tap - path)] * channel.paths[path];
        delays.push_back(tap);
        regularization.push_back(chance_power / (2 * power) + ridge);
        measured.push_back(sum);
    }
    Reals matrix(delays.size() * delays.size());
    for (size_t i = 0; i < delays.size(); ++i) {
        for (size_t j = i; j < delays.size(); ++j)
            matrix[i * delays.size() + j] = between[delays[j] - delays[i]];
        matrix[i * delays.size() + i] += regularization[i];
    }
    Channel better = with_paths(delays, solve(std::move(matrix), std::move(measured)));
    better.noise = noise;
    better.chance_power = chance_power;
    return better;
}

} // namespace

Channel estimate_channel(const HalfSymbols& received, SampleSpan known, Range range)
{
    const ByDistance between = path_correlations(seen_in(known, range));
    Channel channel = next_estimate({}, received, known, range, between, 1, 1e-12F);
    for (int round = 1; round < most_rounds; ++round) {
        Channel::Taps change = channel.response;
        channel = next_estimate(channel, received, known, range, between, 1,
                                channel.energy() / highest_snr);
        for (size_t tap = 0; tap < Channel::taps; ++tap)
            change[tap] -= channel.response[tap];
        if (energy_of(change) / 2 < worthwhile_change * channel.noise)
            break;
    }
    return channel;
}

Channel refined(const Channel& channel, const HalfSymbols& received, SampleSpan symbols,
                Range range, float energy)
{
    Channel better = next_estimate(channel, received, symbols, range, pulse, energy, channel.noise);
    better.noise = channel.noise; // the rest is mostly what is not known of the symbols
    if (better.energy() <= channel.energy())
        return better;
    const float arrived =
        energy_of(Span(received[0]).subspan(range)) + energy_of(Span(received[1]).subspan(range));
    const float explained = better.energy() * energy * static_cast<float>(2 * range.size());
    return explained < impossible_power * arrived ? better : channel;
}

HalfSymbols residual(const Channel& channel, const HalfSymbols& received, SampleSpan symbols,
                     Range range)
{
    HalfSymbols rest;
    for (size_t half = 0; half < 2; ++half) {
        std::array<Sample, Channel::span> negated;
        for (size_t i = 0; i < Channel::span; ++i)
            negated[i] = -channel.response[2 * (Channel::span - 1 - i) + half];
        const SampleSpan values = Span(received[half]).subspan(range);
        rest[half].assign(values.begin(), values.end());
        add_filtered(symbols, static_cast<ptrdiff_t>(range.first + 1 - Channel::span), negated,
                     rest[half]);
    }
    return rest;
}

Samples rake(const Channel& channel, const HalfSymbols& received, ptrdiff_t first, size_t count,
             size_t half)
{
    Samples sums(count);
    for (size_t parity = 0; parity < 2; ++parity) {
        std::array<Sample, Channel::span> taps;
        for (size_t i = 0; i < Channel::span; ++i)
            taps[i] = std::conj(channel.paths[2 * i + parity]);
        add_filtered(received[(parity + half) % 2],
                     first + static_cast<ptrdiff_t>((parity + half) / 2), taps, sums);
    }
    return sums;
}

Channel::Peak Channel::peak() const
{
    const auto power_at = [&](double at) { return std::norm(interpolate(response, at, 1)[0]); };
    const Reals powers = powers_of(response);
    const auto detected = powers.begin() + 2 * early_symbols;
    auto place = static_cast<double>(std::max_element(detected - 1, detected + 2) - powers.begin());
    for (const double step : {0.5, 0.2})
        place +=
            step * parabola_top(power_at(place - step), power_at(place), power_at(place + step));
    return {place / 2 - early_symbols, power_at(place)};
}

double Channel::delay_spread() const
{
    double moments[3] = {1e-30, 0, 0};
    for (size_t tap = 0; tap < taps; ++tap) {
        const double power = std::norm(response[tap]);
        for (int i = 0; i < 3 && power > least_reported_path * chance_power; ++i)
            moments[i] += power * std::pow(static_cast<double>(tap) / 2, i);
    }
    const double mean = moments[1] / moments[0];
    return std::sqrt(std::max(0.0, moments[2] / moments[0] - mean * mean - pulse_variance));
}

} // namespace gr::fdpc::modem
