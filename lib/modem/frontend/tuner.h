// Cuts a detected burst out of the stream, and clears it of all but its echoes and the noise.
#pragma once

#include "modem/frontend/detector.h"

namespace gr::fdpc::modem {

/// Echoes are looked for from this many symbols before the detected path, up to this many after.
constexpr size_t early_symbols = 8;
constexpr size_t late_symbols = 14;

/// The most by which the clock may have moved after this many symbols.
inline double max_delay(size_t symbols) { return 1 + 4e-4 * static_cast<double>(symbols); }

/// Takes out the DC offset, a tone and the detected carrier offset, and brings the power near 1.
class Tuner
{
public:
    Tuner(int sps, size_t preamble_length)
        : d_sps(sps), d_preamble_symbols(preamble_length), d_filter(sps), d_notch(sps)
    {
    }

    /// It reads the samples from first_time() up to end_time().
    int64_t first_time(int64_t position) const;
    int64_t end_time(int64_t position, size_t symbols) const;

    void tune(const SampleWindow& window, Detection detection, size_t symbols);

    /// Takes out a tone that tune() has missed, at this many cycles a symbol from the carrier.
    void cancel_tone(double frequency);

    /// The matched filter's output, this many symbols after the first one's centre; 0 past the end.
    Sample value(double time) const
    {
        const double place = d_start + time * d_sps;
        return place >= d_first_place && place < d_end_place
                   ? d_filter.value(d_samples.data(), place)
                   : 0;
    }
    /// The same for `count` symbols in a row.
    void values(double time, Sample* out, size_t count) const;
    /// Its derivative, per symbol. `time` must lie within max_delay() of the burst.
    Sample slope(double time) const
    {
        return d_filter.slope(d_samples.data(), d_start + time * d_sps);
    }

    /// What was taken out, in cycles a symbol.
    double frequency() const { return d_frequency; }
    /// Its power is in the unit of value()'s.
    const std::optional<Tone>& tone() const { return d_tone; }

private:
    void remove_mean(size_t first, size_t count);

    int d_sps;
    size_t d_preamble_symbols;
    MatchedFilter d_filter;
    Notch d_notch;
    Samples d_samples;
    double d_start = 0;
    double d_first_place = 0;
    double d_end_place = 0;
    double d_frequency = 0;
    std::optional<Tone> d_tone;
};

} // namespace gr::fdpc::modem
