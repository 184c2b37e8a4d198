// Moments with a symbol in each vector lane, and evidence with an offset in each.
#include "stream/kernels.h"

#include "simd/targets.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stream/kernels.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::stream::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, 16>;
using Vector = hn::Vec<Floats>;
constexpr size_t lanes = hn::MaxLanes(Floats());

constexpr int mantissa_bits = 23;
constexpr int exponent_bias = 127;

/// Calls `use` with a run of `Length` symbols for each vector's worth. Zeros follow the last.
template <size_t Length, class Use>
HWY_INLINE void for_each_run(SymbolSpan symbols, Use use)
{
    size_t i = 0;
    for (; i + Length <= symbols.size; i += lanes)
        use(symbols.data + i);
    for (; i < symbols.size; i += lanes) {
        Symbol last[Length];
        std::copy(symbols.data + i, symbols.data + symbols.size, last);
        use(last);
    }
}

template <class Use>
HWY_INLINE void for_each_vector(SymbolSpan symbols, Use use)
{
    for_each_run<lanes>(symbols, [&](const Symbol* from) HWY_ATTR {
        Vector real;
        Vector imag;
        hn::LoadInterleaved2(Floats(), reinterpret_cast<const float*>(from), real, imag);
        use(real, imag);
    });
}

HWY_INLINE double total(Vector sums) { return hn::GetLane(hn::SumOfLanes(Floats(), sums)); }

/// A float's bits are near to its logarithm, whose mean no impulse can move far.
HWY_INLINE int mean_exponent(SymbolSpan symbols)
{
    const Floats d;
    auto sum = hn::Zero(d);
    auto count = hn::Zero(d);
    for_each_vector(symbols, [&](Vector real, Vector imag) HWY_ATTR {
        const auto size = hn::Max(hn::Abs(real), hn::Abs(imag));
        sum = hn::Add(sum, hn::ConvertTo(d, hn::BitCast(hn::RebindToSigned<Floats>(), size)));
        count = hn::Add(count, hn::IfThenElseZero(hn::Gt(size, hn::Zero(d)), hn::Set(d, 1)));
    });
    const double mean = total(sum) / std::max(total(count), 1.0) / (1 << mantissa_bits);
    return std::clamp(static_cast<int>(mean), 2, 2 * exponent_bias - 2) - exponent_bias;
}

Moments sum_moments(SymbolSpan symbols)
{
    const Floats d;
    constexpr float impulse_power = 256; // 8 to 16 times the typical amplitude
    const double unit = std::ldexp(1.0, mean_exponent(symbols));
    const auto scale = hn::Set(d, static_cast<float>(1 / unit));
    auto count = hn::Zero(d);
    auto reals = hn::Zero(d);
    auto imags = hn::Zero(d);
    auto mixed = hn::Zero(d);
    auto fourth = hn::Zero(d);
    for_each_vector(symbols, [&](Vector real, Vector imag) HWY_ATTR {
        real = hn::Mul(real, scale);
        imag = hn::Mul(imag, scale);
        const auto power = hn::Add(hn::Mul(real, real), hn::Mul(imag, imag));
        const auto counts =
            hn::And(hn::Gt(power, hn::Zero(d)), hn::Lt(power, hn::Set(d, impulse_power)));
        const auto add = [&](Vector& sum, Vector value)
                             HWY_ATTR { sum = hn::Add(sum, hn::IfThenElseZero(counts, value)); };
        add(count, hn::Set(d, 1));
        add(reals, hn::Mul(real, real));
        add(imags, hn::Mul(imag, imag));
        add(mixed, hn::Mul(real, imag));
        add(fourth, hn::Mul(power, power));
    });
    const double area = unit * unit;
    return {total(count),
            (total(reals) + total(imags)) * area,
            total(fourth) * area * area,
            {(total(reals) - total(imags)) * area, 2 * total(mixed) * area}};
}

double correlate(SymbolSpan symbols, float scale)
{
    const Floats d;
    const auto limit = hn::Set(d, 3);
    const auto load = [&](const Symbol* from, Vector& real, Vector& imag) HWY_ATTR {
        hn::LoadInterleaved2(d, reinterpret_cast<const float*>(from), real, imag);
        real = hn::Clamp(hn::Mul(real, hn::Set(d, scale)), hn::Neg(limit), limit);
        imag = hn::Clamp(hn::Mul(imag, hn::Set(d, scale)), hn::Neg(limit), limit);
    };
    constexpr size_t lags = 9; // with 0
    Vector sums[lags][2];
    for (auto& sum : sums)
        sum[0] = sum[1] = hn::Zero(d);
    for_each_run<lanes + lags - 1>(symbols, [&](const Symbol* from) HWY_ATTR {
        Vector real[lags];
        Vector imag[lags];
        for (size_t lag = 0; lag < lags; ++lag) {
            load(from + lag, real[lag], imag[lag]);
            sums[lag][0] = hn::Add(
                sums[lag][0], hn::Add(hn::Mul(real[lag], real[0]), hn::Mul(imag[lag], imag[0])));
            sums[lag][1] = hn::Add(
                sums[lag][1], hn::Sub(hn::Mul(imag[lag], real[0]), hn::Mul(real[lag], imag[0])));
        }
    });
    const auto norm = [&](size_t lag) HWY_ATTR {
        return std::norm(std::complex(total(sums[lag][0]), total(sums[lag][1])));
    };
    double sum = 0;
    for (size_t lag = 1; lag < lags; ++lag)
        sum += norm(lag);
    return norm(0) > 0 ? std::sqrt(sum / (lags - 1) / norm(0)) : 0;
}

template <class D>
HWY_INLINE void store_tanh(D d, const float* from, float scale, float* to)
{
    const auto limit = hn::Set(d, 3.6F); // where tanh is 0.9985
    const auto half_llr = hn::Mul(hn::LoadU(d, from), hn::Set(d, scale));
    hn::StoreU(hn::Tanh(d, hn::Clamp(half_llr, hn::Neg(limit), limit)), d, to);
}

void write_tanh(const float* soft, size_t count, float scale, float* expected)
{
    size_t i = 0;
    for (; i + lanes <= count; i += lanes)
        store_tanh(Floats(), soft + i, scale, expected + i);
    for (; i < count; ++i)
        store_tanh(hn::CappedTag<float, 1>(), soft + i, scale, expected + i);
}

/// A product of many factors, whose exponent is kept apart so that it cannot underflow.
template <class D>
class LogProduct
{
public:
    HWY_INLINE LogProduct() : d_mantissa(hn::Set(D(), 1)), d_exponent(hn::Zero(Integers())) {}

    HWY_INLINE void multiply(hn::Vec<D> factor)
    {
        const Integers d;
        const auto bits = hn::BitCast(d, hn::Mul(d_mantissa, factor));
        const auto exponent =
            hn::Sub(hn::ShiftRight<mantissa_bits>(bits), hn::Set(d, exponent_bias));
        d_exponent = hn::Add(d_exponent, exponent);
        d_mantissa = hn::BitCast(D(), hn::Or(hn::And(bits, hn::Set(d, (1 << mantissa_bits) - 1)),
                                             hn::BitCast(d, hn::Set(D(), 1))));
    }

    /// The logarithm without the mantissa's part.
    HWY_INLINE hn::Vec<D> whole_part() const
    {
        return hn::Mul(hn::ConvertTo(D(), d_exponent), hn::Set(D(), 0.693147F));
    }

    HWY_INLINE hn::Vec<D> logarithm() const
    {
        return hn::Add(hn::Log(D(), d_mantissa), whole_part());
    }

private:
    using Integers = hn::RebindToSigned<D>;
    hn::Vec<D> d_mantissa;
    hn::Vec<Integers> d_exponent;
};

template <class D, size_t Together>
HWY_INLINE void multiply_bits(D d, const Parities& parities, size_t check, const float* expected,
                              hn::Vec<D> (&product)[Together])
{
    for (auto& each : product)
        each = hn::Set(d, parities.checks[check].sign);
    size_t edge = check > 0 ? parities.checks[check - 1].end : 0;
    const size_t end = parities.checks[check].end;
    if constexpr (Together == 1) { // a lone chain of products would wait for each
        const auto bit = [&](size_t i)
                             HWY_ATTR { return hn::LoadU(d, expected + parities.bits[i]); };
        for (; edge + 4 <= end; edge += 4)
            product[0] = hn::Mul(product[0], hn::Mul(hn::Mul(bit(edge), bit(edge + 1)),
                                                     hn::Mul(bit(edge + 2), bit(edge + 3))));
    }
    for (; edge < end; ++edge)
        for (size_t j = 0; j < Together; ++j)
            product[j] = hn::Mul(product[j],
                                 hn::LoadU(d, expected + parities.bits[edge] + j * hn::Lanes(d)));
}

/// With p the product of a check's expected bits, its likelihood ratio is 1 + p. That of checks
/// which share an unsent bit is (product of (1 + p) + product of (1 - p)) / 2.
template <size_t Together, class D>
HWY_INLINE void weigh(D d, const Parities& parities, const float* expected, float enough,
                      float* evidence)
{
    constexpr size_t step = hn::MaxLanes(D());
    const auto one = hn::Set(d, 1);
    LogProduct<D> ratio[Together];
    size_t check = 0;
    for (const Parities::Group group : parities.groups) {
        hn::Vec<D> hold[Together];
        hn::Vec<D> fail[Together];
        for (size_t j = 0; j < Together; ++j)
            hold[j] = fail[j] = one;
        for (; check < group.end; ++check) {
            hn::Vec<D> product[Together];
            multiply_bits(d, parities, check, expected, product);
            for (size_t j = 0; j < Together; ++j) {
                hold[j] = hn::Mul(hold[j], hn::Add(one, product[j]));
                fail[j] = hn::Mul(fail[j], hn::Sub(one, product[j]));
            }
        }
        for (size_t j = 0; j < Together; ++j)
            ratio[j].multiply(group.shares_unsent
                                  ? hn::Mul(hn::Add(hold[j], fail[j]), hn::Set(d, 0.5F))
                                  : hold[j]);
        if (Together == 1 && hn::GetLane(ratio[0].whole_part()) >= enough)
            break;
    }
    for (size_t j = 0; j < Together; ++j)
        hn::StoreU(ratio[j].logarithm(), d, evidence + j * step);
}

float weigh_one(const Parities& parities, const float* expected, float enough)
{
    float evidence = 0;
    weigh<1>(hn::CappedTag<float, 1>(), parities, expected, enough, &evidence);
    return evidence;
}

void weigh_many(const Parities& parities, const float* expected, size_t count, float* evidence)
{
    constexpr size_t together = 4;
    static_assert(together * lanes <= sweep_padding);
    for (size_t i = 0; i < count; i += together * lanes)
        weigh<together>(Floats(), parities, expected + i, INFINITY, evidence + i);
}

} // namespace gr::fdpc::stream::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fdpc::stream {

Moments moments_of(SymbolSpan symbols)
{
    static const auto best = FDPC_FOR_TARGET(find_target("auto"), sum_moments);
    return best(symbols);
}

double autocorrelation(SymbolSpan symbols, double gain)
{
    static const auto best = FDPC_FOR_TARGET(find_target("auto"), correlate);
    return best(symbols, static_cast<float>(1 / gain));
}

void expect_bits(const float* soft, size_t count, float scale, float* expected)
{
    static const auto best = FDPC_FOR_TARGET(find_target("auto"), write_tanh);
    best(soft, count, scale / 2, expected);
}

float evidence_at(const Parities& parities, const float* expected, float enough)
{
    static const auto best = FDPC_FOR_TARGET(find_target("auto"), weigh_one);
    return best(parities, expected, enough);
}

void evidence_along(const Parities& parities, const float* expected, size_t count, float* evidence)
{
    static const auto best = FDPC_FOR_TARGET(find_target("auto"), weigh_many);
    best(parities, expected, count, evidence);
}

} // namespace gr::fdpc::stream
#endif
