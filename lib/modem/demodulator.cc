// Follows one path's clock and carrier on soft decisions.
#include "modem/demodulator.h"

#include "modem/sync/carrier.h"

namespace gr::fdpc::modem {
namespace {

constexpr size_t group = Carrier::group;

// In symbols: the clock's rate may be off by 200 ppm.
constexpr Tracker::Noise clock_noise{
    {0.03, 4e-8 * group* group, 0}, {1e-7 * group, 0, 0}, 0.3 / group};

/// The filtered pulse's second derivative at its peak, negated.
constexpr double pulse_curvature = pi * pi / 3 + roll_off * roll_off * (pi * pi - 8);

/// The imaginary parts hold half of the noise, and nothing else.
void measure(Demodulated& burst, double gain)
{
    double in_phase = 0;
    double quadrature = 1e-9;
    for (const Sample symbol : burst.symbols) {
        in_phase += double{symbol.real()} * symbol.real();
        quadrature += double{symbol.imag()} * symbol.imag();
    }
    const double ratio = std::max((in_phase - quadrature) / (2 * quadrature), 0.01);
    burst.esn0_db = 10 * std::log10(ratio);
    burst.power = ratio * 2 * quadrature * gain * gain / static_cast<double>(burst.symbols.size());
}

} // namespace

Symbols Demodulated::real_parts() const
{
    Symbols parts(symbols.size());
    std::transform(symbols.begin(), symbols.end(), parts.begin(),
                   [](Sample s) { return s.real(); });
    return parts;
}

Demodulated demodulate(const Tuner& burst, const Symbols& known, size_t count)
{
    std::complex<double> gain;
    for (size_t i = 0; i < preamble_symbols; ++i)
        gain += burst.value(static_cast<double>(i)) * (known[i] / preamble_symbols);
    const auto scale = static_cast<float>(1 / std::max(std::abs(gain), 1e-9));

    Carrier carrier(std::arg(gain));
    Tracker clock(0, clock_noise);
    Demodulated result{Samples(count), 0, 0, 0, 0};
    for (size_t next = 0; next < count; next += group) {
        const size_t end = std::min(next + group, count);
        result.delay = limited(clock.value(), max_delay(next));
        for (size_t i = next; i < end; ++i)
            result.symbols[i] = burst.value(static_cast<double>(i) + result.delay) * scale;
        float decisions[group];
        const Sample turn = carrier.step(result.symbols, next, known, decisions);
        Sample slope;
        for (size_t i = next; i < end; ++i)
            slope += decisions[i - next] * burst.slope(static_cast<double>(i) + result.delay);
        clock.step(limited(times(slope, turn).real() * scale / (group * pulse_curvature), 1.0));
    }

    const Carrier::Path path = carrier.smoothed(count);
    std::transform(result.symbols.begin(), result.symbols.end(), path.turns.begin(),
                   result.symbols.begin(), times);
    result.frequency = burst.frequency() + path.frequency;
    measure(result, std::abs(gain));
    return result;
}

} // namespace gr::fdpc::modem
