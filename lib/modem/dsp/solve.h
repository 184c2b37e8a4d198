// Small linear systems.
#pragma once

#include <complex>
#include <vector>

namespace gr::fdpc::modem {

/// Solves A x = b in b's place, by Cholesky's method. A is Hermitian and positive definite, and
/// entry(row, column) gives its lower half. An A that was estimated under interference may not be
/// quite definite. The unknowns at which that shows are left at 0, or they would overflow.
template <class Entry, class Value>
void solve(Entry entry, std::vector<Value>& b)
{
    using T = decltype(entry(0, 0));
    // By hand, since std::complex's own product guards against infinities.
    const auto times_conjugate = [](T x, T y) {
        if constexpr (std::is_floating_point_v<T>)
            return x * y;
        else
            return T(x.real() * y.real() + x.imag() * y.imag(),
                     x.imag() * y.real() - x.real() * y.imag());
    };
    const size_t n = b.size();
    std::vector<T> lower(n * n); // column by column
    for (size_t column = 0; column < n; ++column) {
        T* own = &lower[column * n];
        for (size_t row = column; row < n; ++row)
            own[row] = entry(row, column);
        const auto least_pivot = 1e-5F * std::real(own[column]) + 1e-12F;
        for (size_t before = 0; before < column; ++before) {
            const T* other = &lower[before * n];
            const T factor = other[column];
            for (size_t row = column; row < n; ++row)
                own[row] -= times_conjugate(other[row], factor);
        }
        const auto pivot = std::real(own[column]);
        const auto scale = pivot > least_pivot ? 1 / std::sqrt(pivot) : 0;
        for (size_t row = column; row < n; ++row)
            own[row] *= scale;
        own[column] = scale; // its inverse is all that is needed
        b[column] *= scale;
        for (size_t row = column + 1; row < n; ++row)
            b[row] -= own[row] * b[column];
    }
    for (size_t column = n; column-- > 0;) {
        for (size_t row = column + 1; row < n; ++row)
            b[column] -= times_conjugate(1, lower[column * n + row]) * b[row];
        b[column] *= std::real(lower[column * n + column]);
    }
}

} // namespace gr::fdpc::modem
