// Runs a Plan with a symbol in each vector lane. Every instruction set gives the same values.
#include "demap/demapper.h"

#include "simd/targets.h"

#include <algorithm>
#include <limits>
#include <memory>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "demap/demapper.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::demap::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 16>;
using Vector = hn::Vec<Floats>;
constexpr size_t lanes = hn::MaxLanes(Floats());
constexpr size_t together = 4; // vectors, which share the cost of reading the plan
constexpr size_t tile = together * lanes;

/// The squared distance to each level, less the symbol's own square, which would cancel.
HWY_INLINE float* write_terms(const std::vector<float>& levels, const Vector* parts, float* slot)
{
    const Floats d;
    for (const float level : levels) {
        const auto square = hn::Set(d, level * level);
        const auto twice = hn::Set(d, 2 * level);
        for (size_t j = 0; j < together; ++j)
            hn::Store(hn::Sub(square, hn::Mul(twice, parts[j])), d, slot + j * lanes);
        slot += tile;
    }
    return slot;
}

template <size_t Terms>
HWY_INLINE void take_least(const std::vector<uint32_t>& from, const float* slots, float* result)
{
    const Floats d;
    Vector least[together];
    for (auto& one : least)
        one = hn::Set(d, std::numeric_limits<float>::max());
    for (size_t i = 0; i < from.size(); i += Terms) {
        const float* first = slots + from[i] * tile;
        const float* last = slots + from[i + Terms - 1] * tile;
        for (size_t j = 0; j < together; ++j) {
            auto value = hn::Load(d, first + j * lanes);
            if (Terms == 2)
                value = hn::Add(value, hn::Load(d, last + j * lanes));
            least[j] = hn::Min(least[j], value);
        }
    }
    for (size_t j = 0; j < together; ++j)
        hn::Store(least[j], d, result + j * lanes);
}

/// From `count` rows of `length` values to a run for each column.
template <class D, class T = hn::TFromD<D>>
HWY_INLINE void interleave_few(D d, const T* rows, size_t count, size_t length, T* out)
{
    for (size_t i = 0; i < length; i += hn::Lanes(d)) {
        const auto first = hn::Load(d, rows + i);
        if (count == 1) {
            hn::StoreU(first, d, out + i);
            continue;
        }
        const auto second = hn::Load(d, rows + length + i);
        if (count == 2)
            hn::StoreInterleaved2(first, second, d, out + 2 * i);
        else if (count == 3)
            hn::StoreInterleaved3(first, second, hn::Load(d, rows + 2 * length + i), d,
                                  out + 3 * i);
        else
            hn::StoreInterleaved4(first, second, hn::Load(d, rows + 2 * length + i),
                                  hn::Load(d, rows + 3 * length + i), d, out + 4 * i);
    }
}

/// From a row for each bit to a run for each symbol.
HWY_INLINE void interleave(const float* rows, size_t bits, float* soft)
{
    if (bits <= 4) {
        interleave_few(Floats(), rows, bits, tile, soft);
    } else if (bits == 6 || bits == 8) { // two bits move as one wide value
        HWY_ALIGN float pairs[8 * tile];
        for (size_t bit = 0; bit < bits; bit += 2)
            interleave_few(Floats(), rows + bit * tile, 2, tile, pairs + bit * tile);
        interleave_few(hn::Repartition<uint64_t, Floats>(), reinterpret_cast<uint64_t*>(pairs),
                       bits / 2, tile, reinterpret_cast<uint64_t*>(soft));
    } else {
        for (size_t i = 0; i < tile; ++i)
            for (size_t bit = 0; bit < bits; ++bit)
                soft[i * bits + bit] = rows[bit * tile + i];
    }
}

HWY_INLINE void store_soft(Vector value, Vector weight, float* row)
{
    const Floats d;
    const auto largest = hn::Set(d, std::numeric_limits<float>::max());
    hn::Store(hn::Min(hn::Max(hn::Mul(weight, value), hn::Neg(largest)), largest), d, row);
}

HWY_INLINE void search(const Plan& plan, const Vector* real, const Vector* imag,
                       const Vector* weight, float* slots, float* row)
{
    const Floats d;
    float* next = write_terms(plan.imag_levels, imag, write_terms(plan.real_levels, real, slots));
    for (const auto& step : plan.steps) {
        if (step.sums_pairs)
            take_least<2>(step.slots, slots, next);
        else
            take_least<1>(step.slots, slots, next);
        next += tile;
    }
    for (const auto& [zero, one] : plan.nearest)
        for (size_t j = 0; j < together; ++j, row += lanes)
            store_soft(hn::Sub(hn::Load(d, slots + zero * tile + j * lanes),
                               hn::Load(d, slots + one * tile + j * lanes)),
                       weight[j], row);
}

/// If the nearest level is the nth from zero, the sign's value is n (|x| - n + 1), times 4 units
/// squared.
HWY_INLINE void unfold(const FoldedAxis& axis, const Vector* parts, const Vector* weight,
                       float* rows)
{
    const Floats d;
    Vector levels[together];
    for (size_t j = 0; j < together; ++j)
        levels[j] = hn::Mul(hn::Sub(parts[j], hn::Set(d, axis.centre)), hn::Set(d, 1 / axis.unit));
    auto half = static_cast<float>(size_t{1} << (axis.bits.size() - 1));
    for (const auto [place, sign] : axis.bits) {
        const auto scale = hn::Set(d, 4 * sign * axis.unit * axis.unit);
        for (size_t j = 0; j < together; ++j) {
            const auto size = hn::Abs(levels[j]);
            const auto passed =
                hn::Min(hn::Floor(hn::Mul(size, hn::Set(d, 0.5F))), hn::Set(d, half - 1));
            const auto value = hn::Mul(hn::Add(passed, hn::Set(d, 1)), hn::Sub(size, passed));
            store_soft(hn::Mul(scale, hn::CopySignToAbs(value, levels[j])), weight[j],
                       rows + place * tile + j * lanes);
            levels[j] = hn::Sub(hn::Set(d, half), size);
        }
        half /= 2;
    }
}

void demap_tile(const Plan& plan, const float* symbols, const float* weights, float* slots,
                float* soft)
{
    const Floats d;
    const auto largest = hn::Set(d, std::numeric_limits<float>::max());
    Vector real[together];
    Vector imag[together];
    Vector weight[together];
    for (size_t j = 0; j < together; ++j) {
        hn::LoadInterleaved2(d, symbols + 2 * j * lanes, real[j], imag[j]);
        weight[j] = weights != nullptr ? hn::LoadU(d, weights + j * lanes) : hn::Set(d, 1);
        // NaN fails each comparison.
        const auto usable =
            hn::And(hn::Lt(hn::Add(hn::Abs(real[j]), hn::Abs(imag[j])), hn::Set(d, max_amplitude)),
                    hn::And(hn::Gt(weight[j], hn::Zero(d)), hn::Le(weight[j], largest)));
        real[j] = hn::IfThenElseZero(usable, real[j]);
        imag[j] = hn::IfThenElseZero(usable, imag[j]);
        weight[j] = hn::IfThenElseZero(usable, weight[j]);
    }

    float* rows = slots + plan.slots() * tile;
    if (plan.folds.empty()) {
        search(plan, real, imag, weight, slots, rows);
    } else {
        unfold(plan.folds[0], real, weight, rows);
        unfold(plan.folds[1], imag, weight, rows);
    }
    interleave(rows, plan.nearest.size(), soft);
}

void demap_vectors(const Plan& plan, const float* symbols, const float* weights, size_t count,
                   std::vector<float>& scratch, float* soft)
{
    scratch.resize((plan.slots() + max_bits + 1) * tile);
    void* start = scratch.data();
    size_t space = scratch.size() * sizeof(float);
    auto* slots = static_cast<float*>(std::align(lanes * sizeof(float), 1, start, space));

    const size_t bits = plan.nearest.size();
    size_t i = 0;
    for (; i + tile <= count; i += tile)
        demap_tile(plan, symbols + 2 * i, weights != nullptr ? weights + i : nullptr, slots,
                   soft + i * bits);
    if (i == count)
        return;
    float last_symbols[2 * tile] = {};
    float last_weights[tile] = {};
    HWY_ALIGN float last_soft[max_bits * tile];
    std::copy(symbols + 2 * i, symbols + 2 * count, last_symbols);
    if (weights != nullptr)
        std::copy(weights + i, weights + count, last_weights);
    demap_tile(plan, last_symbols, weights != nullptr ? last_weights : nullptr, slots, last_soft);
    std::copy_n(last_soft, (count - i) * bits, soft + i * bits);
}

} // namespace gr::fdpc::demap::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fdpc::demap {

Demapper::Demapper(const std::vector<std::complex<float>>& points) : d_plan(make_plan(points)) {}

void Demapper::demap(const std::complex<float>* symbols, const float* weights, size_t count,
                     float* soft)
{
    static const auto best = FDPC_FOR_TARGET(find_target("auto"), demap_vectors);
    best(d_plan, reinterpret_cast<const float*>(symbols), weights, count, d_scratch, soft);
}

} // namespace gr::fdpc::demap
#endif
