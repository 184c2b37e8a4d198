// The receiver's inner loops, on the widest vectors that the processor has.
#pragma once

#include <cstddef>

namespace gr::fdpc::modem {

/// out[i] += taps[0] * in[i] + taps[1] * in[i + 1] + ..., for each of `count`.
void add_filtered(const float* in, const float* taps, size_t tap_count, float* out, size_t count);

float dot(const float* a, const float* b, size_t count);

/// The sums over the even places and over the odd ones, for complex samples. `count` is a multiple
/// of 16.
void dot_pairs(const float* a, const float* b, size_t count, float* sums);

} // namespace gr::fdpc::modem
