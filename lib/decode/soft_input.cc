// Reads soft values of any type as floats.
#include "decode/soft_input.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace gr::fdpc {
namespace {

constexpr double largest_float = std::numeric_limits<float>::max();

bool is_usable(double value) { return std::isfinite(value) && value != 0; }

int median_exponent(const double* wide, size_t n)
{
    std::vector<int> exponents;
    for (size_t i = 0; i < n; ++i)
        if (is_usable(wide[i]))
            exponents.push_back(std::ilogb(wide[i]) + 1);
    if (exponents.empty())
        return 0;
    const auto middle = exponents.begin() + static_cast<ptrdiff_t>(exponents.size() / 2);
    std::nth_element(exponents.begin(), middle, exponents.end());
    return *middle;
}

int narrow(const double* wide, size_t n, float* values)
{
    double energy = 0;
    for (size_t i = 0; i < n; ++i)
        energy += wide[i] * wide[i];
    const int shift = energy > 1e-30 && energy < largest_float ? 0 : median_exponent(wide, n);
    // A huge finite value must not turn into infinity, which means certainty.
    for (size_t i = 0; i < n; ++i)
        values[i] = static_cast<float>(
            !is_usable(wide[i]) ? wide[i]
                                : std::clamp(shift == 0 ? wide[i] : std::ldexp(wide[i], -shift),
                                             -largest_float, largest_float));
    return shift;
}

} // namespace

template <class Visit>
auto SoftInput::visit(size_t index, Visit with_values) const
{
    if (d_type == Type::float32)
        return with_values(frame<float>(index));
    if (d_type == Type::float64)
        return with_values(frame<double>(index));
    if (d_type == Type::int16)
        return with_values(frame<int16_t>(index));
    return with_values(frame<int8_t>(index));
}

bool SoftInput::has_negative(size_t index) const
{
    return visit(index, [&](const auto* values) {
        // A shortened frame has infinities of its own.
        return std::any_of(values, values + d_n,
                           [](double value) { return value < 0 && std::isfinite(value); });
    });
}

int SoftInput::read_floats(size_t index, float* values) const
{
    if (d_type == Type::float64)
        return narrow(frame<double>(index), d_n, values);
    visit(index, [&](const auto* given) { std::copy_n(given, d_n, values); });
    return 0;
}

} // namespace gr::fdpc
