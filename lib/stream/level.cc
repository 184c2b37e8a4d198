// Blind estimates of the gain and the noise.
#include "stream/level.h"

#include "pi.h"

#include <array>
#include <cmath>
#include <numeric>

namespace gr::fdpc::stream {
namespace {

constexpr double highest_snr = 1e5;
constexpr double share_memory = 16384; // symbols

// The trial gains of a grid's fit, and the histogram that they are tried on.
constexpr size_t trials = 64;
constexpr double trial_step = 0.01; // of the logarithm
constexpr double bins_a_unit = 8;

double trial_gain(double trial) { return std::exp((trial - trials / 2.0) * trial_step); }

double snr_of(double share, bool is_real)
{
    return std::min(share / std::max(1 - share, 1e-9) / (is_real ? 2 : 1), highest_snr);
}

double share_of(double snr, bool is_real) { return snr / (snr + (is_real ? 0.5 : 1)); }

double nearest_odd(double units) { return 2 * std::floor(units / 2) + 1; }

} // namespace

double Level::snr() const { return snr_of(signal_share, is_real); }

bool Level::differs_from(double power, double count) const
{
    constexpr double deviations = 4.5;
    constexpr double harmless = 0.02;
    const double variance = std::max(moments.kurtosis() - 1, 0.0) * (1 / count + 1 / moments.count);
    const double change = std::abs(power - moments.power()) / std::sqrt(power * moments.power());
    return change > deviations * std::sqrt(variance) + harmless;
}

Level Level::adapted_to(const Moments& symbols) const
{
    Level adapted = *this;
    if (symbols.count > 0 && differs_from(symbols.power(), symbols.count))
        adapted.gain *= std::sqrt(symbols.power() / moments.power());
    return adapted;
}

LevelMeter::LevelMeter(const Points& points, double code_rate)
    : d_is_psk(has_constant_modulus(points)), d_is_bpsk(d_is_psk && points.size() == 2)
{
    const auto count = static_cast<double>(points.size());
    constexpr double one_db = 1.26;
    d_least_snr =
        one_db * (d_is_bpsk ? (std::pow(4, code_rate) - 1) / 2 : std::pow(count, code_rate) - 1);
    std::vector<double> coordinates;
    for (const Symbol point : points) {
        d_kurtosis += std::norm(point) * std::norm(point) / count;
        coordinates.insert(coordinates.end(), {std::abs(point.real()), std::abs(point.imag())});
    }
    const auto [least, most] = std::minmax_element(coordinates.begin(), coordinates.end());
    const double outermost = nearest_odd(*most / std::max(*least, 0.01));
    const double unit = *most / outermost;
    if (d_is_psk || !std::all_of(coordinates.begin(), coordinates.end(), [&](double coordinate) {
            return std::abs(coordinate / unit - nearest_odd(coordinate / unit)) < 0.05;
        }))
        return;
    d_unit = unit;
    d_outermost = outermost;
    d_bins = static_cast<size_t>((outermost + 2) * trial_gain(trials) * bins_a_unit);
    for (size_t bin = 0; bin < d_bins; ++bin)
        for (size_t trial = 0; trial < trials; ++trial)
            d_combs.push_back(
                static_cast<float>(-std::cos(pi * (static_cast<double>(bin) + 0.5) / bins_a_unit /
                                             trial_gain(static_cast<double>(trial)))));
}

bool LevelMeter::looks_like_noise(const Moments& moments) const
{
    const double share = share_of(d_least_snr, false);
    const double deviation = 2 / std::sqrt(moments.count);
    if (d_is_bpsk) // real soft values pass, as they must: those of QAM are as wide as noise
        return std::abs(moments.square) / moments.second < share - 2 * deviation;
    return moments.kurtosis() > 2 - (2 - d_kurtosis) * share * share + 2 * deviation;
}

Level LevelMeter::measure(const Moments& moments, SymbolSpan symbols, const Level& earlier) const
{
    Level level{moments};
    // BPSK's noise shows across its axis, unless the input is real.
    const double along_axis = std::abs(moments.square) / moments.second;
    level.is_real = d_is_bpsk && along_axis > 1 - 1e-6;
    const double noise_kurtosis = level.is_real ? 3 : 2;
    const double contrast = std::max(noise_kurtosis - d_kurtosis, 0.1);
    const bool by_axis = d_is_bpsk && !level.is_real;
    double share = by_axis
                       ? along_axis
                       : std::sqrt(std::max(noise_kurtosis - moments.kurtosis(), 0.0) / contrast);

    const auto grid = d_unit > 0 ? fit_grid(symbols, std::sqrt(moments.power())) : std::nullopt;
    if (grid)
        share = share_of(grid->snr, false);
    const double weight = std::min(earlier.share_count, share_memory);
    level.share_count = weight + moments.count;
    share = (earlier.signal_share * weight + share * moments.count) / level.share_count;
    level.signal_share = share;

    // The share less 1.5 standard deviations, but no less than a frame needs.
    const double noise_part = std::max(1 - share * share, 0.0);
    const double deviation = (by_axis    ? 2 * share * noise_part
                              : d_is_psk ? 2.4 * noise_part
                              : grid     ? noise_part
                                         : (2.4 * noise_part + 0.7) / contrast) /
                             std::sqrt(level.share_count);
    const double cautious = std::clamp(std::sqrt(std::max(share * share - 1.5 * deviation, 0.0)),
                                       share_of(d_least_snr, level.is_real), 1.0);
    level.gain = std::sqrt(moments.power() * cautious);
    if (grid) { // the power is the better guide in deep noise, unless the data is far from random
        const double variance = (moments.kurtosis() - 1) / (4 * moments.count);
        const double both = std::max(variance + grid->gain_variance, 1e-12);
        const double gap = level.gain / grid->gain - 1;
        level.gain =
            grid->gain * (1 + (gap * gap < 12 * both ? gap * grid->gain_variance / both : 0));
    }
    level.gain = std::clamp(level.gain, 1e-37, 1e37);
    level.cautious_snr = snr_of(cautious, level.is_real);
    level.assumed_snr = d_least_snr;
    return level;
}

/// At the right gain, the mean of -cos(pi x / unit) peaks at exp(-(pi sigma / unit)^2 / 2).
std::optional<LevelMeter::GridFit> LevelMeter::fit_grid(SymbolSpan symbols, double rough_gain) const
{
    std::vector<float> histogram(d_bins + 1);
    const auto scale = static_cast<float>(bins_a_unit / (rough_gain * d_unit));
    const auto beyond = static_cast<float>(d_bins);
    for (size_t i = 0; i < symbols.size; ++i)
        if (const Symbol symbol = symbols.data[i]; symbol != Symbol())
            for (const float coordinate : {symbol.real(), symbol.imag()})
                ++histogram[static_cast<uint32_t>(std::min(beyond, std::abs(coordinate) * scale))];
    const double count = std::accumulate(histogram.begin(), histogram.end(), 0.0);
    std::array<float, trials> sums{};
    for (size_t bin = 0; bin < d_bins; ++bin)
        for (size_t trial = 0; trial < trials; ++trial)
            sums[trial] += histogram[bin] * d_combs[bin * trials + trial];

    const float* peak = std::max_element(&sums[1], &sums[trials - 1]);
    const double height = *peak / count;
    const double curvature = 2 * peak[0] - peak[-1] - peak[1];
    const double by_chance = 4.5 / std::sqrt(2 * count);
    if (!(height > std::max(by_chance, 0.05)) || *peak < std::max(peak[-1], peak[1]) ||
        curvature <= 0)
        return std::nullopt;
    const double at_peak = rough_gain * trial_gain(static_cast<double>(peak - sums.data()) +
                                                   (peak[1] - peak[-1]) / (2 * curvature));
    // A larger gain makes the noise look smaller, which moves the peak up by `bias`.
    const double sharpness = pi * pi / (2 * d_unit * d_unit);
    const double bias = std::sqrt(1 - 4 * std::log(height) / sharpness) - 1;
    const double gain = at_peak * std::exp(-bias);
    if (height > 0.7) // now the bins are coarser than the noise, and decisions are right
        return fit_decisions(symbols, gain);
    const double snr = std::exp(-2 * bias) / bias;
    return GridFit{gain, snr, 1 / (2 * count * height * height * sharpness)};
}

LevelMeter::GridFit LevelMeter::fit_decisions(SymbolSpan symbols, double gain) const
{
    const double scale = 1 / (gain * d_unit);
    double received = 0;
    double decided = 0;
    double product = 0;
    const auto* coordinates = reinterpret_cast<const float*>(symbols.data);
    for (size_t i = 0; i < 2 * symbols.size; ++i) {
        const double units = std::abs(coordinates[i]) * scale;
        if (units == 0 || units > d_outermost + 1)
            continue;
        const double nearest = static_cast<int>(units) | 1;
        received += units * units;
        decided += nearest * nearest;
        product += units * nearest;
    }
    const double signal = product * product / decided;
    return {gain * product / decided, signal / std::max(received - signal, signal / highest_snr),
            0};
}

LevelTracker::LevelTracker(const Level& level)
    : d_level(level), d_recent_power(level.moments.power())
{
    d_level.share_count = 0; // its symbols may reach back before the signal
}

double LevelTracker::recent_power_with(const Moments& frame) const
{
    return (d_recent_power * shortest_window + frame.second) / (shortest_window + frame.count);
}

bool LevelTracker::has_stepped(const Moments& frame) const
{
    return d_may_be_mixed || d_level.differs_from(frame.power(), frame.count) ||
           d_level.differs_from(recent_power_with(frame), 2 * shortest_window + frame.count);
}

void LevelTracker::restart(const LevelMeter& meter, SymbolSpan ahead)
{
    const Moments moments = moments_of(ahead);
    if (moments.count == 0)
        return;
    Level level = meter.measure(moments, ahead);
    level.cautious_snr = d_level.cautious_snr; // if the signal has gone, this shows it sooner
    level.assumed_snr = d_level.assumed_snr;
    const bool may_be_mixed = !d_may_be_mixed && meter.gain_symbols() > 1;
    *this = LevelTracker(level);
    d_may_be_mixed = may_be_mixed;
}

bool LevelTracker::add(const LevelMeter& meter, const Moments& frame, SymbolSpan recent)
{
    d_recent_power = recent_power_with(frame);
    d_pending += frame;
    if (d_pending.count < d_window)
        return false;
    const size_t size = std::min(recent.size, static_cast<size_t>(d_pending.count));
    const double assumed_snr = d_level.assumed_snr;
    d_level = meter.measure(d_pending, {recent.data + recent.size - size, size}, d_level);
    d_level.assumed_snr = assumed_snr;
    d_pending = {};
    d_window = std::min<double>(2 * d_window, longest_window);
    return true;
}

} // namespace gr::fdpc::stream
