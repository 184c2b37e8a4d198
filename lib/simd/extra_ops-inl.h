// Vector operations that Highway 1.0.3 lacks.
#if defined(FDPC_EXTRA_OPS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef FDPC_EXTRA_OPS_INL_H
#undef FDPC_EXTRA_OPS_INL_H
#else
#define FDPC_EXTRA_OPS_INL_H
#endif

#include "simd/transpose-inl.h"

#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {

/// GCC 12 can spill a short AVX-512 mask and load it back as 64 bits, with whatever lay beside it.
/// This keeps the comparison apart from the widening.
template <class Mask>
HWY_INLINE Mask safe_to_widen(Mask mask)
{
    if constexpr (FDPC_IS_AVX512(HWY_TARGET) && sizeof(Mask) < sizeof(uint64_t))
        asm("" : "+r"(mask.raw));
    return mask;
}

template <class D>
HWY_INLINE size_t count_true(D d, hn::Mask<D> mask)
{
    return hn::CountTrue(d, safe_to_widen(mask));
}

// Both take the low lanes from the low bytes, as on every little-endian processor.
template <class D>
HWY_INLINE uint64_t to_lane_mask(D d, hn::Mask<D> mask)
{
    uint64_t bits = 0;
    hn::StoreMaskBits(d, safe_to_widen(mask), reinterpret_cast<uint8_t*>(&bits));
    return bits;
}

template <class D>
HWY_INLINE hn::Mask<D> from_lane_mask(D d, uint64_t bits)
{
    return hn::LoadMaskBits(d, reinterpret_cast<const uint8_t*>(&bits));
}

/// They have 32 registers, and blend in one step.
constexpr bool is_avx512_or_neon = FDPC_IS_AVX512(HWY_TARGET) || FDPC_IS_NEON(HWY_TARGET);

constexpr bool has_times_sign = HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_SSE4;

/// `value` times -1, 0 or 1, for bytes and shorts, where has_times_sign.
template <class V>
HWY_INLINE V times_sign([[maybe_unused]] V value, [[maybe_unused]] V sign)
{
    [[maybe_unused]] constexpr bool is_byte = sizeof(hn::TFromV<V>) == 1;
#if HWY_TARGET == HWY_AVX2
    return V{is_byte ? _mm256_sign_epi8(value.raw, sign.raw)
                     : _mm256_sign_epi16(value.raw, sign.raw)};
#elif HWY_TARGET == HWY_SSE4
    return V{is_byte ? _mm_sign_epi8(value.raw, sign.raw) : _mm_sign_epi16(value.raw, sign.raw)};
#else
    static_assert(sizeof(V) == 0);
#endif
}

/// Saturates two vectors of shorts or ints to half their width. Each 128-bit block of the result
/// has that block of `low` and then that of `high`.
template <class V>
HWY_INLINE auto narrow_blocks(V low, V high)
{
    constexpr bool to_bytes = sizeof(hn::TFromV<V>) == 2;
    using D = hn::ScalableTag<std::conditional_t<to_bytes, int8_t, int16_t>>;
#if FDPC_IS_AVX512(HWY_TARGET)
    return hn::Vec<D>{to_bytes ? _mm512_packs_epi16(low.raw, high.raw)
                               : _mm512_packs_epi32(low.raw, high.raw)};
#elif HWY_TARGET == HWY_AVX2
    return hn::Vec<D>{to_bytes ? _mm256_packs_epi16(low.raw, high.raw)
                               : _mm256_packs_epi32(low.raw, high.raw)};
#elif HWY_TARGET == HWY_SSE4
    return hn::Vec<D>{to_bytes ? _mm_packs_epi16(low.raw, high.raw)
                               : _mm_packs_epi32(low.raw, high.raw)};
#else
    static_assert(hn::MaxLanes(D()) == tile<hn::TFromD<D>>, "this suits one block only");
    const hn::Half<D> half;
    return hn::Combine(D(), hn::DemoteTo(half, high), hn::DemoteTo(half, low));
#endif
}

/// Puts the values in order, after narrow_blocks has made one vector of this many.
template <size_t Sources, class D>
HWY_INLINE hn::Vec<D> unmix_blocks(D d, hn::Vec<D> mixed)
{
    constexpr size_t words = lane_count<int32_t>;
    if constexpr (words == tile<int32_t>) {
        return mixed;
    } else {
        constexpr size_t piece = tile<int32_t> / Sources; // of one source, in a block
        constexpr size_t share = words / Sources;
        int32_t order[words] = {};
        for (size_t i = 0; i < words; ++i)
            order[i] = static_cast<int32_t>(i % share / piece * tile<int32_t> + i / share * piece +
                                            i % piece);
        const hn::ScalableTag<int32_t> d32;
        return hn::BitCast(
            d, hn::TableLookupLanes(hn::BitCast(d32, mixed), hn::SetTableIndices(d32, order)));
    }
}

/// Rounds to the nearest integer, and to the even one in a tie. The values must be under 2^22.
template <class V>
HWY_INLINE auto rounded(V values)
{
    using D = hn::ScalableTag<int32_t>;
#if FDPC_IS_AVX512(HWY_TARGET)
    return hn::Vec<D>{_mm512_cvtps_epi32(values.raw)};
#elif HWY_TARGET == HWY_AVX2
    return hn::Vec<D>{_mm256_cvtps_epi32(values.raw)};
#else
    const auto bias = hn::Set(hn::ScalableTag<float>(), 0x1.8p23F); // leaves them in the low bits
    return hn::Sub(hn::BitCast(D(), hn::Add(values, bias)), hn::BitCast(D(), bias));
#endif
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
