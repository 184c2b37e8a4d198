// The search for a preamble, a block of positions at a time.
#include "modem/frontend/detector.h"

#include "modem/dsp/filters.h"
#include "modem/format/format.h"
#include "modem/frontend/notch.h"
#include "require.h"

namespace gr::fdpc::modem {
namespace {

constexpr double band_width = 0.1; // in symbol rates
constexpr size_t most_bins = 48;
/// Blocks overlap by this many positions, so that a peak can be followed to its top.
constexpr size_t peak_width = 4;
/// Five deviations of noise. An impulse that was not clipped there would drown a preamble.
constexpr float largest_part = 3;

size_t padded_bins(size_t bins) { return (bins + 15) / 16 * 16; }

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
      d_bins(preamble.size() / 96 * 20 + 1)
{
    if (!(max_offset >= 0 && max_offset <= 0.35))
        refuse("max_offset must be from 0 to 0.35 symbol rates, not ", max_offset);
    d_side_bands = static_cast<int>(std::ceil(max_offset / band_width - 0.501));
    for (size_t first = 0; first < preamble.size(); first += segment_symbols) {
        for (const double lag : {0.0, pi / 2}) {
            for (size_t bin = 0; bin < padded_bins(d_bins); ++bin) {
                const double angle = -2 * pi * frequency_of(bin) * static_cast<double>(first);
                d_weights.push_back(static_cast<float>(std::cos(angle - lag)));
            }
        }
    }
}

/// Bins are half as far apart as the preamble can resolve.
double Detector::frequency_of(size_t bin) const
{
    return (static_cast<double>(bin) - static_cast<double>(d_bins - 1) / 2) /
           static_cast<double>(2 * d_preamble.size());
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
        Samples shifted;
        if (band != 0) {
            shifted = phasors(-band * band_width / 2, values.size());
            multiply(shifted, values);
        }
        std::optional<Peak> peak = first_peak(band == 0 ? values : shifted);
        if (!peak)
            continue;
        peak->frequency += band * band_width;
        if (!best || peak->index + peak_width < best->index ||
            (peak->index <= best->index + peak_width && peak->strength > best->strength))
            best = peak;
    }
    skip_to(d_position + static_cast<int64_t>(best ? best->index : d_block - peak_width));
    return best ? std::optional(Detection{d_position, best->frequency}) : std::nullopt;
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
    Sample sums[4];
    for (size_t i = 0; i < values.size(); i += 4)
        for (size_t j = 0; j < 4; ++j)
            sums[j] += values[i + j];
    const Sample mean = (sums[0] + sums[1] + sums[2] + sums[3]) / static_cast<float>(values.size());
    for (Sample& value : values)
        value -= mean;
    normalize(values, {0, values.size()}, largest_part);
    if (const std::optional<double> tone = find_tone(values))
        cancel_tone(values, *tone);
    return values;
}

std::optional<Detector::Peak> Detector::first_peak(SampleSpan values) const
{
    Reals parts[2] = {Reals(values.size()), Reals(values.size())};
    for (size_t i = 0; i < values.size(); ++i) {
        parts[0][i] = values[i].real();
        parts[1][i] = values[i].imag();
    }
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
        peak.frequency = refined_frequency(values, peak);
        return peak;
    }
    return std::nullopt;
}

Samples Detector::segments_at(SampleSpan values) const
{
    Samples sums(d_preamble.size() / segment_symbols);
    for (size_t segment = 0; segment < sums.size(); ++segment) {
        Sample sum;
        for (size_t j = 0, i = segment * segment_symbols; j < segment_symbols; ++j, ++i)
            sum += d_preamble[i] * values[2 * i];
        sums[segment] = sum;
    }
    return sums;
}

Detector::Peak Detector::coherent_peak(SampleSpan values, size_t index, float noise) const
{
    float powers[most_bins];
    spectrum_powers(segments_at(values.subspan(index, 2 * d_preamble.size())), d_weights,
                    {powers, padded_bins(d_bins)});
    const float* best = std::max_element(powers, powers + d_bins);
    return {index, *best / (static_cast<float>(d_preamble.size()) * noise),
            frequency_of(best - powers)};
}

double Detector::refined_frequency(SampleSpan values, Peak peak) const
{
    constexpr int steps = 8; // to a bin
    const Samples sums = segments_at(values.subspan(peak.index, 2 * d_preamble.size()));
    std::pair<float, double> best{0, peak.frequency};
    for (int step = -steps; step <= steps; ++step) {
        const double frequency =
            peak.frequency + step * (frequency_of(1) - frequency_of(0)) / steps;
        const Sample turn = phasor(2 * pi * frequency * segment_symbols);
        Sample sum;
        for (const Sample segment : sums)
            sum = sum * turn + segment;
        best = std::max(best, {std::norm(sum), frequency});
    }
    return best.second;
}

} // namespace gr::fdpc::modem
