// The search for a preamble, a block of positions at a time.
#include "modem/frontend/detector.h"

#include "modem/dsp/filters.h"
#include "modem/format/format.h"
#include "modem/frontend/notch.h"
#include "require.h"

namespace gr::fdpc::modem {
namespace {

constexpr double band_width = 0.1; // in symbol rates
constexpr size_t most_bins = 48;   // whole vectors
/// Blocks overlap by this many positions, so that a peak can be followed to its top.
constexpr size_t peak_width = 4;
/// Five deviations of noise. An impulse that was not clipped there would drown a preamble.
constexpr float largest_part = 3;

/// The real ones and the imaginary ones, which suit vectors better apart.
FDPC_WIDE std::array<Reals, 2> split_parts(SampleSpan values)
{
    std::array<Reals, 2> parts{Reals(values.size()), Reals(values.size())};
    for (size_t i = 0; i < values.size(); ++i) {
        parts[0][i] = values[i].real();
        parts[1][i] = values[i].imag();
    }
    return parts;
}

/// Of the `length` symbols from each of `count` positions on.
Reals variances(SampleSpan values, size_t length, size_t count)
{
    Reals all(count);
    const double share = 1 / static_cast<double>(length);
    for (size_t half = 0; half < 2; ++half) {
        std::complex<double> sum;
        double power = 0;
        for (size_t i = half; i < 2 * length; i += 2) {
            sum += values[i];
            power += std::norm(values[i]);
        }
        for (size_t i = half; i < count; i += 2) {
            all[i] = static_cast<float>((power - std::norm(sum) * share) * share + 1e-12);
            const Sample entering = values[i + 2 * length];
            sum += entering - values[i];
            power += double{std::norm(entering)} - std::norm(values[i]);
        }
    }
    return all;
}

} // namespace

Detector::Detector(RealSpan preamble, Thresholds thresholds, const MatchedFilter& filter,
                   double max_offset)
    : d_preamble(preamble),
      d_thresholds(thresholds),
      d_filter(filter),
      // Any longer, and the shortest burst would wait for what follows it.
      d_block(8 * preamble.size() / segment_symbols),
      d_bins(preamble.size() / 96 * 20 + 4)
{
    if (!(max_offset >= 0 && max_offset <= 0.35))
        refuse("max_offset must be from 0 to 0.35 symbol rates, not ", max_offset);
    d_side_bands = static_cast<int>(std::ceil(max_offset / band_width - 0.501));
    Samples turns;
    for (size_t bin = 0; bin < most_bins; ++bin)
        turns.push_back(phasor(2 * pi * segment_symbols * frequency_of(static_cast<double>(bin))));
    d_turns = split_parts(turns);
}

/// Bins are half as far apart as the preamble can resolve.
double Detector::frequency_of(double bin) const
{
    return (bin - static_cast<double>(d_bins - 1) / 2) / static_cast<double>(2 * d_preamble.size());
}

int64_t Detector::end_time() const
{
    return d_filter.end_time(d_position + static_cast<int64_t>(span()) - 1);
}

std::optional<Detection> Detector::search(const SampleWindow& window)
{
    const Samples values = filtered(window);
    std::optional<Peak> best;
    for (int band = -d_side_bands; band <= d_side_bands; ++band) {
        const double offset = band * band_width;
        std::optional<Peak> peak = first_peak(band == 0 ? values : shifted(values, -offset / 2));
        if (!peak)
            continue;
        peak->frequency += offset;
        if (!best || peak->index + peak_width < best->index ||
            (peak->index <= best->index + peak_width && peak->strength > best->strength))
            best = peak;
    }
    skip_to(d_position + static_cast<int64_t>(best ? best->index : d_block - peak_width));
    const float clarity = best ? best->strength / static_cast<float>(d_preamble.size()) : 0;
    return best ? std::optional(Detection{d_position, best->frequency, clarity}) : std::nullopt;
}

void Detector::skip_to(int64_t position)
{
    if (position <= d_position)
        return;
    const int64_t passed = std::min(position - d_position, static_cast<int64_t>(d_filtered.size()));
    d_filtered.erase(d_filtered.begin(), d_filtered.begin() + passed);
    d_position = position;
}

/// Centred and scaled, so that neither a large DC offset nor any level costs precision.
Samples Detector::filtered(const SampleWindow& window)
{
    const size_t ready = d_filtered.size();
    const int64_t next = d_position + static_cast<int64_t>(ready);
    d_filtered.resize(span());
    d_filter.apply(window.span(d_filter.first_time(next), end_time()), next,
                   Span(d_filtered).subspan({ready, span()}));
    Samples values = d_filtered;
    remove_share(values, Samples(values.size(), 1));
    normalize(values, {0, values.size()}, largest_part);
    if (const std::optional<double> tone = find_tone(values))
        cancel_tone(values, *tone);
    return values;
}

std::optional<Detector::Peak> Detector::first_peak(SampleSpan values) const
{
    const std::array<Reals, 2> parts = split_parts(values);
    Reals scores(d_block);
    score_preambles(parts[0], parts[1], d_preamble, scores);
    const Reals noise = variances(values, d_preamble.size(), d_block);
    for (size_t index = 0; index < d_block - peak_width; ++index) {
        if (!(scores[index] > d_thresholds.score * segment_symbols * noise[index]))
            continue;
        Peak peak = coherent_peak(values, index, noise[index]);
        if (!(peak.strength > d_thresholds.coherent))
            continue;
        for (size_t later = index + 1; later < index + peak_width; ++later)
            if (const Peak other = coherent_peak(values, later, noise[later]);
                other.strength > peak.strength)
                peak = other;
        return peak;
    }
    return std::nullopt;
}

/// The segments are added at each frequency by Horner's rule, and a parabola finds the top.
FDPC_WIDE Detector::Peak Detector::coherent_peak(SampleSpan values, size_t index, float noise) const
{
    const SampleSpan own = values.subspan(index, 2 * d_preamble.size());
    const auto& [cosines, sines] = d_turns;
    float real[most_bins] = {};
    float imag[most_bins] = {};
    for (size_t first = 0; first < d_preamble.size(); first += segment_symbols) {
        Sample segment;
        for (size_t i = first; i < first + segment_symbols; ++i)
            segment += d_preamble[i] * own[2 * i];
        for (size_t bin = 0; bin < most_bins; ++bin) {
            const float before = real[bin];
            real[bin] = before * cosines[bin] - imag[bin] * sines[bin] + segment.real();
            imag[bin] = before * sines[bin] + imag[bin] * cosines[bin] + segment.imag();
        }
    }
    Reals powers(d_bins);
    for (size_t bin = 0; bin < d_bins; ++bin)
        powers[bin] = real[bin] * real[bin] + imag[bin] * imag[bin];
    const auto top = std::max_element(powers.begin() + 1, powers.end() - 1);
    const double bin = static_cast<double>(top - powers.begin()) +
                       parabola_top(std::sqrt(top[-1]), std::sqrt(*top), std::sqrt(top[1]));
    return {index, *top / (static_cast<float>(d_preamble.size()) * noise), frequency_of(bin)};
}

} // namespace gr::fdpc::modem
