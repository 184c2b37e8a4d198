// Follows a burst's clock without knowing its symbols, its carrier or its fading.
#pragma once

#include "modem/equalize/channel.h"

namespace gr::fdpc::modem {

struct Timing {
    /// The clock takes a step for each block of this many symbols.
    static constexpr size_t block = 128;

    HalfSymbols received;
    std::vector<double> delays; ///< of each block from where the detection put it, in symbols
    double doubt = 0;           ///< the last one's standard deviation
};

/// The values of the first `count` symbols, where the detection put them.
HalfSymbols sample_untimed(const Baseband& burst, size_t count);

/// Gardner's detector (1986) steers a Kalman filter. It follows the one path with this `delay`, or
/// without that the sum of the channel's paths.
Timing recover_timing(const Baseband& burst, const Channel& channel, std::optional<double> delay);

} // namespace gr::fdpc::modem
