// Follows a burst's complex gain, which is its carrier and its fading.
#pragma once

#include "modem/format/constellation.h"

namespace gr::fdpc::modem {

struct GainModel;

struct Gain {
    Samples values; ///< one for each symbol
    float power;    ///< their mean power
    float noise;    ///< its usual power on a symbol
    const GainModel* model;

    bool is_fading() const;
    /// On average, in cycles a symbol.
    double frequency() const;
};

// In these, `known` starts with the preamble, and has a zero for each symbol that is not known.

/// Kalman filters for several kinds of channel each predict the pilots, from a steady carrier to
/// fast fading. The one that predicts best then smooths them. It takes no decisions, so no noise
/// can make it slip by a quarter or a half of a turn.
Gain gain_from_pilots(SampleSpan symbols, SampleSpan known);

/// The carrier alone, for BPSK: on the known symbols, and then on soft decisions.
Gain gain_from_decisions(SampleSpan symbols, SampleSpan known);

/// Learns from every symbol, by a step of expectation maximization.
Gain refined(const Gain& gain, SampleSpan symbols, const SoftSymbols& soft);

} // namespace gr::fdpc::modem
