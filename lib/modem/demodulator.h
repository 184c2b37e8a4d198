// Turns a burst of either format into symbols, each with its own SNR.
#pragma once

#include "modem/equalize/equalizer.h"
#include "modem/format/layout.h"
#include "modem/sync/gain.h"
#include "modem/sync/timing.h"

namespace gr::fdpc::modem {

/// A burst, and what the known symbols at its start tell of its channel.
struct Trained {
    Baseband burst; ///< without any tone that they revealed
    Channel channel;
    double delay;    ///< of the detected path, in symbols
    bool has_echoes; ///< that are worth the equalizer
};

Trained train(Baseband burst, const Layout& layout);

enum class Paths { one, steady, moving };

struct Demodulation {
    Paths paths;
    Timing timing; ///< its values lose the carrier, as refined() learns it
    Channel channel;
    Equalized equalized; ///< on one path, just the values on the symbols' centres
    Gain gain;           ///< of those
    double frequency;    ///< that is not in the gain, in cycles a symbol
    bool is_swapped;     ///< I and Q
    Samples symbols;     ///< with a gain of 1, and with I and Q as they were sent
    Reals trust;         ///< the usual noise over each one's, and 0 if it is erased
    Reals snrs;
};

/// In order: the clock, an equalizer if there are echoes, the gain, and the trust in each symbol.
Demodulation demodulate(const Trained& trained, const Layout& layout, Paths paths);

/// Estimates the gain again from what is now believed of the symbols. Through echoes it also
/// estimates the paths again, and subtracts what it knows.
Demodulation refined(Demodulation signal, const Trained& trained, const Layout& layout,
                     SoftSymbols soft);

} // namespace gr::fdpc::modem
