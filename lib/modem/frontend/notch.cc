// Finds a tone by its autocorrelation, and subtracts it.
#include "modem/frontend/notch.h"

#include "modem/dsp/statistics.h"

namespace gr::fdpc::modem {
namespace {

// Lengths are in values.

/// Symbols this far apart have nothing in common, even through echoes. A tone's values do.
constexpr size_t shortest_lag = 40;
/// By chance, a signal of real symbols gets this far about once in 1,000.
constexpr float significance = 22;
/// The amplitude holds for a block, and is the mean over this many on either side, by a triangle.
constexpr size_t block = 32;
constexpr size_t smoothing = 24;
/// A block whose power is this many times off the median has another gain, and so another DC
/// offset.
constexpr float unusual = 3;

Sample autocorrelation(SampleSpan values, size_t lag)
{
    return correlate(values.subspan({lag, values.size()}), values) /
           static_cast<float>(values.size() - lag);
}

} // namespace

/// Each lag is several times further from the first, and refines the last estimate.
std::optional<double> find_tone(SampleSpan values)
{
    const auto count = static_cast<float>(values.size());
    const float power = energy_of(values) / count;
    const Sample first = autocorrelation(values, shortest_lag);
    if (!(std::norm(first) * count > significance * power * power))
        return std::nullopt;
    const size_t longest_lag = std::min(values.size() * 2 / 3, 4 * smoothing * block);
    double angle = 0;
    for (size_t more = 1; shortest_lag + more < longest_lag; more *= more < 64 ? 4 : 2) {
        const Sample turned = autocorrelation(values, shortest_lag + more) * std::conj(first);
        const auto span = static_cast<double>(more);
        angle += std::arg(turned * phasor(-angle * span)) / span;
    }
    return angle / pi;
}

double cancel_tone(Span<Sample> values, double frequency)
{
    const Samples tone = phasors(frequency / 2, values.size());
    const auto range_of = [&](size_t index) { return Range::group(index, block, values.size()); };
    Samples sums((values.size() + block - 1) / block);
    for (size_t i = 0; i < sums.size(); ++i)
        sums[i] = correlate(values.subspan(range_of(i)), Span(tone).subspan(range_of(i)));
    double energy = 0;
    for (size_t i = 0; i < sums.size(); ++i) {
        Sample sum;
        float total = 0;
        for (auto [other, end] = Range{i, i}.widened(smoothing, sums.size()); other < end;
             ++other) {
            const auto weight =
                static_cast<float>(smoothing + std::min(i, other) - std::max(i, other));
            sum += weight * sums[other];
            total += weight * static_cast<float>(range_of(other).size());
        }
        const Sample amplitude = sum / total;
        subtract(values.subspan(range_of(i)), amplitude, Span(tone).subspan(range_of(i)));
        energy += std::norm(amplitude) * static_cast<double>(range_of(i).size());
    }
    return energy / static_cast<double>(values.size());
}

void cancel_steady_tone(Span<Sample> values, double frequency, Range measured)
{
    const Samples tone = phasors(frequency / 2, values.size());
    const Reals powers = group_means(powers_of(values.subspan(measured)), block);
    const float usual = median_of(powers, 16);
    Sample sum;
    size_t count = 0;
    for (size_t first = 0, end = 0; first < powers.size(); first = ++end) {
        while (end < powers.size() && is_near(powers[end], usual, unusual))
            ++end;
        const Range run{measured.first + first * block,
                        std::min(measured.first + end * block, measured.end)};
        sum += correlate(values.subspan(run), Span(tone).subspan(run));
        count += run.size();
    }
    subtract(values, sum / static_cast<float>(count), tone);
}

} // namespace gr::fdpc::modem
