// Complex samples, and arithmetic on runs of them.
#pragma once

#include "pi.h"
#include "span.h"

#include <algorithm>
#include <complex>
#include <cstdint>
#include <optional>
#include <vector>

/// Has a function's plain loops compiled for AVX2 too, which changes no result.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) &&                            \
    !defined(__SANITIZE_THREAD__)
#define FDPC_WIDE __attribute__((target_clones("avx2", "default")))
#else
#define FDPC_WIDE
#endif

namespace gr::fdpc::modem {

using Sample = std::complex<float>;
using Samples = std::vector<Sample>;
using SampleSpan = Span<const Sample>;
/// Signs or soft values, of which a positive one means bit 1; or powers.
using Reals = std::vector<float>;
using RealSpan = Span<const float>;

/// Every run of this many preamble symbols sums to zero, so a correlator does not see DC.
constexpr size_t segment_symbols = 6;

/// Unlike std::clamp, this also stops a NaN.
template <class T>
T limited(T value, T limit)
{
    return std::min(limit, std::max(-limit, value));
}

inline double decibels(double ratio) { return 10 * std::log10(ratio); }

/// Where a parabola through three values a step apart has its top, in steps from the middle one.
inline float parabola_top(float before, float middle, float after)
{
    return limited((after - before) / (2 * std::max(2 * middle - before - after, 1e-12F)), 1.5F);
}

inline Sample phasor(double angle)
{
    const auto turns = static_cast<double>(static_cast<int64_t>(angle / (2 * pi)));
    return std::polar(1.0F, static_cast<float>(angle - 2 * pi * turns));
}

inline Sample phasor_of(Sample value) { return value / std::sqrt(std::norm(value) + 1e-20F); }

/// Of a tone with this many cycles a sample.
Samples phasors(double frequency, size_t count);
Samples shifted(SampleSpan values, double frequency);

void multiply(Span<Sample> values, SampleSpan factors);
/// values -= factor * others
void subtract(Span<Sample> values, Sample factor, SampleSpan others);
/// Subtracts as much of the shape as fits best, and returns how much that is.
Sample remove_share(Span<Sample> values, SampleSpan shape);
void conjugate(Span<Sample> all);
/// The sum of each of `a` times the conjugate of that of `b`.
Sample correlate(SampleSpan a, SampleSpan b);
float energy_of(RealSpan values);
float energy_of(SampleSpan values);
Reals powers_of(SampleSpan values);

/// A copy, with zeros for what lies outside.
Samples padded(SampleSpan values, ptrdiff_t first, size_t count);

/// Scales all values so that those in `reference` have a size near 1. Their parts are then clipped
/// at the `largest`, by default where they would be too large to be squared and summed.
void normalize(Span<Sample> values, Range reference, float largest = 1e5F);

} // namespace gr::fdpc::modem
