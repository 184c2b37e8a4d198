// CCSDS's telemetry codes, of 131.0-B, section 7.
#pragma once

#include "code/construction.h"

namespace gr::fdpc {

/// k is 1024, 4096 or 16384, and the rate 1/2, 2/3 or 4/5.
Construction construct_ar4ja(int n, int k);

/// The (8176,7154) subcode, and the (8160,7136) form in which it is sent.
Construction construct_c2();
Construction construct_shortened_c2();

} // namespace gr::fdpc
