// Gardner's detector, and the Kalman filter that it steers.
#include "modem/sync/timing.h"

#include "modem/dsp/kalman.h"

namespace gr::fdpc::modem {
namespace {

constexpr size_t block = Timing::block;
/// The detector's mean output for a symbol of delay, on one path of unit energy.
constexpr double gardner_slope = 1.08;
/// A block this much stronger than expected sets its own scale: the burst began in a fade.
constexpr double unexpected_level = 1.5;
constexpr double largest_error = 2;   // in symbols
constexpr size_t worth_smoothing = 6; // blocks, in fewer of which the opening's delay holds

/// The detector lives on the two edges of the band, which echoes may weaken. 1 for one path.
double edge_strength(const Channel& channel)
{
    const auto power_at = [&](double frequency) {
        return std::norm(correlate(channel.paths, phasors(frequency / 2, Channel::taps))) /
               channel.energy();
    };
    double strength = 0;
    for (const auto& [offset, weight] : {std::pair(-0.0875, 0.25), {0.0, 0.5}, {0.0875, 0.25}})
        strength += weight * power_at(0.5 + offset) * power_at(offset - 0.5);
    return std::max(strength, 0.01);
}

/// Of a block's measurement: the signal's own noise, signal times noise, and noise alone.
double detector_variance(double snr, double strength)
{
    const double noise = 1 / (snr * strength);
    return (0.15 + 0.5 * noise + 0.3 * noise * noise) / std::min(strength, 1.0) / block;
}

FDPC_WIDE void sample(const Baseband& burst, Range range, double delay, HalfSymbols& received)
{
    const Samples values =
        burst.at(static_cast<double>(range.first) - early_symbols + delay, 2 * range.size());
    for (size_t half = 0; half < 2; ++half) {
        const Span<Sample> out = Span(received[half]).subspan(range);
        for (size_t i = 0; i < out.size(); ++i)
            out[i] = values[2 * i + half];
    }
}

} // namespace

HalfSymbols sample_untimed(const Baseband& burst, size_t count)
{
    HalfSymbols received{Samples(count + Channel::span), Samples(count + Channel::span)};
    sample(burst, {0, count + Channel::span}, 0, received);
    return received;
}

Timing recover_timing(const Baseband& burst, const Channel& channel, std::optional<double> delay)
{
    const bool through_echoes = !delay;
    const double start = delay.value_or(0);
    const double strength = through_echoes ? edge_strength(channel) : 1;
    const double expected = std::pow(channel.energy(), through_echoes ? 2 : 1) * block;
    const double snr = channel.snr();
    const size_t size = burst.symbols + Channel::span;
    // The first delay is as exact as the channel's estimate, and the rate may be off by 200 ppm.
    const KalmanModel model{{1e-4 + 1 / (1500 * snr), 2e-8 * block * block}, {2e-8 * block}};
    Kalman<double> clock(0, model, size / block + 1);
    Timing timing{{Samples(size), Samples(size)}, {}};
    for (size_t first = 0, sampled = 0; first < burst.symbols; first += block) {
        const Range next{sampled, std::min(first + block + Channel::span + 1, size)};
        timing.delays.push_back(start + limited(clock.prediction(), max_drift(first)));
        sample(burst, next, timing.delays.back(), timing.received);
        sampled = next.end;

        const auto values = [&, symbol = static_cast<ptrdiff_t>(first)](size_t half, size_t count) {
            return through_echoes
                       ? rake(channel, timing.received, symbol, count, half)
                       : padded(timing.received[half], symbol + ptrdiff_t{early_symbols}, count);
        };
        const Samples on = values(0, block + 1);
        const Samples between = values(1, block);
        const Sample early =
            correlate(between, on) - correlate(between, Span(on).subspan(1, block));
        const double level = std::max(expected, energy_of(on) / (1 + 1 / snr) / unexpected_level);
        clock.step(limited(early.real() / (level * strength * gardner_slope), largest_error),
                   detector_variance(snr, strength));
    }
    timing.doubt = std::sqrt(clock.prediction_variance());
    // The later blocks tell of the earlier ones too.
    const std::vector<double> drifts = clock.smoothed();
    for (size_t i = 0, sampled = 0; drifts.size() >= worth_smoothing && i < drifts.size(); ++i) {
        const Range next{sampled, i + 1 < drifts.size() ? (i + 1) * block + early_symbols : size};
        timing.delays[i] = start + limited(drifts[i], max_drift(i * block));
        sample(burst, next, timing.delays[i], timing.received);
        sampled = next.end;
    }
    return timing;
}

} // namespace gr::fdpc::modem
