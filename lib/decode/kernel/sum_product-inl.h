// The check update of belief propagation, in every lane at once.
#if defined(FDPC_SUM_PRODUCT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef FDPC_SUM_PRODUCT_INL_H
#undef FDPC_SUM_PRODUCT_INL_H
#else
#define FDPC_SUM_PRODUCT_INL_H
#endif

#include "decode/kernel/min_sum-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {

/// The magnitude of the LLR of two bits' sum: min(a, b) + f(a + b) - f(|a - b|). The correction
/// f(x) = ln(1 + exp(-x)) is taken as (knee - x)^2 / (4 knee) up to the knee, and 0 beyond.
template <class Llr, class Magnitude>
HWY_INLINE Magnitude box_plus(Magnitude a, Magnitude b)
{
    const typename MinSum<Llr>::D d;
    const typename MinSum<Llr>::DU du;
    constexpr float knee = knee_in_typicals * LlrRange<Llr>::typical;
    if constexpr (std::is_same_v<Llr, float>) {
        const auto low = hn::BitCast(d, hn::Min(a, b));
        const auto high = hn::BitCast(d, hn::Max(a, b));
        const auto near = hn::ZeroIfNegative(hn::Sub(hn::Set(d, knee), hn::Sub(high, low)));
        const auto far = hn::ZeroIfNegative(hn::Sub(hn::Set(d, knee), hn::Add(high, low)));
        const auto squares = hn::Mul(hn::Sub(near, far), hn::Add(near, far));
        return hn::BitCast(du, hn::Abs(hn::Sub(low, hn::Mul(squares, hn::Set(d, 0.25F / knee)))));
    } else {
        static_assert(4 * knee == 1 << (15 - 5));
        const auto low = hn::Min(a, b);
        const auto to_knee = hn::Set(du, static_cast<uint16_t>(knee));
        const auto near = hn::SaturatedSub(to_knee, hn::Sub(hn::Max(a, b), low));
        const auto far = hn::SaturatedSub(hn::SaturatedSub(to_knee, a), b);
        return hn::Sub(
            low, hn::BitCast(
                     du, hn::MulFixedPoint15(hn::BitCast(d, hn::ShiftLeft<5>(hn::Sub(near, far))),
                                             hn::BitCast(d, hn::Add(near, far)))));
    }
}

/// The vectors of scratch that update_sum_product needs for each edge of its check.
constexpr size_t sum_product_scratch = 2;

/// One check, whose edges' order matters in the last digit. `posteriors` has read(i) and
/// write(i, vector).
template <Iteration Which, class Llr, class Posteriors>
HWY_INLINE void update_sum_product(size_t degree, Posteriors posteriors, Llr* HWY_RESTRICT messages,
                                   Llr* HWY_RESTRICT scratch)
{
    using Math = MinSum<Llr>;
    const typename Math::D d;
    const typename Math::DU du;
    const auto message = [&](size_t i) { return messages + i * lane_count<Llr>; };
    const auto before = [&](size_t i) { return scratch + 2 * i * lane_count<Llr>; };
    const auto after = [&](size_t i) { return before(i) + lane_count<Llr>; };
    const auto heard = [&](size_t i) HWY_ATTR { return Math::magnitude(hn::Load(d, message(i))); };
    const auto load = [&](const Llr* from) HWY_ATTR { return hn::BitCast(du, hn::Load(d, from)); };

    auto signs = hn::Zero(d);
    for (size_t i = 0; i < degree; ++i) { // var_to_check waits in the message's place
        auto var_to_check = posteriors.read(i);
        if constexpr (Which == Iteration::later)
            var_to_check = Math::subtract(var_to_check, hn::Load(d, message(i)));
        hn::Store(var_to_check, d, message(i));
        signs = hn::Xor(signs, var_to_check);
    }
    const auto largest = hn::BitCast(du, hn::Set(d, static_cast<Llr>(LlrRange<Llr>::max_message)));
    const auto send = [&](size_t i, typename Math::Magnitude others) HWY_ATTR {
        const auto var_to_check = hn::Load(d, message(i));
        const auto check_to_var = Math::negate_where_negative(
            hn::BitCast(d, hn::Min(others, largest)), hn::Xor(signs, var_to_check));
        hn::Store(check_to_var, d, message(i));
        posteriors.write(i, Math::add(var_to_check, check_to_var));
    };
    if (degree < 2) {
        if (degree == 1)
            send(0, largest);
        return;
    }
    // Each step waits long for the one before, so both directions run together.
    const size_t last = degree - 1;
    auto forward = heard(0);
    auto backward = heard(last);
    for (size_t i = 1; i < last; ++i) {
        hn::Store(hn::BitCast(d, forward), d, before(i));
        hn::Store(hn::BitCast(d, backward), d, after(last - i));
        forward = box_plus<Llr>(forward, heard(i));
        backward = box_plus<Llr>(backward, heard(last - i));
    }
    send(0, backward);
    for (size_t i = 1; i < last; ++i)
        send(i, box_plus<Llr>(load(before(i)), load(after(i))));
    send(last, forward);
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
