// Follows a burst's clock without knowing its symbols, its carrier or its fading.
#pragma once

#include "modem/equalize/channel.h"

namespace gr::fdpc::modem {

/// Takes `count` symbols from the matched filter, twice each, starting `delay` symbols late.
/// Gardner's detector (1986) steers a Kalman filter. With `through_echoes`, it looks at the sum of
/// the channel's paths. Returns how far the clock has moved by the end, in symbols.
double follow_clock(const Tuner& burst, const Channel& channel, bool through_echoes, double delay,
                    size_t count, HalfSymbols& received);

} // namespace gr::fdpc::modem
