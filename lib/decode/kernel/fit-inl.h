// How well a word explains a frame, in integers, so that every instruction set agrees.
#if defined(FDPC_FIT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef FDPC_FIT_INL_H
#undef FDPC_FIT_INL_H
#else
#define FDPC_FIT_INL_H
#endif

#include "decode/kernel/frame_rows.h"
#include "decode/sort_key.h"
#include "simd/extra_ops-inl.h"
#include "simd/transpose-inl.h"

#include <cmath>
#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {

using Shorts = hn::ScalableTag<int16_t>;
using Ints = hn::ScalableTag<int32_t>;

/// A sum of products. A frame of the greatest length may add up to 2^14 for each value.
class ProductSum
{
public:
    HWY_INLINE ProductSum() : d_sums(hn::Zero(Ints())), d_more(d_sums) {}
    HWY_INLINE void add(hn::Vec<Shorts> a, hn::Vec<Shorts> b)
    {
        d_sums = hn::ReorderWidenMulAccumulate(Ints(), a, b, d_sums, d_more);
    }
    HWY_INLINE int64_t total() const
    {
        return static_cast<uint32_t>(hn::GetLane(hn::SumOfLanes(Ints(), hn::Add(d_sums, d_more))));
    }

private:
    hn::Vec<Ints> d_sums;
    hn::Vec<Ints> d_more;
};

/// Read as LLRs, the values give every word of n bits a probability. If their signs are random,
/// all codewords together expect 2^-parity_bits of it. The margin is log2 of this word's over that.
///
/// The values have no known scale, so they get the one that they would have where a good code of
/// this rate starts to fail. `channel` has zeros from n up to a whole vector.
HWY_INLINE Fit measure_fit(const int16_t* channel, const uint8_t* decisions, size_t n,
                           size_t parity_bits)
{
    const Shorts d;
    const auto ones = hn::Set(d, 1);
    ProductSum cost;
    ProductSum sizes;
    size_t finite = 0;
    for (size_t i = 0; i < n; i += hn::Lanes(d)) {
        const auto value = hn::LoadU(d, channel + i);
        const auto size = hn::Abs(value);
        const auto is_one = hn::LoadMaskBits(d, decisions + i / 8);
        const auto is_finite =
            hn::And(hn::Gt(size, hn::Zero(d)), hn::Lt(size, hn::Set(d, INT16_MAX)));
        cost.add(hn::IfThenElseZero(hn::Xor(is_one, hn::Lt(value, hn::Zero(d))), size), ones);
        sizes.add(hn::IfThenElseZero(is_finite, size), ones);
        finite += count_true(d, is_finite);
    }
    const auto count = static_cast<float>(std::max(finite, parity_bits + 1));
    // A float's bits are nearly its logarithm, and the same on every processor.
    const float rate_octaves =
        static_cast<float>(bit_pattern(count / static_cast<float>(parity_bits)) - bit_pattern(1)) /
        (1 << 23);
    const float llr_per_step = (0.7F + 2.8F * rate_octaves) * static_cast<float>(finite + 1) /
                               static_cast<float>(sizes.total() + 128);

    // Even a bit that agrees costs log2(1 + exp(-x)), which is nearly (1 - x / 3.56)^2 down to 0.
    constexpr int top = 127;
    const auto reach = static_cast<int16_t>(std::clamp(3.56F / llr_per_step, 2.0F, 8000.0F));
    const auto to_top = hn::Set(d, static_cast<int16_t>(top * 256 / reach));
    ProductSum doubt;
    for (size_t i = 0; i < n; i += hn::Lanes(d)) {
        const auto short_by =
            hn::Max(hn::Sub(hn::Set(d, reach), hn::Abs(hn::LoadU(d, channel + i))), hn::Zero(d));
        const auto part =
            hn::IfThenElseZero(hn::FirstN(d, n - i), hn::ShiftRight<8>(hn::Mul(short_by, to_top)));
        doubt.add(part, part);
    }
    const float whole = static_cast<float>(top * 256 / reach * reach >> 8);
    return {cost.total(),
            static_cast<float>(parity_bits) - static_cast<float>(doubt.total()) / (whole * whole) -
                1.4427F * llr_per_step * static_cast<float>(cost.total()),
            1 / (1.4427F * llr_per_step)};
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
