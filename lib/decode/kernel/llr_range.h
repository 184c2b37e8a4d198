// The scale of each arithmetic. tests/decode/test_error_rates.py holds each against float32.
#pragma once

#include <cstdint>

namespace gr::fdpc {

/// How an arithmetic spends its range. Every frame is scaled so that its typical magnitude is
/// `typical`. Finite values clip at `max_finite`, which leaves `certain` to stand for infinity.
template <class Llr>
struct LlrRange;

template <>
struct LlrRange<int8_t> {
    static constexpr float typical = 24;
    static constexpr float max_finite = 100;
    static constexpr float max_message = 40;
    static constexpr float certain = 127;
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

} // namespace gr::fdpc
