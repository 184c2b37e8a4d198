// VOLK's unaligned kernels are named, so that no result depends on where a buffer lies.
#include "modem/dsp/samples.h"

#include <volk/volk.h>

#include <numeric>

namespace gr::fdpc::modem {
namespace {

template <class Value>
auto parts_of(Span<Value> values)
{
    using Part = std::conditional_t<std::is_const_v<Value>, const float, float>;
    return Span(reinterpret_cast<Part*>(values.data()), 2 * values.size());
}

} // namespace

FDPC_WIDE Samples phasors(double frequency, size_t count)
{
    // Each round doubles them, so that rounding cannot build up.
    Samples values(count); // filling them all with 1 would take longer than the rounds
    std::fill_n(values.begin(), std::min<size_t>(count, 1), 1);
    std::complex<double> turn = std::polar(1.0, 2 * pi * frequency);
    for (size_t done = 1; done < count; done *= 2, turn *= turn)
        std::transform(values.data(), &values[std::min(done, count - done)], &values[done],
                       [factor = Sample(turn)](Sample value) { return factor * value; });
    return values;
}

Samples shifted(SampleSpan values, double frequency)
{
    Samples products = phasors(frequency, values.size());
    multiply(products, values);
    return products;
}

void multiply(Span<Sample> values, SampleSpan factors)
{
    volk_32fc_x2_multiply_32fc_u(values.data(), values.data(),
                                 factors.subspan(0, values.size()).data(), values.size());
}

FDPC_WIDE void subtract(Span<Sample> values, Sample factor, SampleSpan others)
{
    require_within(0, values.size(), others.size());
    for (size_t i = 0; i < values.size(); ++i)
        values[i] -= factor * others[i];
}

Sample remove_share(Span<Sample> values, SampleSpan shape)
{
    const Sample share = correlate(values, shape) / (energy_of(shape) + 1e-20F);
    subtract(values, share, shape);
    return share;
}

void conjugate(Span<Sample> all) { volk_32fc_conjugate_32fc_u(all.data(), all.data(), all.size()); }

Sample correlate(SampleSpan a, SampleSpan b)
{
    Sample sum;
    volk_32fc_x2_conjugate_dot_prod_32fc_u(&sum, a.data(), b.subspan(0, a.size()).data(), a.size());
    return sum;
}

float energy_of(RealSpan values)
{
    float sum = 0;
    volk_32f_x2_dot_prod_32f_u(&sum, values.data(), values.data(), values.size());
    return sum;
}

float energy_of(SampleSpan values) { return energy_of(parts_of(values)); }

Reals powers_of(SampleSpan values)
{
    Reals powers(values.size());
    volk_32fc_magnitude_squared_32f_u(powers.data(), values.data(), values.size());
    return powers;
}

Samples padded(SampleSpan values, ptrdiff_t first, size_t count)
{
    if (first >= 0 && first + count <= values.size())
        return {values.begin() + first, values.begin() + first + count};
    Samples copy(count);
    const ptrdiff_t from = std::max<ptrdiff_t>(first, 0);
    const ptrdiff_t end =
        std::min(first + static_cast<ptrdiff_t>(count), static_cast<ptrdiff_t>(values.size()));
    if (from < end)
        std::copy(values.begin() + from, values.begin() + end, copy.begin() + (from - first));
    return copy;
}

FDPC_WIDE void normalize(Span<Sample> values, Range reference, float largest)
{
    const Span<float> parts = parts_of(values.subspan(reference));
    float sums[8] = {1e-35F};
    for (size_t i = 0; i + 8 <= parts.size(); i += 8)
        for (size_t j = 0; j < 8; ++j)
            sums[j] += std::abs(parts[i + j]);
    const float size = std::accumulate(sums, sums + 8, 0.0F);
    const float scale = std::min(static_cast<float>(reference.size()) / size, 1e30F);
    const float limit = largest / scale;
    for (float& part : parts_of(values))
        part = limited(part, limit) * scale;
}

} // namespace gr::fdpc::modem
