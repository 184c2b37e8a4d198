// Gardner's detector, and the Kalman filter that it steers.
#include "modem/sync/symbol_clock.h"

#include "modem/dsp/tracker.h"

#include <utility>

namespace gr::fdpc::modem {
namespace {

/// The clock takes a step for each block.
constexpr size_t block = 128;
/// The detector's mean output for a symbol of delay, on one path of unit energy.
constexpr double gardner_slope = 1.08;

/// The detector lives on the two edges of the band, which echoes may weaken. 1 for one path.
double edge_strength(const Channel& channel)
{
    const auto power_at = [&](double cycles) {
        const Sample turn = turn_by(pi * cycles);
        Sample sum;
        for (const Sample path : channel.paths())
            sum = times(sum, turn) + path;
        return std::norm(sum) / channel.overlap(0).real();
    };
    double strength = 0;
    for (const auto& [offset, weight] : {std::pair(-0.0875, 0.25), {0.0, 0.5}, {0.0875, 0.25}})
        strength += weight * power_at(0.5 + offset) * power_at(offset - 0.5);
    return std::max(strength, 0.01);
}

float energy_of(const float* real, const float* imag)
{
    return dot(real, real, block) + dot(imag, imag, block);
}

} // namespace

double follow_clock(const Tuner& burst, const Channel& channel, bool through_echoes, double delay,
                    size_t count, HalfSymbols& received)
{
    const double energy = channel.overlap(0).real();
    const double strength = through_echoes ? edge_strength(channel) : 1;
    const double noise = channel.noise() / energy;
    const double unit = through_echoes ? energy * energy : energy;
    // The signal's own noise, that of signal times noise, and that of noise alone.
    const double variance =
        (0.15 + 0.5 * noise / strength + 0.3 * noise * noise / (strength * strength)) /
        std::min(strength, 1.0) / block;
    // Its rate may be off by 200 ppm.
    Tracker clock(0,
                  {{1e-4 + noise / 1500, 1e-8 * block * block, 0}, {2e-8 * block, 0, 0}, variance});

    for (ComplexTrack& track : received)
        track.reset(count);
    const auto last = static_cast<ptrdiff_t>(count + late_symbols);
    auto filtered = through_echoes ? -static_cast<ptrdiff_t>(early_symbols) : 0;
    double moved = 0;
    for (size_t next = 0; next < count; next += block) {
        const auto first = static_cast<ptrdiff_t>(next);
        const auto end = std::min(first + static_cast<ptrdiff_t>(block + late_symbols + 1), last);
        moved = limited(clock.value(), max_delay(next));
        sample_twice(burst, std::exchange(filtered, end), end, delay + moved, received);

        float parts[2][2][block + 1] = {};
        for (size_t half = 0; half < 2; ++half) {
            if (through_echoes) {
                channel.rake(received, first, block + 1, half, parts[half][0], parts[half][1]);
            } else {
                std::copy_n(received[half].real.at(first), block + 1, parts[half][0]);
                std::copy_n(received[half].imag.at(first), block + 1, parts[half][1]);
            }
        }
        const auto& [on, between] = parts;
        double early = 0;
        for (size_t part = 0; part < 2; ++part)
            early += dot(between[part], on[part], block) - dot(between[part], on[part] + 1, block);
        // The burst may have started in a fade.
        const double level =
            std::max<double>(unit * block, energy_of(on[0], on[1]) / (1 + noise) / 1.5);
        clock.step(limited(early / (level * strength * gardner_slope), 2.0));
    }
    return moved;
}

} // namespace gr::fdpc::modem
