// One burst, cut out of the stream.
#pragma once

#include "modem/dsp/filters.h"
#include "modem/frontend/detector.h"

namespace gr::fdpc::modem {

/// Echoes are looked for from this many symbols before the detected path, up to this many after.
constexpr size_t early_symbols = 8;
constexpr size_t late_symbols = 14;

/// The most by which the clock may have moved after this many symbols.
inline double max_drift(size_t symbols) { return 1 + 4e-4 * static_cast<double>(symbols); }

struct Tone {
    double frequency; ///< in cycles a symbol, from the stream's centre
    double power;     ///< in the unit of the burst's values
};

/// The matched filter's output at two values a symbol, with a size near 1. It is clear of DC and of
/// the detected carrier offset.
struct Baseband {
    /// The first symbol's place among the values.
    static constexpr size_t lead = 2 * (early_symbols + 2);

    Samples values;
    size_t symbols;
    double frequency;          ///< that was taken out, in cycles a symbol
    std::optional<Tone> tone;  ///< that was taken out
    std::vector<Range> erased; ///< symbols that a repair has left without meaning
    double dropped = 0;        ///< the symbols' worth of samples that it has made up for

    static Range values_of(Range own) { return {lead + 2 * own.first, lead + 2 * own.end}; }
    /// Without the margins, where a far stronger neighbour may lie.
    Range own_values() const { return values_of({0, symbols}); }
    /// `count` values, from `t` symbols after the first one's centre on.
    Samples at(double t, size_t count) const { return interpolate(values, lead + 2 * t, count); }
};

/// The stream's samples that a burst of this many symbols needs.
int64_t first_time(const MatchedFilter& filter, int64_t position);
int64_t end_time(const MatchedFilter& filter, int64_t position, size_t symbols);

Baseband extract(const SampleWindow& window, const MatchedFilter& filter, Detection detection,
                 size_t symbols);

/// `frequency` is in cycles a symbol from the carrier.
Baseband without_tone(Baseband burst, double frequency);

} // namespace gr::fdpc::modem
