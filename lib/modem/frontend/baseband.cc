// The filter comes first, so that nothing outside the band has a say in the later steps.
#include "modem/frontend/baseband.h"

#include "modem/frontend/notch.h"

namespace gr::fdpc::modem {
namespace {

/// The guard holds the last symbols' echoes only in part, but more would delay the last burst.
constexpr double trailing_symbols = 5;
/// Beside the burst, a value with this many times its usual power is not its echo.
constexpr float foreign_power = 5;
/// Of a tone at the band's very edge too little passes to tell its power.
constexpr double least_passed_power = 0.01;

constexpr auto lead = static_cast<int64_t>(Baseband::lead);

size_t value_count(size_t symbols)
{
    const double trailing = std::max(max_drift(symbols), trailing_symbols);
    return Baseband::lead + 2 * symbols + static_cast<size_t>(2 * trailing);
}

} // namespace

int64_t first_time(const MatchedFilter& filter, int64_t position)
{
    return filter.first_time(position - lead);
}

int64_t end_time(const MatchedFilter& filter, int64_t position, size_t symbols)
{
    return filter.end_time(position - lead + static_cast<int64_t>(value_count(symbols)) - 1);
}

Baseband extract(const SampleWindow& window, const MatchedFilter& filter, Detection detection,
                 size_t symbols)
{
    const SampleSpan samples = window.span(first_time(filter, detection.position),
                                           end_time(filter, detection.position, symbols));

    Baseband burst{Samples(value_count(symbols)), symbols, detection.frequency, {}, {}};
    filter.apply(shifted(samples, -detection.frequency / filter.sps()), detection.position - lead,
                 burst.values);
    normalize(burst.values, burst.own_values());
    cancel_steady_tone(burst.values, -burst.frequency, burst.own_values());
    normalize(burst.values, burst.own_values());
    const Range own = burst.own_values();
    for (const Range margin : {Range{0, own.first}, Range{own.end, burst.values.size()}})
        for (Sample& value : Span(burst.values).subspan(margin))
            value = std::norm(value) > foreign_power ? 0 : value;
    return burst;
}

Baseband without_tone(Baseband burst, double frequency)
{
    const double power = cancel_tone(burst.values, frequency);
    // The tone had a share in the DC offset.
    cancel_steady_tone(burst.values, -burst.frequency, burst.own_values());
    const Tone tone{frequency + burst.frequency,
                    power / std::max(passed_power(frequency), least_passed_power)};
    burst.tone = burst.tone && burst.tone->power > tone.power ? burst.tone : tone;
    return burst;
}

} // namespace gr::fdpc::modem
