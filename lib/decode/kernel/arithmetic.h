// The choices that decide a frame's result, apart from the settings of a run.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::fdpc {

enum class LlrType { int8, int16, float32 };

/// Sum-product does not work in eight bits.
enum class CheckRule { min_sum, self_corrected, sum_product };

/// Whether the ranges of CorrectedBytes hold.
template <class Llr>
constexpr bool is_corrected_bytes(CheckRule rule)
{
    return sizeof(Llr) == 1 && rule == CheckRule::self_corrected;
}

struct Arithmetic {
    LlrType type;
    CheckRule rule;

    size_t llr_size() const { return type == LlrType::int8 ? 1 : type == LlrType::int16 ? 2 : 4; }
    bool operator==(Arithmetic other) const { return type == other.type && rule == other.rule; }
};

/// Returns make(Llr()), for the type's Llr.
template <class Make>
auto for_llr_type(LlrType type, Make make)
{
    if (type == LlrType::int8)
        return make(int8_t());
    if (type == LlrType::int16)
        return make(int16_t());
    return make(float());
}

} // namespace gr::fdpc
