// The receiver's inner loops, on the widest vectors that the processor has.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::fdpc::modem {

/// out[i] += taps[0] * in[i] + taps[1] * in[i + 1] + ..., for each of `count`.
void add_filtered(const float* in, const float* taps, size_t tap_count, float* out, size_t count);

float dot(const float* a, const float* b, size_t count);

/// out[i] = taps[0] * in[i] + taps[1] * in[i + 2] + ..., and powers[i] += out[i]^2.
/// `count` is a multiple of 32.
void correlate_alternate(const float* in, const float* taps, size_t tap_count, float* out,
                         float* powers, size_t count);

/// Gives the sums of products at the even places and at the odd ones, which suits complex samples.
/// `count` is a multiple of 16. It is called for every symbol, so its callers keep the pointer.
using PairedDot = std::complex<float> (*)(const float* a, const float* b, size_t count);
PairedDot paired_dot();

} // namespace gr::fdpc::modem
