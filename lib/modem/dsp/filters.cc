// The vector code behind filters.h.
#include "modem/dsp/filters.h"

#include "simd/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/dsp/filters.cc"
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

void paired_dots_vectors(const float* in, size_t stride, const float* taps, size_t tap_count,
                         std::complex<float>* out, size_t count)
{
    const hn::CappedTag<float, 16> d;
    size_t i = 0;
    for (; i + together <= count; i += together) {
        hn::Vec<decltype(d)> sums[together];
        for (auto& sum : sums)
            sum = hn::Zero(d);
        for (size_t tap = 0; tap < tap_count; tap += hn::Lanes(d))
            for (size_t j = 0; j < together; ++j)
                sums[j] = hn::MulAdd(hn::LoadU(d, taps + tap),
                                     hn::LoadU(d, in + (i + j) * stride + tap), sums[j]);
        for (size_t j = 0; j < together; ++j)
            store_pair(d, sums[j], reinterpret_cast<float*>(out + i + j));
    }
    for (; i < count; ++i)
        out[i] = dot_pair_vectors(in + i * stride, taps, tap_count);
}

void spectrum_powers_vectors(const std::complex<float>* values, size_t count, const float* turns,
                             size_t bins, float* powers)
{
    const hn::CappedTag<float, 16> d;
    for (size_t bin = 0; bin < bins; bin += hn::Lanes(d)) {
        hn::Vec<decltype(d)> sums[4] = {hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
        for (size_t i = 0; i < count; ++i)
            for (size_t j = 0; j < 4; ++j)
                sums[j] = hn::MulAdd(hn::Set(d, j < 2 ? values[i].real() : values[i].imag()),
                                     hn::LoadU(d, turns + (2 * i + j % 2) * bins + bin), sums[j]);
        const auto real = hn::Sub(sums[0], sums[3]);
        const auto imag = hn::Add(sums[1], sums[2]);
        hn::StoreU(hn::MulAdd(real, real, hn::Mul(imag, imag)), d, powers + bin);
    }
}

void score_preambles_vectors(const float* real, const float* imag, const float* preamble,
                             size_t segments, float* scores, size_t count)
{
    const hn::CappedTag<float, 16> d;
    struct Complex {
        hn::Vec<decltype(d)> x, y;
    };
    const Complex zero{hn::Zero(d), hn::Zero(d)};
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
        auto power = hn::Zero(d);
        Complex before[2] = {zero, zero};
        Complex turns[2] = {zero, zero};
        for (size_t segment = 0; segment < segments; ++segment) {
            Complex sum = zero;
            for (size_t j = 0; j < 6; ++j) {
                const size_t symbol = 6 * segment + j;
                const auto sign = hn::Set(d, preamble[symbol]);
                sum.x = hn::MulAdd(sign, hn::LoadU(d, real + i + 2 * symbol), sum.x);
                sum.y = hn::MulAdd(sign, hn::LoadU(d, imag + i + 2 * symbol), sum.y);
            }
            power = hn::MulAdd(sum.x, sum.x, hn::MulAdd(sum.y, sum.y, power));
            for (size_t lag = 0; lag < 2; ++lag) {
                const Complex& other = before[lag];
                turns[lag].x = hn::MulAdd(sum.x, other.x, hn::MulAdd(sum.y, other.y, turns[lag].x));
                turns[lag].y =
                    hn::MulAdd(sum.y, other.x, hn::NegMulAdd(sum.x, other.y, turns[lag].y));
            }
            before[1] = before[0];
            before[0] = sum;
        }
        for (const Complex& turn : turns)
            power =
                hn::MulAdd(hn::Set(d, 1.4F),
                           hn::Sqrt(hn::MulAdd(turn.x, turn.x, hn::Mul(turn.y, turn.y))), power);
        hn::StoreU(power, d, scores + i);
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

void score_preambles(const float* real, const float* imag, const float* preamble, size_t segments,
                     float* scores, size_t count)
{
    static const auto best = FDPC_FOR_TARGET(find_target("auto"), score_preambles_vectors);
    best(real, imag, preamble, segments, scores, count);
}

void spectrum_powers(const std::complex<float>* values, size_t count, const float* turns,
                     size_t bins, float* powers)
{
    static const auto best = FDPC_FOR_TARGET(find_target("auto"), spectrum_powers_vectors);
    best(values, count, turns, bins, powers);
}

void paired_dots(const float* in, size_t stride, const float* taps, size_t tap_count,
                 std::complex<float>* out, size_t count)
{
    static const auto best = FDPC_FOR_TARGET(find_target("auto"), paired_dots_vectors);
    best(in, stride, taps, tap_count, out, count);
}

PairedDot paired_dot() { return FDPC_FOR_TARGET(find_target("auto"), dot_pair_vectors); }

} // namespace gr::fdpc::modem
#endif
