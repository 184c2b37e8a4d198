// The receiver's inner loops, on the widest vectors that the processor has.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::fdpc::modem {

/// out[i] += taps[0] * in[i] + taps[1] * in[i + 1] + ..., for each of `count`.
void add_filtered(const float* in, const float* taps, size_t tap_count, float* out, size_t count);

float dot(const float* a, const float* b, size_t count);

/// How much each of `count` places, a multiple of 16, looks like the start of a preamble. There are
/// two places a symbol. The preamble is correlated in segments of 6 symbols, and the score adds
/// their powers, and how well each agrees with the two before it on the carrier's turn.
void score_preambles(const float* real, const float* imag, const float* preamble, size_t segments,
                     float* scores, size_t count);

/// The powers of weighted sums of `count` complex values, for each of `bins`, a multiple of 16.
/// `turns` has, for each value, every bin's real weight and then every bin's imaginary one.
void spectrum_powers(const std::complex<float>* values, size_t count, const float* turns,
                     size_t bins, float* powers);

/// paired_dot() with the same `taps`, for `count` places `stride` floats apart.
void paired_dots(const float* in, size_t stride, const float* taps, size_t tap_count,
                 std::complex<float>* out, size_t count);

/// Gives the sums of products at the even places and at the odd ones, which suits complex samples.
/// `count` is a multiple of 16. It is called for every symbol, so its callers keep the pointer.
using PairedDot = std::complex<float> (*)(const float* a, const float* b, size_t count);
PairedDot paired_dot();

} // namespace gr::fdpc::modem
