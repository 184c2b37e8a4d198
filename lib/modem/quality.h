// What a burst tells of its link, and of other bursts on top of it.
#pragma once

#include "modem/demodulator.h"

namespace gr::fdpc::modem {

/// Of the signal's usual state: the parts that were disturbed are left out.
struct Quality {
    double esn0_db;
    /// The Es/N0 of a clean channel that would carry as much, after echoes and fading.
    double usable_esn0_db;
    double power; ///< of the signal alone, in the unit of the burst's values
    /// No other burst starts among this many of the first symbols.
    size_t clear_symbols;
};

/// `sent` has the first symbols, as far as they are certain.
Quality assess(const Demodulation& signal, SampleSpan sent, size_t opening_symbols);

} // namespace gr::fdpc::modem
