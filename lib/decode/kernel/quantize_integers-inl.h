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
    uint32_t highest;
    uint32_t zeros;
};

template <class D, class Value>
HWY_INLINE hn::Vec<D> load_short(D d, const Value* values, size_t n)
{
    Value padded[hn::MaxLanes(D())] = {};
    for (size_t i = 0; i < hn::Lanes(d); ++i)
        padded[i] = i < n ? values[i] : Value{0};
    return hn::LoadU(d, padded);
}

/// The vector at `first`, with zeros for whatever lies past the frame's end.
template <class D, class Value>
HWY_INLINE hn::Vec<D> load_padded(D d, const Value* values, size_t first, size_t n)
{
    if (HWY_LIKELY(first + hn::Lanes(d) <= n))
        return hn::LoadU(d, values + first);
    if (n >= hn::Lanes(d)) { // two whole stores, where a copy of any length would be a call
        Value padded[2 * hn::MaxLanes(D())];
        hn::StoreU(hn::LoadU(d, values + n - hn::Lanes(d)), d, padded);
        hn::StoreU(hn::Zero(d), d, padded + hn::Lanes(d));
        return hn::LoadU(d, padded + hn::Lanes(d) - (n - first));
    }
    return load_short(d, values, n);
}

template <class Value>
HWY_INLINE IntegerSurvey survey_integers(const Value* values, size_t n)
{
    const hn::ScalableTag<Value> d;
    const hn::RebindToUnsigned<decltype(d)> du;
    const hn::ScalableTag<int16_t> d16;
    const hn::ScalableTag<uint32_t> d32;
    auto sums = hn::Zero(Levels());
    auto more_sums = sums;
    auto highest = hn::Zero(du);
    size_t zeros = 0;
    size_t i = 0;
    for (; i < n; i += hn::Lanes(d)) {
        auto vector = load_padded(d, values, i, n);
        if constexpr (sizeof(Value) == 2)
            vector = hn::Max(vector, hn::Set(d, -INT16_MAX));
        const auto sizes = hn::BitCast(du, hn::Abs(vector));
        if constexpr (sizeof(Value) == 1)
            sums = hn::Add(sums, hn::BitCast(Levels(), hn::SumsOf8(sizes)));
        else
            sums = hn::ReorderWidenMulAccumulate(Levels(), hn::BitCast(d, sizes), hn::Set(d, 1),
                                                 sums, more_sums);
        highest = hn::Max(highest, sizes);
        zeros += hn::CountTrue(d, hn::Eq(vector, hn::Zero(d)));
    }
    auto highs = hn::BitCast(d16, highest);
    if constexpr (sizeof(Value) == 1)
        highs = hn::Max(hn::And(highs, hn::Set(d16, 0xFF)),
                        hn::And(hn::ShiftRight<8>(highs), hn::Set(d16, 0xFF)));
    const uint32_t halves = fold(d32, hn::BitCast(d32, highs), LargerHalves());
    return {fold(d32, hn::BitCast(d32, hn::Add(sums, more_sums)), AddParts()),
            std::max(halves & 0xFFFF, halves >> 16), static_cast<uint32_t>(zeros - (i - n))};
}

/// Values are shifted up to fill 16 bits, and then multiplied by a fraction.
struct IntegerScaling {
    int shift;
    int16_t fraction; ///< in 32768ths; 0 if the frame needs the floats' care
    float factor;
};

template <class Value, class Llr>
HWY_INLINE IntegerScaling choose_integer_scaling(IntegerSurvey found, size_t n, float gain)
{
    const auto known = static_cast<float>(n - found.zeros);
    const auto sum = static_cast<float>(found.sum);
    if (static_cast<float>(found.highest) * known >= 8 * sum) // an outlier, or nothing at all
        return {0, 0, 0};
    const int shift = sizeof(Value) == 1 ? 8 : __builtin_clz(found.highest) - 17;
    const auto unit = static_cast<float>(32768 >> shift);
    // Where frames start to fail, the mean lies this far above the geometric mean.
    const float fraction = std::clamp(1.125F * LlrRange<Llr>::typical * gain * unit * known / sum,
                                      -32767.0F, 32767.0F);
    const auto rounded = static_cast<int16_t>(fraction);
    return {shift, rounded, static_cast<float>(rounded) / unit};
}

/// `llrs` needs room for a whole last vector, whose spare places become 0.
template <class Value, class Llr>
HWY_INLINE void scale_integers(const Value* values, size_t n, IntegerScaling scaling, Llr* llrs)
{
    const hn::ScalableTag<int16_t> d16;
    const auto fraction = hn::Set(d16, scaling.fraction);
    const auto limit = hn::Set(d16, static_cast<int16_t>(LlrRange<Llr>::max_finite));
    const auto scale = [&](hn::Vec<decltype(d16)> shifted) HWY_ATTR {
        return hn::Min(hn::Max(hn::MulFixedPoint15(shifted, fraction), hn::Neg(limit)), limit);
    };
    if constexpr (sizeof(Value) == 1 && sizeof(Llr) == 1) { // the two bytes of a word go apart
        const hn::ScalableTag<int8_t> d8;
        const auto low_byte = hn::Set(d16, 0xFF);
        for (size_t i = 0; i < n; i += hn::Lanes(d8)) {
            const auto words = hn::BitCast(d16, load_padded(d8, values, i, n));
            const auto high = hn::ShiftLeft<8>(scale(hn::AndNot(low_byte, words)));
            hn::StoreU(hn::BitCast(d8, hn::OrAnd(high, scale(hn::ShiftLeft<8>(words)), low_byte)),
                       d8, llrs + i);
        }
    } else {
        const hn::Rebind<Value, decltype(d16)> from;
        const hn::Rebind<Llr, decltype(d16)> to;
        for (size_t i = 0; i < n; i += hn::Lanes(d16)) {
            hn::Vec<decltype(d16)> words;
            if constexpr (sizeof(Value) == 1)
                words = hn::PromoteTo(d16, load_padded(from, values, i, n));
            else
                words = hn::Max(load_padded(from, values, i, n), hn::Set(d16, -INT16_MAX));
            words = scale(hn::ShiftLeftSame(words, scaling.shift));
            if constexpr (sizeof(Llr) == 1)
                hn::StoreU(hn::DemoteTo(to, words), to, llrs + i);
            else
                hn::StoreU(words, to, llrs + i);
        }
    }
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
