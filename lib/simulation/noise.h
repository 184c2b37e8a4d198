// Seeded Gaussian noise, the same on every machine.
#pragma once

#include <gnuradio/fdpc/api.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>

namespace gr::fdpc {

/// Random words: the states of 16 generators.
using NoiseSeed = std::array<uint32_t, 64>;

/// Writes -1 or +1 for each bit, plus Gaussian noise. A shorter run is the start of a longer one,
/// and every instruction set gives the same values. NumPy's own generator would take ten times as
/// long as the decoder.
FDPC_API void noisy_bpsk(const uint8_t* bits, size_t count, float sigma, NoiseSeed seed,
                         const std::string& instruction_set, float* soft);

} // namespace gr::fdpc
