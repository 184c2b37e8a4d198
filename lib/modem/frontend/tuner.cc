// Copies a burst's samples, and cleans them.
#include "modem/frontend/tuner.h"

#include <algorithm>

namespace gr::fdpc::modem {

int64_t Tuner::first_time(int64_t position) const
{
    return (position - 2 * static_cast<int64_t>(early_symbols + 1)) * d_sps / 2 -
           static_cast<int64_t>(d_filter.reach());
}

// The guard holds the last symbols' echoes only in part, but more would delay the last burst.
int64_t Tuner::end_time(int64_t position, size_t symbols) const
{
    const double length =
        (static_cast<double>(symbols) + std::max(max_delay(symbols), 5.0)) * d_sps;
    return position * d_sps / 2 + static_cast<int64_t>(length + 2) +
           static_cast<int64_t>(d_filter.reach());
}

void Tuner::values(double time, Sample* out, size_t count) const
{
    const double place = d_start + time * d_sps;
    // The margin keeps rounding from moving a place over the end.
    if (place >= d_first_place && place + static_cast<double>(count * d_sps) < d_end_place) {
        d_filter.values(d_samples.data(), place, d_sps, out, count);
        return;
    }
    for (size_t i = 0; i < count; ++i)
        out[i] = value(time + static_cast<double>(i));
}

void Tuner::cancel_tone(double frequency)
{
    Tone tone = d_notch.cancel(d_samples.data(), d_samples.size(), 2 * pi * frequency / d_sps);
    tone.frequency += d_frequency;
    if (!d_tone)
        d_tone = tone;
}

/// The mean leaves out the margins, where a far stronger neighbour may lie.
void Tuner::remove_mean(size_t first, size_t count)
{
    std::complex<double> sum;
    for (size_t i = first; i < first + count; ++i)
        sum += d_samples[i];
    const Sample mean(sum / static_cast<double>(count));
    for (Sample& sample : d_samples)
        sample -= mean;
}

void Tuner::tune(const SampleWindow& window, Detection detection, size_t symbols)
{
    const int64_t first = first_time(detection.position);
    const int64_t end = end_time(detection.position, symbols);
    const Sample* samples = window.span(first, end);
    d_samples.assign(samples, samples + (end - first));
    d_start = static_cast<double>(detection.position * d_sps - 2 * first) / 2;
    d_first_place = static_cast<double>(d_filter.reach());
    d_end_place = static_cast<double>(d_samples.size() - d_filter.reach());
    d_frequency = detection.frequency;

    const auto body = static_cast<size_t>(d_start);
    remove_mean(body, symbols * d_sps);
    normalize(d_samples, body, d_preamble_symbols * d_sps);
    d_tone = d_notch.cancel(d_samples.data(), d_samples.size());
    if (d_tone) // it had a share in the mean
        remove_mean(body, symbols * d_sps);
    shift_down(d_samples.data(), d_samples.size(), detection.frequency / d_sps);
}

} // namespace gr::fdpc::modem
