// Follows the carrier of BPSK, on known symbols and then on soft decisions.
#pragma once

#include "modem/dsp/pulse.h"
#include "modem/dsp/tracker.h"

#include <algorithm>

namespace gr::fdpc::modem {

class Carrier
{
public:
    /// It takes a step for each group of this many symbols.
    static constexpr size_t group = 8;

    explicit Carrier(double phase) : d_tracker(phase, noise) {}

    /// Takes the group that starts at `first`, as symbols of size 1, and writes their decisions.
    /// Returns the turn that took their predicted phase out.
    Sample step(const Samples& symbols, size_t first, const Symbols& known, float* decisions)
    {
        const Sample turn = turn_by(-d_tracker.value());
        float error = 0;
        for (size_t i = first; i < std::min(first + group, symbols.size()); ++i) {
            const Sample symbol = times(symbols[i], turn);
            decisions[i - first] = i < known.size() ? known[i] : limited(2 * symbol.real(), 1.0F);
            error += decisions[i - first] * symbol.imag();
        }
        d_tracker.step(limited(error / group, 1.5F)); // an impulse must not throw it off
        return turn;
    }

    struct Path {
        Samples turns; ///< that take each symbol's phase out
        double first_phase;
        double frequency; ///< on average, in cycles a symbol
    };

    /// Once every step is taken. It goes on straight past the last.
    Path smoothed(size_t count) const
    {
        const std::vector<double> phases = d_tracker.smoothed();
        Path path{Samples(count), phases.front(),
                  (phases.back() - phases.front()) /
                      (2 * pi * static_cast<double>((phases.size() - 1) * group))};
        for (size_t step = 0; step < phases.size();
             ++step) { // each phase holds for a group's middle
            const size_t next = std::min(step + 1, phases.size() - 1);
            const double slope = (phases[next] - phases[next - 1]) / group;
            const Sample advance = turn_by(-slope);
            Sample turn = turn_by(slope * (group - 1) / 2 - phases[step]);
            for (size_t i = step * group; i < (next == step ? count : next * group); ++i) {
                path.turns[i] = turn;
                turn = times(turn, advance);
            }
        }
        return path;
    }

private:
    // In radians. The phase may wander by 0.015 a symbol, and the frequency may ramp by 1e-5 cycles
    // a symbol squared. The measurement's noise is that near Es/N0 = 1 dB: with less, tracking is
    // ample anyway. `benchmarks/bursts.py sensitivity` shows what a change costs.
    static constexpr double span = group;
    static constexpr Tracker::Noise noise{{0.1, 2e-5 * span* span, 1e-9 * span* span* span* span},
                                          {2.2e-4 * span, 1e-10 * span* span* span, 0},
                                          0.45 / span};

    Tracker d_tracker;
};

} // namespace gr::fdpc::modem
