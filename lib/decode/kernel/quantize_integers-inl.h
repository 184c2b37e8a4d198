// Scales a frame of signed bytes or shorts into an integer arithmetic's range, by their mean size.
#if defined(FDPC_QUANTIZE_INTEGERS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef FDPC_QUANTIZE_INTEGERS_INL_H
#undef FDPC_QUANTIZE_INTEGERS_INL_H
#else
#define FDPC_QUANTIZE_INTEGERS_INL_H
#endif

#include "decode/kernel/quantize-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {

struct IntegerSurvey {
    uint32_t sum; ///< of the magnitudes
    uint32_t zeros;
};

/// What follows a frame's whole vectors, and then zeros.
template <class D, class Value>
HWY_INLINE hn::Vec<D> load_rest(D d, const Value* values, size_t n)
{
    constexpr size_t lanes = hn::MaxLanes(D());
    Value padded[2 * lanes];
    hn::StoreU(hn::Zero(d), d, padded + lanes);
    if (n >= lanes) // a copy of any length would be a call
        hn::StoreU(hn::LoadU(d, values + n - lanes), d, padded);
    else
        std::memcpy(padded + lanes - n, values, n * sizeof(Value));
    return hn::LoadU(d, padded + lanes - n % lanes);
}

/// Calls visit(first, vector) for all of a frame, with zeros for whatever lies past its end.
template <class D, class Value, class Visit>
HWY_INLINE void for_each_vector(D d, const Value* values, size_t n, Visit visit)
{
    constexpr size_t lanes = hn::MaxLanes(D());
    size_t first = 0;
#pragma GCC unroll 4
    for (const size_t whole = n / lanes * lanes; first < whole; first += lanes)
        visit(first, hn::LoadU(d, values + first));
    if (first < n)
        visit(first, load_rest(d, values, n));
}

/// So that a short's magnitude is a short too.
template <class V>
HWY_INLINE V symmetric(V values)
{
    if constexpr (sizeof(hn::TFromV<V>) == 2)
        return hn::Max(values, hn::Set(hn::DFromV<V>(), -INT16_MAX));
    else
        return values;
}

template <class Value>
HWY_INLINE IntegerSurvey survey_integers(const Value* values, size_t n)
{
    const hn::ScalableTag<Value> d;
    const hn::ScalableTag<uint32_t> d32;
    auto sums = hn::Zero(Levels());
    auto more_sums = sums;
    size_t zeros = n - round_up(n, hn::Lanes(d));
    for_each_vector(d, values, n, [&](size_t /*first*/, auto vector) FDPC_INLINE_LAMBDA {
        const auto sizes = hn::Abs(symmetric(vector));
        if constexpr (sizeof(Value) == 1)
            sums = hn::Add(
                sums,
                hn::BitCast(Levels(), hn::SumsOf8(hn::BitCast(hn::ScalableTag<uint8_t>(), sizes))));
        else
            sums = hn::ReorderWidenMulAccumulate(Levels(), sizes, hn::Set(d, 1), sums, more_sums);
        zeros += count_true(d, hn::Eq(vector, hn::Zero(d)));
    });
    return {fold(d32, hn::BitCast(d32, hn::Add(sums, more_sums)), AddParts()),
            static_cast<uint32_t>(zeros)};
}

template <class Value>
HWY_INLINE uint32_t largest_magnitude(const Value* values, size_t n)
{
    const hn::ScalableTag<Value> d;
    const hn::RebindToUnsigned<decltype(d)> du;
    const hn::ScalableTag<int16_t> d16;
    const hn::ScalableTag<uint32_t> d32;
    auto highest = hn::Zero(du);
    for_each_vector(d, values, n, [&](size_t /*first*/, auto vector) FDPC_INLINE_LAMBDA {
        highest = hn::Max(highest, hn::BitCast(du, hn::Abs(symmetric(vector))));
    });
    auto highs = hn::BitCast(d16, highest);
    if constexpr (sizeof(Value) == 1)
        highs = hn::Max(hn::And(highs, hn::Set(d16, 0xFF)),
                        hn::And(hn::ShiftRight<8>(highs), hn::Set(d16, 0xFF)));
    const uint32_t halves = fold(d32, hn::BitCast(d32, highs), LargerHalves());
    return std::max(halves & 0xFFFF, halves >> 16);
}

/// Values are shifted up to fill 16 bits, and then multiplied by a fraction.
struct IntegerScaling {
    int shift;
    int16_t fraction; ///< in 32768ths; 0 if the frame needs the floats' care
    float factor;
};

template <class Llr, class Value>
HWY_INLINE IntegerScaling choose_integer_scaling(const Value* values, size_t n, IntegerSurvey found,
                                                 float gain)
{
    const auto known = static_cast<float>(static_cast<uint32_t>(n) - found.zeros);
    const auto sum = static_cast<float>(found.sum);
    int shift = 8;
    if (sizeof(Value) == 2 || found.sum <= 16 * (n - found.zeros)) { // louder bytes have no outlier
        const uint32_t highest = largest_magnitude(values, n);
        if (static_cast<float>(highest) * known >= 8 * sum) // an outlier, or nothing at all
            return {0, 0, 0};
        shift = sizeof(Value) == 1 ? 8 : __builtin_clz(highest) - 17;
    }
    const auto unit = static_cast<float>(32768 >> shift);
    // Where frames start to fail, the mean lies this far above the geometric mean.
    const float fraction = 1.125F * LlrRange<Llr>::typical * gain * unit * known / sum;
    const int whole = std::clamp(static_cast<int>(fraction), -INT16_MAX, INT16_MAX);
    return {shift, static_cast<int16_t>(whole), static_cast<float>(whole) / unit};
}

/// `llrs` needs room for a whole last vector, whose spare places become 0.
template <class Value, class Llr>
HWY_INLINE void scale_integers(const Value* values, size_t n, IntegerScaling scaling, Llr* llrs)
{
    const hn::ScalableTag<int16_t> d16;
    const auto fraction = hn::Set(d16, scaling.fraction);
    if constexpr (sizeof(Value) == 1 && sizeof(Llr) == 1) {
        const hn::ScalableTag<int8_t> d8;
        for_each_vector(d8, values, n, [&](size_t first, auto bytes) FDPC_INLINE_LAMBDA {
            const auto low = hn::BitCast(d16, hn::InterleaveLower(d8, hn::Zero(d8), bytes));
            const auto high = hn::BitCast(d16, hn::InterleaveUpper(d8, hn::Zero(d8), bytes));
            hn::StoreU(clipped(narrow_blocks(hn::MulFixedPoint15(low, fraction),
                                             hn::MulFixedPoint15(high, fraction))),
                       d8, llrs + first);
        });
    } else {
        const hn::Rebind<Value, decltype(d16)> from;
        const hn::Rebind<Llr, decltype(d16)> to;
        for_each_vector(from, values, n, [&](size_t first, auto vector) FDPC_INLINE_LAMBDA {
            hn::Vec<decltype(d16)> words;
            if constexpr (sizeof(Value) == 1)
                words = hn::PromoteTo(d16, vector);
            else
                words = symmetric(vector);
            words = hn::MulFixedPoint15(hn::ShiftLeftSame(words, scaling.shift), fraction);
            if constexpr (sizeof(Llr) == 1)
                hn::StoreU(clipped(hn::DemoteTo(to, words)), to, llrs + first);
            else
                hn::StoreU(clipped(words), to, llrs + first);
        });
    }
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
