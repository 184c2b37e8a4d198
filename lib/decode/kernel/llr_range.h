// The scale of each arithmetic. tests/decode/test_error_rates.py holds each against float32.
#pragma once

#include <algorithm>
#include <cstdint>
#include <type_traits>

namespace gr::fdpc {

/// How an arithmetic spends its range. Every frame is scaled so that its typical magnitude is
/// `typical`. Finite values clip at `max_finite`, which leaves `certain` to stand for infinity.
template <class Llr>
struct LlrRange;

/// Sum-product has no typical magnitude. Its frames are scaled so that this many is the knee of its
/// correction.
constexpr float knee_in_typicals = 2;

template <>
struct LlrRange<int8_t> {
    static constexpr float typical = 24;
    static constexpr float max_finite = 100;
    static constexpr float max_message = 40;
    static constexpr float certain = 127;
};

/// Self-correction in eight bits also serves heavy columns and low rates, and needs more headroom.
/// `benchmarks/standards.py eight_bits` measures what it costs.
struct CorrectedBytes {
    /// A certain value, less one message, must still reach this.
    static constexpr float largest_minimum = 63;
    /// With these two, one check can overrule any value.
    static constexpr float largest_channel = 53;
    static constexpr double least_alpha = 0.85;
    /// A run warms up with plain min-sum, which is cheaper and settles a good frame sooner.
    static constexpr int plain_iterations = 6;
    static constexpr double plain_alpha = 0.77;
    /// Below this rate, the values would be too coarse.
    static constexpr double least_rate = 0.19;

    /// On `typical`. Where frames start to fail, a step is then about 0.13 nats at any rate.
    static constexpr float gain(float rate) { return std::min(1.25F * rate, 0.75F); }
};

template <>
struct LlrRange<int16_t> {
    static constexpr float typical = 128;
    static constexpr float max_finite = 4095;
    static constexpr float max_message = 1023;
    static constexpr float certain = 32767;
};

/// Scaled by a power of two, which changes no rounding. The caps only keep sums finite.
template <>
struct LlrRange<float> {
    static constexpr float typical = 1;
    static constexpr float max_finite = 0x1p30F;
    static constexpr float max_message = 0x1p30F;
    static constexpr float certain = 0x1p60F;
};

/// The nearest value whose magnitude is up to `most`.
template <class Llr>
Llr finite_llr(float value, float most = LlrRange<Llr>::max_finite)
{
    if constexpr (std::is_same_v<Llr, float>)
        return std::clamp(value, -most, most) + 0.0F; // never -0
    const auto limit = static_cast<int32_t>(most);
    constexpr float rounding = 0x1.8p23F;
    return static_cast<Llr>(
        std::clamp(static_cast<int32_t>(value + rounding - rounding), -limit, limit));
}

} // namespace gr::fdpc
