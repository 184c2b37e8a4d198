#include "modem/filters.h"

#include "simd/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/filters.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::modem::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 8>; // the runs are short, so wider ones gain nothing
constexpr size_t together = 4;          // sums, which keep the multipliers busy

void add_filtered_vectors(const float* in, const float* taps, size_t tap_count, float* out,
                          size_t count)
{
    const Floats d;
    size_t i = 0;
    for (; i + together * hn::Lanes(d) <= count; i += together * hn::Lanes(d)) {
        hn::Vec<Floats> sums[together];
        for (size_t j = 0; j < together; ++j)
            sums[j] = hn::LoadU(d, out + i + j * hn::Lanes(d));
        for (size_t tap = 0; tap < tap_count; ++tap)
            for (size_t j = 0; j < together; ++j)
                sums[j] = hn::MulAdd(hn::Set(d, taps[tap]),
                                     hn::LoadU(d, in + i + tap + j * hn::Lanes(d)), sums[j]);
        for (size_t j = 0; j < together; ++j)
            hn::StoreU(sums[j], d, out + i + j * hn::Lanes(d));
    }
    for (size_t tap = 0; tap < tap_count; ++tap)
        for (size_t j = i; j < count; ++j)
            out[j] += taps[tap] * in[j + tap];
}

HWY_INLINE hn::Vec<Floats> products(const float* a, const float* b, size_t count)
{
    const Floats d;
    auto sum = hn::Zero(d);
    auto more = sum;
    for (size_t i = 0; i < count; i += 2 * hn::Lanes(d)) {
        sum = hn::MulAdd(hn::LoadU(d, a + i), hn::LoadU(d, b + i), sum);
        more = hn::MulAdd(hn::LoadU(d, a + i + hn::Lanes(d)), hn::LoadU(d, b + i + hn::Lanes(d)),
                          more);
    }
    return hn::Add(sum, more);
}

float dot_vectors(const float* a, const float* b, size_t count)
{
    float sum = hn::GetLane(hn::SumOfLanes(Floats(), products(a, b, count / 16 * 16)));
    for (size_t i = count / 16 * 16; i < count; ++i)
        sum += a[i] * b[i];
    return sum;
}

template <class D>
HWY_INLINE void store_pair(D d, hn::Vec<D> parts, float* sums)
{
    if constexpr (hn::MaxLanes(D()) == 2) {
        hn::StoreU(parts, d, sums);
    } else {
        const hn::Half<D> half;
        store_pair(half, hn::Add(hn::LowerHalf(half, parts), hn::UpperHalf(half, parts)), sums);
    }
}

std::complex<float> dot_pair_vectors(const float* a, const float* b, size_t count)
{
    float sums[2];
    store_pair(Floats(), products(a, b, count), sums);
    return {sums[0], sums[1]};
}

void correlate_alternate_vectors(const float* in, const float* taps, size_t tap_count, float* out,
                                 float* powers, size_t count)
{
    const Floats d;
    for (size_t i = 0; i < count; i += together * hn::Lanes(d)) {
        hn::Vec<Floats> sums[together];
        for (auto& sum : sums)
            sum = hn::Zero(d);
        for (size_t tap = 0; tap < tap_count; ++tap)
            for (size_t j = 0; j < together; ++j)
                sums[j] = hn::MulAdd(hn::Set(d, taps[tap]),
                                     hn::LoadU(d, in + i + 2 * tap + j * hn::Lanes(d)), sums[j]);
        for (size_t j = 0, at = i; j < together; ++j, at += hn::Lanes(d)) {
            hn::StoreU(sums[j], d, out + at);
            hn::StoreU(hn::MulAdd(sums[j], sums[j], hn::LoadU(d, powers + at)), d, powers + at);
        }
    }
}

} // namespace gr::fdpc::modem::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fdpc::modem {

void add_filtered(const float* in, const float* taps, size_t tap_count, float* out, size_t count)
{
    static const auto best = FDPC_FOR_TARGET(find_target("auto"), add_filtered_vectors);
    best(in, taps, tap_count, out, count);
}

float dot(const float* a, const float* b, size_t count)
{
    static const auto best = FDPC_FOR_TARGET(find_target("auto"), dot_vectors);
    return best(a, b, count);
}

void correlate_alternate(const float* in, const float* taps, size_t tap_count, float* out,
                         float* powers, size_t count)
{
    static const auto best = FDPC_FOR_TARGET(find_target("auto"), correlate_alternate_vectors);
    best(in, taps, tap_count, out, powers, count);
}

PairedDot paired_dot() { return FDPC_FOR_TARGET(find_target("auto"), dot_pair_vectors); }

} // namespace gr::fdpc::modem
#endif
