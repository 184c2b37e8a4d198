// Steps 2 to 4 of the paper for a run of checks, in every lane at once.
#if defined(FDPC_CHECK_UPDATE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef FDPC_CHECK_UPDATE_INL_H
#undef FDPC_CHECK_UPDATE_INL_H
#else
#define FDPC_CHECK_UPDATE_INL_H
#endif

#include "decode/frame.h"
#include "decode/kernel/sum_product-inl.h"
#include "simd/prefetcher.h"

#include <array>
#include <cstring>
#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {

/// A Steps::Run, and its memory.
template <class Llr>
struct StepRun {
    size_t degree;
    size_t count;
    const uint32_t* from;
    const uint32_t* to;
    Llr* messages; ///< check_to_var, for each edge
    Llr* scratch;  ///< what self-correction last heard on each edge, or sum-product's room
};

/// The two least of a check's magnitudes. Taken in pairs, they wait half as long for one another.
template <class Magnitude>
struct TwoMinima {
    Magnitude first;
    Magnitude second;

    HWY_INLINE void add(Magnitude a)
    {
        second = hn::Min(second, hn::Max(first, a));
        first = hn::Min(first, a);
    }
    HWY_INLINE void add(Magnitude a, Magnitude b)
    {
        second = hn::Min(second, hn::Max(a, b));
        add(hn::Min(a, b));
    }
};

/// For each check, and each of its bits i:
///
///     var_to_check[i] = posterior[i] - check_to_var[i]
///     heard[i]        = var_to_check[i], or with self-correction 0 if its sign has just changed
///     check_to_var[i] = alpha * product of sign(heard[j]) * min |heard[j]|, j != i
///     posterior[i]    = var_to_check[i] + check_to_var[i]
///
/// A Degree known at compile time keeps values in registers, and 0 stands for any. LookAhead asks
/// for the next check's vectors meanwhile.
template <class Llr, CheckRule Rule, size_t Degree, Iteration Which, bool LookAhead = false>
void update_min_sum(const StepRun<Llr>& run, const MinSum<Llr>& constants, Llr* HWY_RESTRICT memory,
                    Prefetcher& next_input)
{
    using Math = MinSum<Llr>;
    constexpr bool is_later = Which == Iteration::later || Which == Iteration::warming;
    constexpr bool saturates = is_corrected_bytes<Llr>(Rule);
    constexpr bool corrects =
        Rule == CheckRule::self_corrected && (Which == Iteration::later || !saturates);
    // With only 16 registers, it is quicker to read them again than to spill them.
    constexpr bool holds_values = Degree != 0 && is_avx512_or_neon;
    const typename Math::D d;
    const Math math = constants; // a copy cannot change under the stores
    Prefetcher ahead = next_input;
    const size_t degree = Degree != 0 ? Degree : run.degree;
    const uint32_t* HWY_RESTRICT from = run.from;
    const uint32_t* HWY_RESTRICT to = run.to;
    Llr* HWY_RESTRICT messages = run.messages;
    Llr* HWY_RESTRICT last_heard = run.scratch;

    const auto to_var = [&](size_t i) { return messages + i * lane_count<Llr>; };
    const auto to_check = [&](size_t i) { return last_heard + i * lane_count<Llr>; };
    const auto var_to_check = [&](size_t i) FDPC_INLINE_LAMBDA {
        const auto posterior = hn::LoadU(d, memory + from[i]);
        return is_later ? Math::subtract(posterior, hn::Load(d, to_var(i))) : posterior;
    };
    for (size_t left = run.count; left > 0; --left) {
        if constexpr (Rule == CheckRule::min_sum)
            ahead.fetch(degree * lane_count<Llr> / 128 + 1);
        typename Math::Vector values[Degree != 0 ? Degree : 1];
        typename Math::Magnitude magnitudes[Degree != 0 ? Degree : 1];
        auto signs = hn::Zero(d);
        const auto hear = [&](size_t i) FDPC_INLINE_LAMBDA {
            auto heard = values[Degree != 0 ? i : 0] = var_to_check(i);
            if constexpr (corrects && Which == Iteration::later)
                heard = Math::erase_if_turned(heard, hn::Load(d, to_check(i)));
            if constexpr (corrects)
                hn::Store(heard, d, to_check(i));
            signs = hn::Xor(signs, heard);
            return magnitudes[Degree != 0 ? i : 0] = Math::magnitude(heard);
        };
        TwoMinima<typename Math::Magnitude> least{math.largest_minimum(), math.largest_minimum()};
        for (size_t i = 1; i < degree; i += 2) {
            const auto even = hear(i - 1);
            least.add(even, hear(i));
        }
        if (degree % 2 != 0)
            least.add(hear(degree - 1));

        if constexpr (!holds_values) {
            HWY_FENCE;
        }
        const auto to_others = Math::negate_where_negative(math.times_alpha(least.first), signs);
        const auto to_weakest = Math::negate_where_negative(math.times_alpha(least.second), signs);
        for (size_t i = 0; i < degree; ++i) {
            if constexpr (LookAhead) {
                const size_t next = left > 1 ? degree + i : i;
                __builtin_prefetch(memory + from[next]);
                if constexpr (Which != Iteration::only)
                    __builtin_prefetch(to_var(next));
            }
            const auto value = holds_values ? values[i] : var_to_check(i);
            const auto heard = corrects ? hn::Load(d, to_check(i)) : value;
            const auto magnitude = Degree != 0 ? magnitudes[i] : Math::magnitude(heard);
            // Multiplying by the bit's own sign takes it out of the product again.
            const auto check_to_var = Math::negate_where_negative(
                Math::where_equal(magnitude, least.first, to_weakest, to_others), heard);
            auto posterior = Math::add(value, check_to_var);
            auto kept = check_to_var;
            // Heavy columns saturate eight bits. So that nothing leaks from a posterior, a message
            // is then kept as the part of it that fitted.
            if constexpr (saturates && is_later) {
                const auto before = hn::LoadU(d, memory + from[i]);
                const auto old = hn::Load(d, to_var(i));
                posterior = Math::add(before, hn::Sub(check_to_var, old));
                kept = hn::Add(old, hn::Sub(posterior, before));
            } else if constexpr (saturates) {
                kept = hn::Sub(posterior, value);
            }
            hn::Store(posterior, d, memory + to[i]);
            if constexpr (Which != Iteration::only)
                hn::Store(kept, d, to_var(i));
        }
        from += degree;
        to += degree;
        messages += degree * lane_count<Llr>;
        if constexpr (corrects)
            last_heard += degree * lane_count<Llr>;
    }
    next_input = ahead;
}

template <class Llr>
struct PosteriorsOfCheck {
    using D = hn::ScalableTag<Llr>;
    Llr* memory;
    const uint32_t* from;
    const uint32_t* to;

    HWY_INLINE hn::Vec<D> read(size_t i) const { return hn::LoadU(D(), memory + from[i]); }
    HWY_INLINE void write(size_t i, hn::Vec<D> value) const
    {
        hn::Store(value, D(), memory + to[i]);
    }
};

template <class Llr, Iteration Which>
void update_sum_product_checks(const StepRun<Llr>& checks, const MinSum<Llr>& /*math*/, Llr* memory,
                               Prefetcher& /*next_input*/)
{
    const StepRun<Llr> run = checks; // a copy cannot change under the stores
    for (size_t edge = 0; edge < run.count * run.degree; edge += run.degree)
        update_sum_product<Which>(run.degree,
                                  PosteriorsOfCheck<Llr>{memory, run.from + edge, run.to + edge},
                                  run.messages + edge * lane_count<Llr>, run.scratch);
}

/// The lanes in which some check of the run fails. It stops at a failure in one of `decisive`.
template <class Llr, size_t Degree>
LaneMask failed_checks(const StepRun<Llr>& run, const Llr* memory, LaneMask decisive)
{
    const hn::ScalableTag<Llr> d;
    const size_t degree = Degree != 0 ? Degree : run.degree;
    const uint32_t* from = run.from;
    auto failed = hn::Zero(d);
    for (size_t check = 0; check < run.count; ++check, from += degree) {
        auto syndrome = hn::Zero(d);
        for (size_t i = 1; i < degree; i += 2) {
            uint64_t pair = 0; // loads are all that takes time here
            std::memcpy(&pair, from + i - 1, sizeof pair);
            syndrome = hn::Xor(syndrome, hn::Xor(hn::LoadU(d, memory + (pair & UINT32_MAX)),
                                                 hn::LoadU(d, memory + (pair >> 32))));
        }
        if (degree % 2 != 0)
            syndrome = hn::Xor(syndrome, hn::LoadU(d, memory + from[degree - 1]));
        failed = hn::Or(failed, syndrome);
        if (decisive != 0 && (to_lane_mask(d, MinSum<Llr>::is_negative(failed)) & decisive) != 0)
            break;
    }
    return to_lane_mask(d, MinSum<Llr>::is_negative(failed));
}

template <class Llr>
struct StepKernel {
    using Update = void (*)(const StepRun<Llr>&, const MinSum<Llr>&, Llr*, Prefetcher&);
    std::array<Update, 4> update; ///< by Iteration
    LaneMask (*failed)(const StepRun<Llr>&, const Llr*,
                       LaneMask); ///< null unless the steps are checks
};

template <class Llr, CheckRule Rule, size_t Degree, bool LookAhead = false>
constexpr StepKernel<Llr> min_sum_kernel()
{
    constexpr bool is_default = Rule == CheckRule::min_sum && sizeof(Llr) == 1;
    constexpr Iteration warming =
        is_corrected_bytes<Llr>(Rule) ? Iteration::warming : Iteration::later;
    constexpr Iteration only = is_default ? Iteration::only : Iteration::first;
    return {{&update_min_sum<Llr, Rule, Degree, only, LookAhead>,
             &update_min_sum<Llr, Rule, Degree, Iteration::first, LookAhead>,
             &update_min_sum<Llr, Rule, Degree, Iteration::later, LookAhead>,
             &update_min_sum<Llr, Rule, Degree, warming, LookAhead>},
            &failed_checks<Llr, Degree>};
}

/// Unrolling costs build time, so it is spent on the usual arithmetics and instruction sets.
template <class Llr, CheckRule Rule>
constexpr size_t most_unrolled()
{
    if (HWY_TARGET == HWY_EMU128 || sizeof(Llr) > 2)
        return 0;
    if (Rule == CheckRule::min_sum && sizeof(Llr) == 1)
        return 24;
    if (HWY_TARGET == HWY_SSE4)
        return 0;
    return sizeof(Llr) == 1 ? 20 : 12;
}

template <class Llr, CheckRule Rule, size_t Most = most_unrolled<Llr, Rule>()>
StepKernel<Llr> min_sum_kernel_for(size_t degree)
{
    if constexpr (Most < 3)
        return min_sum_kernel<Llr, Rule, 0>();
    else
        return degree == Most ? min_sum_kernel<Llr, Rule, Most>()
                              : min_sum_kernel_for<Llr, Rule, Most - 1>(degree);
}

template <class Llr>
StepKernel<Llr> check_kernel(size_t degree, bool outgrows_cache, CheckRule rule)
{
    if constexpr (sizeof(Llr) > 1) {
        constexpr auto first = &update_sum_product_checks<Llr, Iteration::first>;
        constexpr auto later = &update_sum_product_checks<Llr, Iteration::later>;
        if (rule == CheckRule::sum_product)
            return {{first, first, later, later}, &failed_checks<Llr, 0>};
    }
    if (rule == CheckRule::self_corrected)
        return min_sum_kernel_for<Llr, CheckRule::self_corrected>(degree);
    if (degree > most_unrolled<Llr, CheckRule::min_sum>() && outgrows_cache)
        return min_sum_kernel<Llr, CheckRule::min_sum, 0, true>();
    return min_sum_kernel_for<Llr, CheckRule::min_sum>(degree);
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
