// Tells which symbols a disturbance has hit: interference, clipping or a gap.
#pragma once

#include "modem/format/layout.h"

namespace gr::fdpc::modem {

/// For symbols with a gain of 1: what to multiply each SNR by. It is 1, unless they stray from the
/// constellation, or the known ones from what was sent, far more than usual; 0 where the SNR is.
Reals trust_in(SampleSpan symbols, RealSpan snrs, const Layout& layout);

} // namespace gr::fdpc::modem
