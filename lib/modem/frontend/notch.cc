// Finds a tone by its autocorrelation, and subtracts it.
#include "modem/frontend/notch.h"

#include "modem/dsp/filters.h"

#include <algorithm>

namespace gr::fdpc::modem {
namespace {

/// Symbols this far apart have nothing in common, even through echoes. A tone's samples do.
constexpr size_t shortest_lag = 20;
/// The tone's amplitude is the mean over this many symbols on either side, weighted by a triangle.
constexpr size_t smoothing = 384;
constexpr size_t stretch = 64;

const float* parts_of(const Sample* samples) { return reinterpret_cast<const float*>(samples); }

} // namespace

Sample Notch::correlation(const Sample* samples, size_t count, size_t lag) const
{
    const size_t size = 2 * (count - lag);
    return Sample(dot(parts_of(samples + lag), parts_of(samples), size),
                  dot(parts_of(samples + lag), parts_of(d_turned.data()), size)) /
           static_cast<float>(count - lag);
}

/// Each lag is four times further from the first, and refines the last estimate.
std::optional<double> Notch::find_frequency(const Sample* samples, size_t count)
{
    d_turned.resize(count);
    for (size_t i = 0; i < count; ++i)
        d_turned[i] = {-samples[i].imag(), samples[i].real()};
    const size_t lag = shortest_lag * d_sps;
    const float power =
        dot(parts_of(samples), parts_of(samples), 2 * count) / static_cast<float>(count);
    const Sample first = correlation(samples, count, lag);
    const float symbols = static_cast<float>(count) / static_cast<float>(d_sps);
    // By chance, a signal of real symbols gets this far about once in 1,000.
    if (!(std::norm(first) * symbols > 11 * power * power))
        return std::nullopt;
    double frequency = 0;
    for (size_t more = 1; lag + more < std::min(count * 2 / 3, 4 * smoothing * d_sps);
         more *= more < 64 ? 4 : 2) {
        const Sample turned = times(correlation(samples, count, lag + more), std::conj(first));
        const auto span = static_cast<double>(more);
        frequency += std::arg(times(turned, turn_by(-frequency * span))) / span;
    }
    return frequency;
}

std::optional<Tone> Notch::cancel(Sample* samples, size_t count)
{
    const std::optional<double> frequency = find_frequency(samples, count);
    return frequency ? std::optional(cancel(samples, count, *frequency)) : std::nullopt;
}

Tone Notch::cancel(Sample* samples, size_t count, double frequency)
{
    Sample table[stretch];
    for (size_t i = 0; i < stretch; ++i)
        table[i] = turn_by(frequency * static_cast<double>(i));
    const auto turn_at = [&](size_t index) {
        return turn_by(frequency * static_cast<double>(index * stretch));
    };
    const auto size_of = [&](size_t index) { return std::min(stretch, count - index * stretch); };

    d_sums.resize((count + stretch - 1) / stretch);
    for (size_t index = 0; index < d_sums.size(); ++index) {
        Sample sum;
        for (size_t i = 0; i < size_of(index); ++i)
            sum += times(samples[index * stretch + i], std::conj(table[i]));
        d_sums[index] = times(sum, std::conj(turn_at(index)));
    }
    const size_t reach = smoothing * d_sps / stretch;
    const size_t hold = std::max<size_t>(1, d_sps / 4); // stretches that share an amplitude
    double energy = 0;
    Sample amplitude;
    for (size_t index = 0; index < d_sums.size(); ++index) {
        if (index % hold == 0) {
            Sample sum;
            float total = 0;
            for (size_t other = index - std::min(index, reach);
                 other < std::min(index + reach, d_sums.size()); ++other) {
                const auto weight =
                    static_cast<float>(reach - (std::max(index, other) - std::min(index, other)));
                sum += weight * d_sums[other];
                total += weight * static_cast<float>(size_of(other));
            }
            amplitude = sum / total;
        }
        const Sample here = times(amplitude, turn_at(index));
        for (size_t i = 0; i < size_of(index); ++i)
            samples[index * stretch + i] -= times(here, table[i]);
        energy += std::norm(amplitude) * static_cast<double>(size_of(index));
    }
    return Tone{frequency * static_cast<double>(d_sps) / (2 * pi),
                energy / static_cast<double>(count)};
}

} // namespace gr::fdpc::modem
