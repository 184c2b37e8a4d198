// Steps 2 to 4 of the paper for a run of checks, in every lane at once.
#if defined(FDPC_CHECK_UPDATE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef FDPC_CHECK_UPDATE_INL_H
#undef FDPC_CHECK_UPDATE_INL_H
#else
#define FDPC_CHECK_UPDATE_INL_H
#endif

#include "decode/kernel/lanes.h"
#include "decode/kernel/sum_product-inl.h"
#include "simd/prefetcher.h"

#include <array>
#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {

/// Consecutive checks of one degree.
template <class Llr>
struct CheckRun {
    size_t degree;
    size_t checks;
    const uint32_t* bits; ///< for each edge, where its bit's vector stands among the posteriors
    Llr* messages;        ///< for each edge, the vector of check-to-variable messages
    Llr* scratch;         ///< for sum-product
};

/// For each check, and each of its bits i:
///
///     var_to_check[i] = posterior[i] - check_to_var[i]
///     check_to_var[i] = alpha * product of sign(var_to_check[j]) * min |var_to_check[j]|, j != i
///     posterior[i]    = var_to_check[i] + check_to_var[i]
///
/// A Degree known at compile time keeps var_to_check in registers; with 0 it waits in the
/// messages' place. LookAhead asks for the next check's vectors meanwhile.
template <class Llr, size_t Degree, Iteration Which, bool LookAhead = false>
void update_checks(const CheckRun<Llr>& run, MinSum<Llr> math, Llr* HWY_RESTRICT posteriors,
                   Prefetcher& next_input)
{
    using Math = MinSum<Llr>;
    const typename Math::D d;
    const size_t degree = Degree != 0 ? Degree : run.degree;
    const uint32_t* HWY_RESTRICT bits = run.bits;
    Llr* HWY_RESTRICT messages = run.messages;

    for (size_t left = run.checks; left > 0; --left) {
        next_input.fetch(degree * lane_count<Llr> / 128 + 1);
        typename Math::Vector held[Degree != 0 ? Degree : 1];
        auto min1 = math.largest_minimum();
        auto min2 = min1;
        auto signs = hn::Zero(d);
        for (size_t i = 0; i < degree; ++i) {
            auto var_to_check = hn::Load(d, posteriors + bits[i]);
            if constexpr (Which == Iteration::later)
                var_to_check =
                    Math::subtract(var_to_check, hn::Load(d, messages + i * lane_count<Llr>));
            if constexpr (Degree != 0)
                held[i] = var_to_check;
            else
                hn::Store(var_to_check, d, messages + i * lane_count<Llr>);
            const auto magnitude = Math::magnitude(var_to_check);
            min2 = hn::Min(min2, hn::Max(min1, magnitude));
            min1 = hn::Min(min1, magnitude);
            signs = hn::Xor(signs, var_to_check);
        }

        const auto to_others = Math::negate_where_negative(math.times_alpha(min1), signs);
        const auto to_weakest = Math::negate_where_negative(math.times_alpha(min2), signs);
        const auto weakest_change = hn::Xor(to_others, to_weakest);
        for (size_t i = 0; i < degree; ++i) {
            if constexpr (LookAhead) {
                const size_t ahead = left > 1 ? degree + i : i;
                __builtin_prefetch(posteriors + bits[ahead]);
                if constexpr (Which != Iteration::only)
                    __builtin_prefetch(messages + ahead * lane_count<Llr>);
            }
            const auto var_to_check =
                Degree != 0 ? held[i] : hn::Load(d, messages + i * lane_count<Llr>);
            const auto weakest = hn::RebindMask(d, hn::Eq(Math::magnitude(var_to_check), min1));
            // Multiplying by the bit's own sign takes it out of the product again.
            const auto check_to_var = Math::negate_where_negative(
                HWY_TARGET == HWY_AVX3 || FDPC_IS_NEON(HWY_TARGET)
                    ? hn::IfThenElse(weakest, to_weakest, to_others)
                    : hn::Xor(to_others, hn::IfThenElseZero(weakest, weakest_change)),
                var_to_check);
            if constexpr (Which != Iteration::only)
                hn::Store(check_to_var, d, messages + i * lane_count<Llr>);
            hn::Store(Math::add(var_to_check, check_to_var), d, posteriors + bits[i]);
        }
        bits += degree;
        if constexpr (Which != Iteration::only)
            messages += degree * lane_count<Llr>;
    }
}

/// The same for one check, which hears erase_if_turned(var_to_check[i]). `posteriors` has read(i)
/// and write(i, vector), so the lanes may hold frames or a layer's rows. Each edge has two vectors
/// in `messages`: its check_to_var, and what the check last heard.
template <size_t Degree, Iteration Which, class Llr, class Posteriors>
HWY_INLINE void update_self_corrected(size_t any_degree, const MinSum<Llr>& math,
                                      Posteriors posteriors, Llr* HWY_RESTRICT messages)
{
    using Math = MinSum<Llr>;
    const typename Math::D d;
    const size_t degree = Degree != 0 ? Degree : any_degree;
    const auto to_var = [&](size_t i) { return messages + 2 * i * lane_count<Llr>; };
    const auto to_check = [&](size_t i) { return to_var(i) + lane_count<Llr>; };
    const auto var_to_check = [&](size_t i) HWY_ATTR {
        return Which == Iteration::later
                   ? Math::subtract(posteriors.read(i), hn::Load(d, to_var(i)))
                   : posteriors.read(i);
    };
    typename Math::Vector held[Degree != 0 ? Degree : 1];
    auto min1 = math.largest_minimum();
    auto min2 = min1;
    auto signs = hn::Zero(d);
    for (size_t i = 0; i < degree; ++i) {
        auto heard = held[Degree != 0 ? i : 0] = var_to_check(i);
        if constexpr (Which == Iteration::later)
            heard = Math::erase_if_turned(heard, hn::Load(d, to_check(i)));
        hn::Store(heard, d, to_check(i));
        const auto magnitude = Math::magnitude(heard);
        min2 = hn::Min(min2, hn::Max(min1, magnitude));
        min1 = hn::Min(min1, magnitude);
        signs = hn::Xor(signs, heard);
    }
    const auto to_others = Math::negate_where_negative(math.times_alpha(min1), signs);
    const auto to_weakest = Math::negate_where_negative(math.times_alpha(min2), signs);
    for (size_t i = 0; i < degree; ++i) {
        const auto heard = hn::Load(d, to_check(i));
        const auto weakest = hn::RebindMask(d, hn::Eq(Math::magnitude(heard), min1));
        const auto check_to_var =
            Math::negate_where_negative(hn::IfThenElse(weakest, to_weakest, to_others), heard);
        posteriors.write(i, Math::add(Degree != 0 ? held[i] : var_to_check(i), check_to_var));
        hn::Store(check_to_var, d, to_var(i));
    }
}

/// Unrolling costs build time, so it is spent on the usual arithmetic and real vectors.
template <class Llr>
constexpr size_t unrolled_self_corrected = sizeof(Llr) == 2 && HWY_TARGET != HWY_EMU128&& HWY_TARGET
                                                                   != HWY_SSE4
                                               ? 12
                                               : 0;

/// Returns choose(degree), with the degree as a constant up to Most, and 0 for any greater.
template <size_t Most, class Choose>
auto for_degree(size_t degree, Choose choose)
{
    if constexpr (Most > 0)
        if (degree != Most)
            return for_degree<Most - 1>(degree, choose);
    return choose(std::integral_constant<size_t, Most>());
}

template <class Llr>
struct PosteriorsOfFrames {
    using D = hn::ScalableTag<Llr>;
    Llr* vectors;
    const uint32_t* bits;

    HWY_INLINE hn::Vec<D> read(size_t i) const { return hn::Load(D(), vectors + bits[i]); }
    HWY_INLINE void write(size_t i, hn::Vec<D> value) const
    {
        hn::Store(value, D(), vectors + bits[i]);
    }
};

template <class Llr, size_t Degree, Iteration Which>
void update_self_corrected_checks(const CheckRun<Llr>& checks, MinSum<Llr> math, Llr* posteriors,
                                  Prefetcher& /*next_input*/)
{
    const CheckRun<Llr> run = checks; // a copy cannot change under the stores
    for (size_t edge = 0; edge < run.checks * run.degree; edge += run.degree)
        update_self_corrected<Degree, Which>(run.degree, math,
                                             PosteriorsOfFrames<Llr>{posteriors, run.bits + edge},
                                             run.messages + 2 * edge * lane_count<Llr>);
}

template <class Llr, Iteration Which>
void update_sum_product_checks(const CheckRun<Llr>& checks, MinSum<Llr> /*math*/, Llr* posteriors,
                               Prefetcher& /*next_input*/)
{
    const CheckRun<Llr> run = checks;
    for (size_t edge = 0; edge < run.checks * run.degree; edge += run.degree)
        update_sum_product<Which>(run.degree, PosteriorsOfFrames<Llr>{posteriors, run.bits + edge},
                                  run.messages + edge * lane_count<Llr>, run.scratch);
}

/// A vector whose sign bit is set in the lanes where some check of the run fails.
template <class Llr, size_t Degree>
hn::Vec<hn::ScalableTag<Llr>> failed_checks(const CheckRun<Llr>& run, const Llr* posteriors)
{
    const hn::ScalableTag<Llr> d;
    const size_t degree = Degree != 0 ? Degree : run.degree;
    const uint32_t* bits = run.bits;
    auto failed = hn::Zero(d);
    for (size_t check = 0; check < run.checks; ++check, bits += degree) {
        auto syndrome = hn::Zero(d);
        for (size_t i = 0; i < degree; ++i) {
            syndrome = hn::Xor(syndrome, hn::Load(d, posteriors + bits[i]));
        }
        failed = hn::Or(failed, syndrome);
    }
    return failed;
}

/// The functions above, for one degree.
template <class Llr>
struct CheckKernel {
    std::array<decltype(&update_checks<Llr, 0, Iteration::only>), 3> update; ///< by Iteration
    decltype(&failed_checks<Llr, 0>) failed;

    static CheckKernel choose(size_t degree, bool outgrows_cache, CheckRule rule)
    {
        if constexpr (sizeof(Llr) > 1) {
            if (rule == CheckRule::sum_product) {
                constexpr auto first = &update_sum_product_checks<Llr, Iteration::first>;
                return {{first, first, &update_sum_product_checks<Llr, Iteration::later>},
                        &failed_checks<Llr, 0>};
            }
            if (rule == CheckRule::self_corrected)
                return for_degree<unrolled_self_corrected<Llr>>(degree, [](auto known) {
                    constexpr auto first =
                        &update_self_corrected_checks<Llr, known, Iteration::first>;
                    return CheckKernel{
                        {first, first, &update_self_corrected_checks<Llr, known, Iteration::later>},
                        &failed_checks<Llr, known>};
                });
        }
        // Unrolling costs build time, so it is spent on the default arithmetic and real vectors.
        constexpr size_t unrolled = sizeof(Llr) == 1 && HWY_TARGET != HWY_EMU128 ? 24 : 0;
        if (degree > unrolled && outgrows_cache)
            return make<0, true>();
        return for_degree<unrolled>(degree, [](auto known) { return make<known, false>(); });
    }

private:
    template <size_t Degree, bool LookAhead>
    static constexpr CheckKernel make()
    {
        return {{&update_checks<Llr, Degree, Iteration::only, LookAhead>,
                 &update_checks<Llr, Degree, Iteration::first, LookAhead>,
                 &update_checks<Llr, Degree, Iteration::later, LookAhead>},
                &failed_checks<Llr, Degree>};
    }
};

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
