#include "modem/detector.h"

#include "modem/filters.h"
#include "require.h"

#include <algorithm>

namespace gr::fdpc::modem {
namespace {

// Noise gives 1/6 and 1/96. A burst at Es/N0 = 0 dB gives 0.45 and 0.4 at the worst timing.
// Among many echoes, the strongest may hold only a sixth of the energy.
constexpr float segment_threshold = 0.235F;
constexpr float coherent_threshold = 0.125F;
constexpr double band_width = 0.1;

} // namespace

Detector::Detector(int sps, double max_offset) : d_sps(sps), d_filter(sps)
{
    if (!(max_offset >= 0 && max_offset <= 0.35))
        refuse("max_offset must be from 0 to 0.35 symbol rates, not ", max_offset);
    d_side_bands = static_cast<int>(std::ceil(max_offset / band_width - 0.501));
    for (size_t segment = 0; segment < segments; ++segment) {
        for (size_t bin = 0; bin < bins; ++bin) {
            const double frequency = (static_cast<double>(bin) - (bins - 1) / 2.0) * bin_width;
            const double angle =
                -2 * pi * frequency * static_cast<double>(segment * segment_symbols);
            d_turns[0][segment][bin] = static_cast<float>(std::cos(angle));
            d_turns[1][segment][bin] = static_cast<float>(std::sin(angle));
        }
    }
}

std::optional<Detection> Detector::find(const SampleWindow& window)
{
    while (!d_found && filter_block(window)) {
        centre_block();
        std::optional<Sighting> best;
        for (int band = -d_side_bands; band <= d_side_bands; ++band) {
            if (band != 0) {
                d_shifted = d_centred;
                shift_down(d_shifted.data(), span, band * band_width / 2);
            }
            correlate_block(band == 0 ? d_centred : d_shifted);
            std::optional<Sighting> seen = search_block();
            if (!seen)
                continue;
            seen->frequency += band * band_width;
            if (!best || seen->index + overlap < best->index ||
                (seen->index <= best->index + overlap && seen->share > best->share))
                best = seen;
        }
        if (best)
            d_found = {d_position + static_cast<int64_t>(best->index), best->frequency};
        else
            skip_to(d_position + static_cast<int64_t>(block - overlap));
    }
    return d_found;
}

std::optional<Detector::Sighting> Detector::search_block() const
{
    for (size_t index = 0; index < block - overlap; ++index) {
        if (!(d_segment_power[index] > segment_threshold * segment_symbols * d_energy[index]))
            continue;
        Peak peak = coherent_peak(index);
        if (!(peak.share > coherent_threshold))
            continue;
        for (size_t later = index + 1, end = index + overlap; later < end; ++later) {
            if (const Peak other = coherent_peak(later); other.share > peak.share) {
                index = later;
                peak = other;
            }
        }
        return Sighting{index, peak.share, refine_frequency(index, peak.frequency)};
    }
    return std::nullopt;
}

void Detector::skip_to(int64_t position)
{
    const int64_t passed = std::min(position - d_position, static_cast<int64_t>(d_filtered.size()));
    d_filtered.erase(d_filtered.begin(), d_filtered.begin() + passed);
    d_position = position;
    d_found.reset();
}

/// False if the samples do not reach far enough yet.
bool Detector::filter_block(const SampleWindow& window)
{
    const auto reach = static_cast<int64_t>(d_filter.reach());
    if ((d_position + static_cast<int64_t>(span)) * d_sps / 2 + reach >= window.end())
        return false;
    while (d_filtered.size() < span) {
        const int64_t twice_the_time =
            (d_position + static_cast<int64_t>(d_filtered.size())) * d_sps;
        d_filtered.push_back(
            d_filter.value(window.at(twice_the_time / 2), twice_the_time % 2 == 0 ? 0 : 0.5));
    }
    return true;
}

/// So that neither a large DC offset nor any level costs precision.
void Detector::centre_block()
{
    Sample mean;
    for (size_t i = 0; i < span; i += 4)
        mean += ((d_filtered[i] + d_filtered[i + 1]) + (d_filtered[i + 2] + d_filtered[i + 3])) *
                (1.0F / span);
    d_centred.resize(span);
    for (size_t i = 0; i < span; ++i)
        d_centred[i] = d_filtered[i] - mean;
    normalize(d_centred, 0, span);
    d_notch.cancel(d_centred.data(), span);
}

void Detector::correlate_block(const Samples& values)
{
    float parts[2][span];
    for (size_t i = 0; i < span; ++i) {
        parts[0][i] = values[i].real();
        parts[1][i] = values[i].imag();
    }

    std::fill_n(d_energy, block, 1e-12F);
    std::fill_n(d_segment_power, block, 0);
    for (size_t part = 0; part < 2; ++part) {
        double sums[span + 2] = {};
        double squares[span + 2] = {};
        for (size_t i = 0; i < span; ++i) {
            sums[i + 2] = sums[i] + parts[part][i];
            squares[i + 2] = squares[i] + double{parts[part][i]} * parts[part][i];
        }
        for (size_t i = 0; i < block; ++i) {
            const double sum = sums[i + 2 * preamble_symbols] - sums[i];
            d_energy[i] += static_cast<float>(squares[i + 2 * preamble_symbols] - squares[i] -
                                              sum * sum * (1.0 / preamble_symbols));
        }
        for (size_t segment = 0; segment < segments; ++segment)
            correlate_alternate(parts[part] + 2 * segment * segment_symbols,
                                &preamble()[segment * segment_symbols], segment_symbols,
                                d_segments[part][segment], d_segment_power, block);
    }
}

Detector::Peak Detector::coherent_peak(size_t index) const
{
    float real[bins + 3] = {};
    float imag[bins + 3] = {};
    for (size_t segment = 0; segment < segments; ++segment) {
        const float x = d_segments[0][segment][index];
        const float y = d_segments[1][segment][index];
#pragma GCC unroll 1 // or GCC unrolls it in place of vectorizing it
        for (size_t bin = 0; bin < bins + 3; ++bin) {
            real[bin] += x * d_turns[0][segment][bin] - y * d_turns[1][segment][bin];
            imag[bin] += x * d_turns[1][segment][bin] + y * d_turns[0][segment][bin];
        }
    }
    for (size_t bin = 0; bin < bins; ++bin)
        real[bin] = real[bin] * real[bin] + imag[bin] * imag[bin];
    const float* best = std::max_element(real, real + bins);
    return {*best / (preamble_symbols * d_energy[index]),
            (static_cast<double>(best - real) - (bins - 1) / 2.0) * bin_width};
}

double Detector::refine_frequency(size_t index, double coarse) const
{
    std::pair<float, double> best{0, coarse};
    for (int step = -8; step <= 8; ++step) {
        const double frequency = coarse + step * bin_width / 8;
        const Sample turn =
            std::polar(1.0F, static_cast<float>(2 * pi * frequency * segment_symbols));
        Sample sum;
        for (size_t segment = 0; segment < segments; ++segment)
            sum = times(sum, turn) +
                  Sample(d_segments[0][segment][index], d_segments[1][segment][index]);
        best = std::max(best, {std::norm(sum), frequency});
    }
    return best.second;
}

} // namespace gr::fdpc::modem
