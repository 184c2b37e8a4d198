// The vector code behind filters.h.
#include "modem/dsp/filters.h"

#include "simd/targets.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "modem/dsp/filters.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::modem::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

const float* parts_of(const Sample* samples) { return reinterpret_cast<const float*>(samples); }

using Floats = hn::CappedTag<float, 8>;
constexpr size_t lanes = hn::MaxLanes(Floats());
/// So many sums at a time keep the multipliers busy. A complex tap has one for each of its parts.
constexpr size_t sum_count = 6;

template <size_t parts>
HWY_INLINE void add_block(const float* in, SampleSpan taps, float* out)
{
    const Floats d;
    hn::Vec<Floats> sums[sum_count];
    std::fill_n(sums, sum_count, hn::Zero(d));
    for (size_t tap = 0; tap < taps.size(); ++tap)
        for (size_t j = 0; j < sum_count; ++j)
            sums[j] = hn::MulAdd(hn::Set(d, parts_of(&taps[tap])[j % parts]),
                                 hn::LoadU(d, in + 2 * tap + j / parts * lanes), sums[j]);
    const auto signs = hn::OddEven(hn::Set(d, 1), hn::Set(d, -1));
    for (size_t j = 0; j < sum_count; j += parts, out += lanes) {
        if constexpr (parts == 2)
            sums[j] = hn::MulAdd(signs, hn::Reverse2(d, sums[j + 1]), sums[j]);
        hn::StoreU(hn::Add(sums[j], hn::LoadU(d, out)), d, out);
    }
}

template <size_t parts>
HWY_INLINE void add_blocks(SampleSpan in, ptrdiff_t first, SampleSpan taps, Span<Sample> out)
{
    constexpr size_t block = sum_count / parts * lanes / 2;
    const size_t needed = block + taps.size() - 1;
    for (size_t done = 0; done < out.size(); done += block, first += block) {
        const bool is_inside = first >= 0 && first + needed <= in.size();
        const Samples edge = is_inside ? Samples() : padded(in, first, needed);
        const size_t count = std::min(block, out.size() - done);
        Sample last[block];
        Sample* target = count < block ? last : &out[done];
        add_block<parts>(parts_of(is_inside ? &in[first] : edge.data()), taps,
                         reinterpret_cast<float*>(target));
        for (size_t i = 0; count < block && i < count; ++i)
            out[done + i] += last[i];
    }
}

void add_filtered_vectors(SampleSpan in, ptrdiff_t first, SampleSpan taps, Span<Sample> out)
{
    if (std::all_of(taps.begin(), taps.end(), [](Sample tap) { return tap.imag() == 0; }))
        add_blocks<1>(in, first, taps, out);
    else
        add_blocks<2>(in, first, taps, out);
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

void decimate_vectors(const Sample* in, size_t stride, RealSpan taps, Sample* out, size_t count)
{
    const hn::CappedTag<float, 16> d;
    constexpr size_t together = 8;
    for (size_t first = 0; first < count; first += together) {
        hn::Vec<decltype(d)> sums[together];
        const float* starts[together];
        for (size_t j = 0; j < together; ++j) {
            sums[j] = hn::Zero(d);
            starts[j] = parts_of(in + std::min(first + j, count - 1) * stride);
        }
        for (size_t tap = 0; tap < taps.size(); tap += hn::Lanes(d))
            for (size_t j = 0; j < together; ++j)
                sums[j] =
                    hn::MulAdd(hn::LoadU(d, &taps[tap]), hn::LoadU(d, starts[j] + tap), sums[j]);
        for (size_t j = 0; j < together; ++j)
            store_pair(d, sums[j],
                       reinterpret_cast<float*>(out + 2 * std::min(first + j, count - 1)));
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
            for (size_t j = 0; j < segment_symbols; ++j) {
                const size_t symbol = segment_symbols * segment + j;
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

void add_filtered(SampleSpan in, ptrdiff_t first, SampleSpan taps, Span<Sample> out)
{
    static const auto best = FDPC_FOR_TARGET(find_target("auto"), add_filtered_vectors);
    Range used{0, taps.size()}; // most channels have few paths
    while (used.size() > 0 && taps[used.end - 1] == Sample())
        --used.end;
    while (used.size() > 0 && taps[used.first] == Sample())
        ++used.first;
    if (used.size() > 0)
        best(in, first + static_cast<ptrdiff_t>(used.first), taps.subspan(used), out);
}

void decimate(SampleSpan in, size_t stride, RealSpan taps, Span<Sample> out)
{
    static const auto best = FDPC_FOR_TARGET(find_target("auto"), decimate_vectors);
    if (const size_t count = (out.size() + 1) / 2; count > 0)
        best(in.subspan(0, (count - 1) * stride + taps.size() / 2).data(), stride, taps, out.data(),
             count);
}

Samples interpolate(SampleSpan in, double first, size_t count)
{
    // With this window, a sinc's errors are 60 dB under the signal.
    constexpr int reach = 6;
    const double whole = std::floor(first);
    const double fraction = std::min(first - whole, 1 - 1e-6);
    if (fraction < 1e-6)
        return padded(in, static_cast<ptrdiff_t>(whole), count);
    double sine = std::sin(pi * fraction) / pi;
    std::array<Sample, size_t{2} * reach> taps;
    for (int i = 0; i < 2 * reach; ++i, sine = -sine) {
        const double distance = i + 1 - reach - fraction;
        const double window = 1 - distance * distance / (reach * reach);
        taps[i] = static_cast<float>(sine / distance * window * window * window);
    }
    Samples out(count);
    add_filtered(in, static_cast<ptrdiff_t>(whole) + 1 - reach, taps, out);
    return out;
}

void score_preambles(RealSpan real, RealSpan imag, RealSpan preamble, Span<float> scores)
{
    static const auto best = FDPC_FOR_TARGET(find_target("auto"), score_preambles_vectors);
    const Range read{0, scores.size() + 2 * preamble.size()};
    best(real.subspan(read).data(), imag.subspan(read).data(), preamble.data(),
         preamble.size() / segment_symbols, scores.data(), scores.size());
}

} // namespace gr::fdpc::modem
#endif
