// Follows a burst's complex gain, which is its carrier and its fading, from its pilots.
#pragma once

#include "modem/format/mode_format.h"

namespace gr::fdpc::modem {

/// What is believed of a burst's symbols.
struct SoftSymbols {
    Samples means;
    std::vector<float> energies;
};

/// Kalman filters for several kinds of channel each predict the pilots, from a steady carrier to
/// fast fading. The one that predicts best then smooths them. It takes no decisions, so no noise
/// can make it slip by a quarter or a half of a turn.
class Gain
{
public:
    /// `known` has zeros for the other symbols, and starts with the preamble. A rough estimate
    /// tries one filter alone.
    Gain(const Samples& symbols, const Samples& known, bool is_rough = false);

    /// Learns from every symbol, by a step of expectation maximization.
    void refine(const Samples& symbols, const SoftSymbols& soft);

    /// One for each symbol.
    const Samples& values() const { return d_values; }
    /// Their mean power.
    float power() const { return d_power; }
    /// The power of the noise on a symbol.
    float noise() const { return d_noise; }
    /// On average, in cycles a symbol.
    double frequency() const;

private:
    /// What one group of symbols shows.
    struct Measurement {
        Sample gain;
        float energy; ///< of the symbols behind it
    };
    struct Model;
    struct Track;

    Track follow(const Model& model) const;
    void smooth(const Track& track, size_t count);

    std::vector<Measurement> d_groups;
    Sample d_first; // the preamble's mean gain
    float d_power = 1;
    float d_noise = 1;
    const Model* d_model = nullptr;
    Samples d_values;
};

} // namespace gr::fdpc::modem
