// The search for a preamble, a block of positions at a time.
#include "modem/frontend/detector.h"

#include "modem/dsp/filters.h"
#include "require.h"

#include <algorithm>

namespace gr::fdpc::modem {
namespace {

constexpr double band_width = 0.1;
constexpr size_t most_bins = 48;

} // namespace

Detector::Detector(const Symbols& preamble, Thresholds thresholds, int sps, double max_offset)
    : d_preamble(preamble),
      d_thresholds(thresholds),
      d_segments(preamble.size() / segment_symbols),
      d_block(8 * d_segments), // any longer, and the shortest burst would wait for what follows it
      d_span(d_block + 2 * preamble.size()),
      d_bins(d_segments / 16 * 20 + 1),
      d_bin_width(0.5 / static_cast<double>(preamble.size())),
      d_sps(sps),
      d_filter(sps),
      d_centred(d_span),
      d_parts{std::vector<float>(d_span), std::vector<float>(d_span)},
      d_noise(d_block),
      d_scores(d_block)
{
    if (!(max_offset >= 0 && max_offset <= 0.35))
        refuse("max_offset must be from 0 to 0.35 symbol rates, not ", max_offset);
    d_side_bands = static_cast<int>(std::ceil(max_offset / band_width - 0.501));
    for (size_t segment = 0; segment < d_segments; ++segment) {
        for (const double lag : {0.0, pi / 2}) {
            for (size_t bin = 0; bin < (d_bins + 15) / 16 * 16; ++bin) {
                const double angle =
                    -2 * pi * frequency_of(bin) * static_cast<double>(segment * segment_symbols);
                d_turns.push_back(static_cast<float>(std::cos(angle - lag)));
            }
        }
    }
}

double Detector::frequency_of(size_t bin) const
{
    return (static_cast<double>(bin) - static_cast<double>(d_bins - 1) / 2) * d_bin_width;
}

bool Detector::search(const SampleWindow& window)
{
    if (d_found)
        return true;
    if (!filter_block(window))
        return false;
    centre_block();
    std::optional<Sighting> best;
    for (int band = -d_side_bands; band <= d_side_bands; ++band) {
        if (band != 0) {
            d_shifted = d_centred;
            shift_down(d_shifted.data(), d_span, band * band_width / 2);
        }
        score_block(band == 0 ? d_centred : d_shifted);
        std::optional<Sighting> seen = search_block();
        if (!seen)
            continue;
        seen->frequency += band * band_width;
        if (!best || seen->index + overlap < best->index ||
            (seen->index <= best->index + overlap && seen->strength > best->strength))
            best = seen;
    }
    skip_to(d_position + static_cast<int64_t>(best ? best->index : d_block - overlap));
    if (best)
        d_found = {d_position, best->frequency};
    return true;
}

std::optional<Detector::Sighting> Detector::search_block() const
{
    for (size_t index = 0; index < d_block - overlap; ++index) {
        if (!(d_scores[index] > d_thresholds.score * segment_symbols * d_noise[index]))
            continue;
        Sighting peak = coherent_peak(index);
        if (!(peak.strength > d_thresholds.coherent))
            continue;
        for (size_t later = index + 1; later < index + overlap; ++later)
            if (const Sighting other = coherent_peak(later); other.strength > peak.strength)
                peak = other;
        peak.frequency = refine_frequency(peak.index, peak.frequency);
        return peak;
    }
    return std::nullopt;
}

void Detector::skip_to(int64_t position)
{
    if (position <= d_position)
        return;
    const int64_t passed = std::min(position - d_position, static_cast<int64_t>(d_filtered.size()));
    d_filtered.erase(d_filtered.begin(), d_filtered.begin() + passed);
    d_position = position;
    d_found.reset();
}

/// False if the samples do not reach far enough yet.
bool Detector::filter_block(const SampleWindow& window)
{
    const auto reach = static_cast<int64_t>(d_filter.reach());
    const int64_t end = (d_position + static_cast<int64_t>(d_span)) * d_sps / 2 + reach + 1;
    if (end > window.end())
        return false;
    const size_t ready = d_filtered.size();
    d_filtered.resize(d_span);
    for (size_t first = ready; first < std::min(ready + 2, d_span); ++first) {
        const int64_t twice_the_time = (d_position + static_cast<int64_t>(first)) * d_sps;
        const size_t count = (d_span - first + 1) / 2;
        d_filter.values(window.span(twice_the_time / 2 - reach, end) + reach,
                        twice_the_time % 2 == 0 ? 0 : 0.5, d_sps, d_centred.data(), count);
        for (size_t i = 0; i < count; ++i)
            d_filtered[first + 2 * i] = d_centred[i];
    }
    return true;
}

/// So that neither a large DC offset nor any level costs precision.
void Detector::centre_block()
{
    Sample mean;
    const float share = 1 / static_cast<float>(d_span);
    for (size_t i = 0; i < d_span; i += 4)
        mean +=
            ((d_filtered[i] + d_filtered[i + 1]) + (d_filtered[i + 2] + d_filtered[i + 3])) * share;
    for (size_t i = 0; i < d_span; ++i)
        d_centred[i] = d_filtered[i] - mean;
    normalize(d_centred, 0, d_span);
    d_notch.cancel(d_centred.data(), d_span);
}

void Detector::score_block(const Samples& values)
{
    for (size_t i = 0; i < d_span; ++i) {
        d_parts[0][i] = values[i].real();
        d_parts[1][i] = values[i].imag();
    }
    const size_t width = 2 * d_preamble.size();
    const double share = 1 / static_cast<double>(d_preamble.size());
    for (size_t first = 0; first < 2; ++first) {
        std::complex<double> sum;
        double power = 0;
        const auto count = [&](size_t i, double sign) {
            const std::complex<double> value = values[i];
            sum += sign * value;
            power += sign * std::norm(value);
        };
        for (size_t i = first; i < width; i += 2)
            count(i, 1);
        for (size_t i = first; i < d_block; i += 2) {
            d_noise[i] = static_cast<float>((power - std::norm(sum) * share) * share + 1e-12);
            count(i + width, 1);
            count(i, -1);
        }
    }
    score_preambles(d_parts[0].data(), d_parts[1].data(), d_preamble.data(), d_segments,
                    d_scores.data(), d_block);
}

Detector::Segments Detector::segments_at(size_t index) const
{
    Segments sums;
    for (size_t segment = 0; segment < d_segments; ++segment) {
        Sample sum;
        for (size_t j = 0; j < segment_symbols; ++j) {
            const size_t i = segment * segment_symbols + j;
            sum += d_preamble[i] * Sample(d_parts[0][index + 2 * i], d_parts[1][index + 2 * i]);
        }
        sums[segment] = sum;
    }
    return sums;
}

Detector::Sighting Detector::coherent_peak(size_t index) const
{
    const Segments sums = segments_at(index);
    float powers[most_bins];
    spectrum_powers(sums.data(), d_segments, d_turns.data(), d_turns.size() / (2 * d_segments),
                    powers);
    const float* best = std::max_element(powers, powers + d_bins);
    return {index, *best / (static_cast<float>(d_preamble.size()) * d_noise[index]),
            frequency_of(best - powers)};
}

double Detector::refine_frequency(size_t index, double coarse) const
{
    const Segments sums = segments_at(index);
    std::pair<float, double> best{0, coarse};
    for (int step = -8; step <= 8; ++step) {
        const double frequency = coarse + step * d_bin_width / 8;
        const Sample turn =
            std::polar(1.0F, static_cast<float>(2 * pi * frequency * segment_symbols));
        Sample sum;
        for (size_t segment = 0; segment < d_segments; ++segment)
            sum = times(sum, turn) + sums[segment];
        best = std::max(best, {std::norm(sum), frequency});
    }
    return best.second;
}

} // namespace gr::fdpc::modem
