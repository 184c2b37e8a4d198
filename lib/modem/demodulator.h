// Turns a burst that came by one path into symbols.
#pragma once

#include "modem/frontend/tuner.h"

namespace gr::fdpc::modem {

struct Demodulated {
    Samples symbols;  ///< near -1 and +1
    double frequency; ///< in cycles a symbol
    double delay;     ///< of the last symbol from where the detection put it, in symbols
    double power;     ///< of the signal alone, in the unit of the tuner's values
    double esn0_db;

    Symbols real_parts() const;
};

/// Follows the clock and the carrier on soft decisions. It starts from the `known` symbols, which
/// also settle the 180-degree ambiguity.
Demodulated demodulate(const Tuner& burst, const Symbols& known, size_t count);

} // namespace gr::fdpc::modem
