// Estimates a sparse channel by linear MMSE.
#include "modem/equalize/channel.h"

#include "modem/dsp/filters.h"
#include "modem/dsp/solve.h"

#include <algorithm>

namespace gr::fdpc::modem {
namespace {

constexpr auto early = static_cast<ptrdiff_t>(early_symbols);
/// In half symbols. Beyond it, the filtered pulse is under 1% of its peak.
constexpr int pulse_end = 8;

/// The pulse after the matched filter, with `t` in symbols.
double raised_cosine(double t)
{
    t += 1e-7; // past the points where the formula is 0 / 0
    return std::sin(pi * t) / (pi * t) * std::cos(pi * roll_off * t) /
           (1 - 4 * roll_off * roll_off * t * t);
}

/// The same at each half symbol.
float pulse(int halves)
{
    static const auto values = [] {
        std::array<float, pulse_end> all{1};
        for (int i = 1; i < pulse_end; i += 2)
            all[i] = static_cast<float>(raised_cosine(i / 2.0));
        return all;
    }();
    return std::abs(halves) < pulse_end ? values[std::abs(halves)] : 0;
}

float mean_power(const HalfSymbols& values, ptrdiff_t first, size_t count)
{
    float energy = 1e-12F;
    for (const ComplexTrack& track : values)
        for (const Track* part : {&track.real, &track.imag})
            energy += dot(part->at(first), part->at(first), count);
    return energy / static_cast<float>(2 * count);
}

/// The second moment of the taps' delays about their mean, in symbols squared.
template <class Power>
double delay_variance(Power power)
{
    double moments[3] = {1e-30, 0, 0};
    for (size_t tap = 0; tap < Channel::taps; ++tap) {
        const double delay = static_cast<double>(tap) / 2;
        moments[0] += power(tap);
        moments[1] += power(tap) * delay;
        moments[2] += power(tap) * delay * delay;
    }
    return moments[2] / moments[0] - moments[1] * moments[1] / (moments[0] * moments[0]);
}

} // namespace

Channel::Channel(const HalfSymbols& received, const Track& symbols, ptrdiff_t first, size_t count)
{
    Taps correlations;
    for (size_t tap = 0; tap < taps; ++tap) {
        const ptrdiff_t start = first + static_cast<ptrdiff_t>(tap / 2) - early;
        correlations[tap] = {dot(symbols.at(first), received[tap % 2].real.at(start), count),
                             dot(symbols.at(first), received[tap % 2].imag.at(start), count)};
    }
    find_paths(correlations, symbols, first, count, mean_power(received, first, count));
    derive_from_paths();
    measure_noise(received, symbols, first, count);
}

HalfSymbols Channel::unexplained(const HalfSymbols& received, const ComplexTrack& symbols,
                                 ptrdiff_t first, size_t count) const
{
    HalfSymbols rest;
    for (size_t half = 0; half < 2; ++half) {
        Samples negated(span);
        for (size_t i = 0; i < span; ++i)
            negated[i] = -d_response[2 * (span - 1 - i) + half];
        rest[half].reset(count);
        std::copy_n(received[half].real.at(first - early), count, rest[half].real.at(0));
        std::copy_n(received[half].imag.at(first - early), count, rest[half].imag.at(0));
        ComplexFilter(negated, span - 1)
            .add(symbols, first, count, rest[half].real.at(0), rest[half].imag.at(0));
    }
    return rest;
}

Channel Channel::refined(const HalfSymbols& received, const ComplexTrack& symbols, ptrdiff_t first,
                         size_t count, std::optional<float> energy) const
{
    const size_t used = count - span; // the last ones meet symbols that may be unknown
    const float* real = symbols.real.at(first);
    const float* imag = symbols.imag.at(first);
    const float imaginary_energy = dot(imag, imag, used);
    const float explained = dot(real, real, used) + imaginary_energy;
    const HalfSymbols rest = unexplained(received, symbols, first, count);
    Taps correlations;
    for (size_t tap = 0; tap < taps; ++tap) {
        const float* x = rest[tap % 2].real.at(static_cast<ptrdiff_t>(tap / 2));
        const float* y = rest[tap % 2].imag.at(static_cast<ptrdiff_t>(tap / 2));
        correlations[tap] =
            explained * d_response[tap] + Sample(dot(real, x, used), dot(real, y, used));
        if (imaginary_energy > 0)
            correlations[tap] += Sample(dot(imag, y, used), -dot(imag, x, used));
    }
    const float rest_power = mean_power(rest, 0, count);
    Channel better = *this;
    if (!energy)
        better.d_noise = std::max(rest_power, 1e-4F * overlap(0).real());
    const float whole = energy.value_or(1) * static_cast<float>(used);
    // The ridge outweighs what cutting the pulse short may take from an eigenvalue.
    better.solve_paths(
        correlations, [&](size_t distance) { return whole * pulse(static_cast<int>(distance)); },
        whole, std::max(rest_power, better.d_noise), 0.015F);
    better.derive_from_paths();
    return better;
}

Channel::Peak Channel::peak() const
{
    const auto power_at = [&](double time) {
        const auto nearest = static_cast<int>(2 * time);
        Sample sum;
        for (int path = std::max(0, nearest - pulse_end);
             path < std::min<int>(taps, nearest + pulse_end); ++path)
            if (d_paths[path] != Sample())
                sum += d_paths[path] * static_cast<float>(raised_cosine(time - path / 2.0));
        return std::norm(sum);
    };
    const auto* strongest =
        std::max_element(d_response.begin(), d_response.end(),
                         [](Sample a, Sample b) { return std::norm(a) < std::norm(b); });
    double time = static_cast<double>(strongest - d_response.begin()) / 2;
    for (const double step : {0.25, 0.1}) { // to the top of a parabola
        const float before = power_at(time - step);
        const float after = power_at(time + step);
        const float bend = std::max(2 * power_at(time) - before - after, 1e-12F);
        time += step * limited((after - before) / (2 * bend), 1.5F);
    }
    return {time - early_symbols, power_at(time)};
}

void Channel::derive_from_paths()
{
    d_response = {};
    d_overlaps = {};
    for (int path = 0; path < static_cast<int>(taps); ++path)
        for (int tap = std::max(0, path - pulse_end + 1);
             d_paths[path] != Sample() && tap < std::min<int>(taps, path + pulse_end); ++tap)
            d_response[tap] += d_paths[path] * pulse(tap - path);
    for (size_t path = 0; path < taps; ++path)
        for (size_t lag = 0; d_paths[path] != Sample() && path + 2 * lag < taps; ++lag)
            d_overlaps[lag] += times(std::conj(d_paths[path]), d_response[path + 2 * lag]);
    d_overlaps[0] = std::max(d_overlaps[0].real(), 1e-9F);
}

void Channel::find_paths(const Taps& correlations, const Track& symbols, ptrdiff_t first,
                         size_t count, float power)
{
    std::array<float, span + pulse_end> own{}; // the symbols' correlation with themselves
    own[0] = 1e-3F;
    for (size_t i = 0; i < count; ++i)
        own[0] += std::abs(symbols.at(first)[i]);
    for (size_t lag = 1; lag < own.size(); ++lag)
        own[lag] = dot(symbols.at(first), symbols.at(first) + lag, count - lag);
    std::array<float, taps> between{}; // two paths this far apart
    for (int distance = 0; distance < static_cast<int>(taps); ++distance)
        for (int lag = (distance - pulse_end) / 2; 2 * lag < distance + pulse_end; ++lag)
            between[distance] += own[std::abs(lag)] * pulse(distance - 2 * lag);

    solve_paths(
        correlations, [&](size_t distance) { return between[distance]; }, own[0], power, 1e-3F);
}

/// between(distance) is the correlation of two paths, and `energy` that of the symbols.
template <class Between>
void Channel::solve_paths(const Taps& correlations, Between between, float energy, float power,
                          float ridge)
{
    d_floor = power / energy;
    d_paths = {};
    std::vector<size_t> chosen;
    std::vector<float> doubts;
    std::vector<Sample> gains;
    for (size_t tap = 0; tap < taps; ++tap) {
        const float strength = std::norm(correlations[tap]) / (energy * energy) - 2.5F * d_floor;
        if (!(strength > 0))
            continue;
        chosen.push_back(tap);
        doubts.push_back(0.5F * power / strength + ridge * energy);
        gains.push_back(correlations[tap]);
    }
    solve(
        [&](size_t row, size_t column) {
            return between(chosen[row] - chosen[column]) + (row == column ? doubts[row] : 0);
        },
        gains);
    for (size_t i = 0; i < chosen.size(); ++i)
        d_paths[chosen[i]] = gains[i];
}

void Channel::measure_noise(const HalfSymbols& received, const Track& symbols, ptrdiff_t first,
                            size_t count)
{
    count -= early_symbols; // the last ones hold echoes of symbols that may be unknown
    float energy = 0;
    std::vector<float> rest(count);
    for (const bool imaginary : {false, true}) {
        float negated[span];
        for (size_t i = 0; i < span; ++i) {
            const Sample tap = d_response[2 * (span - 1 - i)];
            negated[i] = imaginary ? -tap.imag() : -tap.real();
        }
        std::copy_n((imaginary ? received[0].imag : received[0].real).at(first), count,
                    rest.data());
        add_filtered(symbols.at(first + early + 1 - static_cast<ptrdiff_t>(span)), negated, span,
                     rest.data(), count);
        energy += dot(rest.data(), rest.data(), count);
    }
    const float signal = overlap(0).real();
    const float unknown =
        1 - dot(symbols.at(first), symbols.at(first), count) / static_cast<float>(count);
    const float rest_power = energy / static_cast<float>(count);
    d_noise = std::max({rest_power - unknown * signal, rest_power / 4, 1e-4F * signal});
}

double Channel::delay_spread() const
{
    static const double of_the_pulse = delay_variance([](size_t tap) {
        const float value = pulse(static_cast<int>(tap) - static_cast<int>(span));
        return value * value;
    });
    const double variance = delay_variance([&](size_t tap) {
        const float power = std::norm(d_response[tap]);
        return power > 5 * d_floor ? power : 0;
    });
    return std::sqrt(std::max(0.0, variance - of_the_pulse));
}

void Channel::rake(const HalfSymbols& received, ptrdiff_t first, size_t count, size_t half,
                   float* real, float* imag) const
{
    for (size_t parity = 0; parity < 2; ++parity) {
        float reals[span];
        float imags[span];
        float negated[span];
        for (size_t i = 0; i < span; ++i) {
            reals[i] = d_paths[2 * i + parity].real();
            imags[i] = d_paths[2 * i + parity].imag();
            negated[i] = -imags[i];
        }
        const ComplexTrack& track = received[(parity + half) % 2];
        const ptrdiff_t start = first - early + static_cast<ptrdiff_t>((parity + half) / 2);
        add_filtered(track.real.at(start), reals, span, real, count);
        add_filtered(track.imag.at(start), imags, span, real, count);
        if (imag != nullptr) {
            add_filtered(track.imag.at(start), reals, span, imag, count);
            add_filtered(track.real.at(start), negated, span, imag, count);
        }
    }
}

} // namespace gr::fdpc::modem
