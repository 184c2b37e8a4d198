// The arithmetic that the check updates share.
#if defined(FDPC_MIN_SUM_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef FDPC_MIN_SUM_INL_H
#undef FDPC_MIN_SUM_INL_H
#else
#define FDPC_MIN_SUM_INL_H
#endif

#include "decode/kernel/arithmetic.h"
#include "decode/kernel/llr_range.h"
#include "simd/extra_ops-inl.h"

#include <cmath>
#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {

/// The arithmetic of min-sum on one LLR type. Integers saturate.
template <class Llr>
class MinSum
{
    static constexpr bool is_float = std::is_same_v<Llr, float>;

public:
    using D = hn::ScalableTag<Llr>;
    using Vector = hn::Vec<D>;
    /// Magnitudes compare as unsigned integers: that suits floats too, and |-128| fits.
    using DU = hn::RebindToUnsigned<D>;
    using Magnitude = hn::Vec<DU>;

    MinSum(double alpha, CheckRule rule)
        : d_alpha(static_cast<float>(alpha)),
          d_alpha_q15(static_cast<int16_t>(std::lround(alpha * INT16_MAX))),
          d_largest_minimum(static_cast<Llr>(
              is_corrected_bytes<Llr>(rule)
                  ? CorrectedBytes::largest_minimum
                  : std::min<double>(LlrRange<Llr>::max_message / alpha, LlrRange<Llr>::certain)))
    {
    }

    static HWY_INLINE Vector add(Vector a, Vector b)
    {
        if constexpr (is_float)
            return hn::Add(a, b);
        else
            return hn::SaturatedAdd(a, b);
    }

    static HWY_INLINE Vector subtract(Vector a, Vector b)
    {
        if constexpr (is_float)
            return hn::Sub(a, b);
        else
            return hn::SaturatedSub(a, b);
    }

    static HWY_INLINE Magnitude magnitude(Vector llr) { return hn::BitCast(DU(), hn::Abs(llr)); }

    /// Looks at the sign bit alone, so it also reads an XOR of LLRs.
    static HWY_INLINE auto is_negative(Vector llr)
    {
        const hn::RebindToSigned<D> di;
        return hn::RebindMask(D(), hn::Lt(hn::BitCast(di, llr), hn::Zero(di)));
    }

    static HWY_INLINE Vector negate_where_negative(Vector value, Vector sign)
    {
        if constexpr (is_float) {
            return hn::Xor(value, hn::And(sign, hn::SignBit(D())));
        } else if constexpr (has_times_sign) {
            return times_sign(value, never_zero(sign));
        } else {
            return hn::IfThenElse(is_negative(sign), hn::Neg(value), value);
        }
    }

    static HWY_INLINE Vector where_equal(Magnitude a, Magnitude b, Vector yes, Vector no)
    {
        const auto equal = hn::RebindMask(D(), hn::Eq(a, b));
        if constexpr (is_avx512_or_neon)
            return hn::IfThenElse(equal, yes, no);
        else // a blend is slow without mask registers
            return hn::Xor(no, hn::IfThenElseZero(equal, hn::Xor(yes, no)));
    }

    /// Self-correction (Savin, 2008): a message whose sign has just changed is not to be trusted.
    static HWY_INLINE Vector erase_if_turned(Vector message, Vector previous)
    {
        if constexpr (is_float)
            return hn::IfThenZeroElse(hn::Lt(hn::Mul(message, previous), hn::Zero(D())), message);
        else if constexpr (sizeof(Llr) == 2)
            return hn::IfThenZeroElse(is_negative(hn::MulHigh(message, previous)), message);
        else if constexpr (has_times_sign)
            return hn::IfThenZeroElse(is_negative(times_sign(never_zero(message), previous)),
                                      message);
        else
            return hn::IfThenZeroElse(hn::AndNot(hn::Eq(previous, hn::Zero(D())),
                                                 is_negative(hn::Xor(message, previous))),
                                      message);
    }

    /// A search for minima that starts here caps the messages at no cost.
    HWY_INLINE Magnitude largest_minimum() const
    {
        return hn::BitCast(DU(), hn::Set(D(), d_largest_minimum));
    }

    HWY_INLINE Vector times_alpha(Magnitude minimum) const
    {
        if constexpr (is_float) {
            return hn::Mul(hn::BitCast(D(), minimum), hn::Set(D(), d_alpha));
        } else {
            const hn::Repartition<int16_t, D> d16;
            const auto alpha = hn::Set(d16, d_alpha_q15);
            if constexpr (sizeof(Llr) == 2) {
                return hn::MulFixedPoint15(hn::BitCast(d16, minimum), alpha);
            } else { // there is no 8-bit multiply
                const auto low = hn::InterleaveLower(DU(), minimum, hn::Zero(DU()));
                const auto high = hn::InterleaveUpper(DU(), minimum, hn::Zero(DU()));
                return narrow_blocks(hn::MulFixedPoint15(hn::BitCast(d16, low), alpha),
                                     hn::MulFixedPoint15(hn::BitCast(d16, high), alpha));
            }
        }
    }

private:
    /// With the same sign bit, and so that it can be negated.
    static HWY_INLINE Vector never_zero(Vector llr) { return hn::Or(llr, hn::Set(D(), 1)); }

    float d_alpha;
    int16_t d_alpha_q15;
    Llr d_largest_minimum;
};

enum class Iteration {
    only,  ///< the old messages are zero, and the new ones are not kept
    first, ///< the old messages are zero
    later,
    warming, ///< a later one that does not correct itself yet
};

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
