// Reads a header or a body, and tries again in other ways while its budget lasts.
#pragma once

#include "modem/budget.h"
#include "modem/decoders.h"
#include "modem/demodulator.h"

namespace gr::fdpc::modem {

/// Of the attempt that succeeded, or else of the first.
struct Reading {
    DecodedPacket packet; ///< `ok` tells whether the check or the CRC holds
    Trained trained;
    /// Before the decoder had a say, since a later pass fits the noise too.
    Demodulation signal;
    /// Of the code's bits. After a success they are the bits themselves, as signs.
    Reals llrs;
    size_t savings = 0; ///< of the budget, for later bursts
};

/// With the `clarity` of a Detection, a header may be read without training.
Reading read(const Baseband& burst, const Layout& layout, FieldDecoder decoder, size_t savings,
             float clarity = 0);

/// One run of the decoder, with this effort if it is rationed. `beliefs` gets its last LLRs.
DecodedPacket decode(RealSpan llrs, const Layout& layout, FieldDecoder decoder, Effort effort,
                     Reals& beliefs);

} // namespace gr::fdpc::modem
