// The inner loops that VOLK lacks, on the widest vectors that the processor has.
#pragma once

#include "modem/dsp/samples.h"

namespace gr::fdpc::modem {

/// out[i] += taps[0] * in[first + i] + taps[1] * in[first + i + 1] + ..., with zeros around `in`.
void add_filtered(SampleSpan in, ptrdiff_t first, SampleSpan taps, Span<Sample> out);

/// The same sums for real taps, `stride` inputs apart, as every other value of `out`. Each tap
/// stands twice, for a sample's two parts, and they are a multiple of 16 in all.
void decimate(SampleSpan in, size_t stride, RealSpan taps, Span<Sample> out);

/// `count` values of a signal at two samples a symbol, from the place `first` on, which may lie
/// between samples.
Samples interpolate(SampleSpan in, double first, size_t count);

/// How much each place looks like the start of a preamble. There are two places a symbol, and a
/// multiple of 16 scores. The preamble is correlated in segments of 6 symbols, and the score adds
/// their powers, and how well each agrees with the two before it on the carrier's turn.
void score_preambles(RealSpan real, RealSpan imag, RealSpan preamble, Span<float> scores);

} // namespace gr::fdpc::modem
