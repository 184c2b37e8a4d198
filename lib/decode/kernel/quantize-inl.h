// Scales a frame of soft values into an arithmetic's range.
//
// The scale comes from the floats' bit patterns, which are nearly their logarithms. Integer sums
// and counts of those do not depend on the order of the terms, so every vector width agrees.
#if defined(FDPC_QUANTIZE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef FDPC_QUANTIZE_INL_H
#undef FDPC_QUANTIZE_INL_H
#else
#define FDPC_QUANTIZE_INL_H
#endif

#include "decode/frame.h"
#include "decode/kernel/llr_range.h"
#include "simd/extra_ops-inl.h"

#include <cstring>
#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {

/// The bit pattern of a float's magnitude.
using Level = int32_t;
constexpr Level octave = 1 << 23;
constexpr Level infinite_level = 255 * octave;

using Levels = hn::ScalableTag<Level>;
using OneLevel = hn::CappedTag<Level, 1>;

template <class D>
HWY_INLINE hn::Vec<D> load_levels(D d, const float* soft)
{
    return hn::BitCast(d, hn::Abs(hn::LoadU(hn::RebindToFloat<D>(), soft)));
}

/// What one pass over a frame tells of its magnitudes, from the top 16 bits of their levels.
struct Survey {
    uint32_t sum; ///< Code::max_length terms of 15 bits fit
    int lowest;
    int highest;
};

/// Combines the 32-bit parts of a vector into one.
template <class D, class Combine>
HWY_INLINE uint32_t fold(D /*d*/, hn::Vec<D> parts, Combine combine)
{
    if constexpr (hn::MaxLanes(D()) > tile<uint32_t>) {
        const hn::Half<D> half;
        return fold(half, combine(half, hn::LowerHalf(half, parts), hn::UpperHalf(half, parts)),
                    combine);
    } else {
        parts = combine(D(), parts, hn::Shuffle1032(parts));
        return hn::GetLane(combine(D(), parts, hn::Shuffle2301(parts)));
    }
}

struct AddParts {
    template <class D, class V>
    HWY_INLINE V operator()(D /*d*/, V a, V b) const
    {
        return hn::Add(a, b);
    }
};

struct LargerHalves {
    template <class D, class V>
    HWY_INLINE V operator()(D d, V a, V b) const
    {
        const hn::Repartition<int16_t, D> d16;
        return hn::BitCast(d, hn::Max(hn::BitCast(d16, a), hn::BitCast(d16, b)));
    }
};

HWY_INLINE Survey survey(const float* soft, size_t n)
{
    // With 16 bits a level, two vectors share each operation.
    const hn::ScalableTag<int16_t> d;
    const hn::ScalableTag<uint32_t> d32;
    const hn::ScalableTag<uint8_t> d8;
    const auto upper = hn::Set(d32, 0xFFFF0000);
    auto sums = hn::Zero(Levels());
    auto more_sums = sums;
    auto lowest = hn::Set(d, INT16_MAX);
    auto highest = hn::Zero(d);
    size_t i = 0;
    for (const size_t whole = n / lane_count<int16_t> * lane_count<int16_t>; i < whole;
         i += hn::Lanes(d)) {
        // A load from two bytes further on moves each float's top half down.
        const auto* bytes = reinterpret_cast<const uint8_t*>(soft + i);
        const auto even = hn::BitCast(d, hn::LoadU(d8, bytes + 2));
        const auto odd = hn::BitCast(d, hn::LoadU(d8, bytes + hn::Lanes(d8)));
        const auto tops = hn::And(hn::OddEven(odd, even), hn::Set(d, INT16_MAX));
        sums = hn::ReorderWidenMulAccumulate(Levels(), tops, hn::Set(d, 1), sums, more_sums);
        lowest = hn::Min(lowest, tops);
        highest = hn::Max(highest, tops);
    }
    // One fold finds both extremes: the highest in upper halves, the inverted lowest in lower ones.
    const auto highs = hn::BitCast(d32, highest);
    const auto lows = hn::Not(hn::BitCast(d32, lowest));
    const uint32_t extremes =
        fold(d32,
             LargerHalves()(d32, hn::OrAnd(hn::ShiftRight<16>(lows), highs, upper),
                            hn::Or(hn::ShiftLeft<16>(highs), hn::AndNot(upper, lows))),
             LargerHalves());
    Survey found{fold(d32, hn::BitCast(d32, hn::Add(sums, more_sums)), AddParts()),
                 static_cast<int>(~extremes & 0xFFFF), static_cast<int>(extremes >> 16)};
    for (; i < n; ++i) {
        const int top = hn::GetLane(load_levels(OneLevel(), soft + i)) >> 16;
        found = {found.sum + top, std::min(found.lowest, top), std::max(found.highest, top)};
    }
    return found;
}

/// Whether doubles that were simply rounded to these floats lost nothing but their last digits.
HWY_INLINE bool is_well_within_floats(Survey found)
{
    constexpr int top_octave = octave >> 16;
    return found.highest > (127 - 48) * top_octave && found.highest < (127 + 55) * top_octave;
}

HWY_INLINE const float* narrow_frame(const double* HWY_RESTRICT wide, size_t n,
                                     float* HWY_RESTRICT values)
{
    const hn::ScalableTag<double> d;
    const hn::Rebind<float, decltype(d)> narrow;
    size_t i = 0;
#pragma GCC unroll 4
    for (; i + hn::Lanes(d) <= n; i += hn::Lanes(d))
        hn::StoreU(hn::DemoteTo(narrow, hn::LoadU(d, wide + i)), narrow, values + i);
    for (; i < n; ++i)
        values[i] = static_cast<float>(wide[i]);
    return values;
}

HWY_INLINE size_t count_below(const float* soft, size_t n, Level limit)
{
    const Levels d;
    size_t count = 0;
    size_t i = 0;
    for (; i + hn::Lanes(d) <= n; i += hn::Lanes(d))
        count += count_true(d, hn::Lt(load_levels(d, soft + i), hn::Set(d, limit)));
    for (; i < n; ++i)
        count += hn::GetLane(load_levels(OneLevel(), soft + i)) < limit ? 1 : 0;
    return count;
}

/// The magnitude that has `rank` others below it, to an eighth of an octave, by bisection.
HWY_INLINE Level ranked_level(const float* soft, size_t n, size_t rank)
{
    Level level = 0;
    for (Level step = 128 * octave; step >= octave / 8; step /= 2)
        if (count_below(soft, n, level + step) <= rank)
            level += step;
    return level;
}

template <class Llr>
HWY_INLINE float scale_factor(Level typical)
{
    typical = std::clamp(typical, 8 * octave, 253 * octave); // the factor must be a normal float
    if constexpr (std::is_same_v<Llr, float>)
        typical -= typical % octave;
    float magnitude = 0;
    std::memcpy(&magnitude, &typical, sizeof magnitude);
    return LlrRange<Llr>::typical / magnitude;
}

template <class V>
HWY_INLINE V clipped(V llrs)
{
    using Llr = hn::TFromV<V>;
    const auto most = hn::Set(hn::DFromV<V>(), static_cast<Llr>(LlrRange<Llr>::max_finite));
    return hn::Min(hn::Max(llrs, hn::Neg(most)), most);
}

enum class Values {
    compact, ///< within two octaves above the mean, so none clips
    finite,
    any
};

template <Values Kind, class D, class Llr>
HWY_INLINE void scale_vector(D d, const float* soft, float factor, Llr* llrs)
{
    using Range = LlrRange<Llr>;
    const auto values = hn::LoadU(d, soft);
    auto scaled = hn::Mul(values, hn::Set(d, factor));
    static_assert(4.1F * Range::typical < Range::max_finite,
                  "compact frames must not need clipping");
    if constexpr (Kind != Values::compact)
        scaled =
            hn::Min(hn::Max(scaled, hn::Set(d, -Range::max_finite)), hn::Set(d, Range::max_finite));
    if constexpr (Kind == Values::any) {
        const auto certain = hn::CopySign(hn::Set(d, Range::certain), scaled);
        scaled = hn::IfThenElse(hn::IsInf(values), certain, scaled);
        scaled = hn::IfThenZeroElse(hn::IsNaN(values), scaled);
    }
    if constexpr (std::is_same_v<Llr, float>) {
        hn::StoreU(hn::Add(scaled, hn::Zero(d)), d, llrs); // -0 would read as bit 1; -0 + 0 is +0
    } else {
        // Adding 1.5 * 2^23 rounds to the nearest integer, and leaves it in the low bits.
        using Unsigned = std::make_unsigned_t<Llr>;
        const hn::Rebind<Unsigned, D> narrow;
        const auto rounded =
            hn::BitCast(hn::RebindToUnsigned<D>(), hn::Add(scaled, hn::Set(d, 0x1.8p23F)));
        hn::StoreU(hn::TruncateTo(narrow, rounded), narrow, reinterpret_cast<Unsigned*>(llrs));
    }
}

/// The same for a whole vector of integer LLRs, from finite values.
template <Values Kind, class Llr>
HWY_INLINE void scale_vectors(const float* soft, float factor, Llr* llrs)
{
    const hn::ScalableTag<float> df;
    const hn::ScalableTag<Llr> d;
    const auto scaled = [&](size_t vector) FDPC_INLINE_LAMBDA {
        return rounded(hn::Mul(hn::LoadU(df, soft + vector * hn::Lanes(df)), hn::Set(df, factor)));
    };
    hn::Vec<decltype(d)> mixed;
    if constexpr (sizeof(Llr) == 1)
        mixed =
            narrow_blocks(narrow_blocks(scaled(0), scaled(1)), narrow_blocks(scaled(2), scaled(3)));
    else
        mixed = narrow_blocks(scaled(0), scaled(1));
    hn::StoreU(unmix_blocks<sizeof(float) / sizeof(Llr)>(
                   d, Kind == Values::compact ? mixed : clipped(mixed)),
               d, llrs);
}

template <Values Kind, class Llr>
HWY_INLINE void scale_frame(const float* soft, size_t n, float factor, Llr* llrs)
{
    size_t i = 0;
    if constexpr (Kind != Values::any && !std::is_same_v<Llr, float>) {
        for (; i + lane_count<Llr> <= n; i += lane_count<Llr>)
            scale_vectors<Kind>(soft + i, factor, llrs + i);
    }
    for (; i + lane_count<float> <= n; i += lane_count<float>)
        scale_vector<Kind>(hn::ScalableTag<float>(), soft + i, factor, llrs + i);
    for (; i < n; ++i)
        scale_vector<Kind>(hn::CappedTag<float, 1>(), soft + i, factor, llrs + i);
}

/// A few huge values in a frame are impulses rather than knowledge, and may have either sign.
/// They keep it, at the weight of an ordinary value.
template <class Llr>
HWY_INLINE void tame_outliers(const float* soft, size_t n, size_t finite, Level median, Llr* llrs)
{
    const Level ceiling = std::min(median, infinite_level - 5 * octave) + 5 * octave;
    const size_t outliers = finite - count_below(soft, n, ceiling);
    if (outliers == 0 || outliers > 1 + n / 128)
        return;
    for (size_t i = 0; i < n; ++i) {
        const Level level = hn::GetLane(load_levels(OneLevel(), soft + i));
        if (level >= ceiling && level < infinite_level)
            llrs[i] =
                static_cast<Llr>(llrs[i] < 0 ? -LlrRange<Llr>::typical : LlrRange<Llr>::typical);
    }
}

/// For frames that are not regular: scales by the median of the finite, non-zero magnitudes.
template <class Llr>
HWY_NOINLINE FrameScale quantize_irregular(const float* soft, size_t n, float gain, Llr* llrs)
{
    const size_t zeros = count_below(soft, n, 1);
    const size_t finite = count_below(soft, n, infinite_level);
    const size_t not_nan = count_below(soft, n, infinite_level + 1);
    const Level median =
        finite > zeros ? ranked_level(soft, n, (zeros + finite) / 2) : 127 * octave;
    // On a Gaussian channel the geometric mean lies about this far below the median.
    const float factor = gain * scale_factor<Llr>(median - octave / 8);
    scale_frame<Values::any>(soft, n, factor, llrs);
    if constexpr (!std::is_same_v<Llr, float>) // float32 is the paper's decoder, unadorned
        tame_outliers(soft, n, finite, median, llrs);
    return {factor, static_cast<uint32_t>(zeros + n - not_nan), not_nan > finite};
}

/// How to scale a frame. Where its values may be `any`, the factor is still to be found.
struct Scaling {
    Values values;
    float factor;
};

template <class Llr>
HWY_INLINE Scaling choose_scaling(Survey found, size_t n, float gain)
{
    constexpr int top_octave = octave >> 16;
    // NOLINTNEXTLINE(clang-analyzer-core.DivideZero): a code has two bits or more
    const auto geometric_mean = static_cast<int>(found.sum / static_cast<uint32_t>(n));
    const int above = found.highest - std::min(geometric_mean, 249 * top_octave);
    Values values = above > 2 * top_octave || std::abs(gain) > 1 ? Values::finite : Values::compact;
    // A zero, an infinity, a NaN or an outlier distorts the mean.
    if (found.lowest < std::max(geometric_mean - 20 * top_octave, 1) || above > 5 * top_octave)
        values = Values::any;
    return {values, gain * scale_factor<Llr>(geometric_mean << 16)};
}

template <class Llr>
HWY_INLINE FrameScale quantize_frame(const float* soft, size_t n, Scaling scaling, float gain,
                                     Llr* llrs)
{
    if (scaling.values == Values::any)
        return quantize_irregular(soft, n, gain, llrs);
    if (scaling.values == Values::compact)
        scale_frame<Values::compact>(soft, n, scaling.factor, llrs);
    else
        scale_frame<Values::finite>(soft, n, scaling.factor, llrs);
    return {scaling.factor, 0, false};
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
