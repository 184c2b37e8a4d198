// Linear systems. Their matrices are Hermitian, and positive definite unless interference has
// spoiled their estimate. The solution then stays finite.
#pragma once

#include "modem/dsp/samples.h"

namespace gr::fdpc::modem {

/// By Cholesky's method, on the lower half of a matrix that is stored by columns. At the sizes that
/// a channel gives, Eigen takes 1.2 to 1.9 times as long.
inline Samples solve(Reals matrix, Samples right)
{
    const size_t size = right.size();
    const auto column_of = [&](size_t index) { return Span(matrix).subspan(index * size, size); };
    for (size_t column = 0; column < size; ++column) {
        const Span<float> own = column_of(column);
        const float least_pivot = 1e-5F * own[column] + 1e-12F;
        for (size_t before = 0; before < column; ++before) {
            const RealSpan other = column_of(before);
            const float factor = other[column];
            for (size_t row = column; row < size; ++row)
                own[row] -= other[row] * factor;
        }
        const float scale = own[column] > least_pivot ? 1 / std::sqrt(own[column]) : 0;
        own[column] = scale; // its inverse is all that is needed
        right[column] *= scale;
        for (size_t row = column + 1; row < size; ++row) {
            own[row] *= scale;
            right[row] -= own[row] * right[column];
        }
    }
    for (size_t column = size; column-- > 0;) {
        const RealSpan own = column_of(column);
        Sample rest = right[column];
        for (size_t row = column + 1; row < size; ++row)
            rest -= own[row] * right[row];
        right[column] = rest * own[column];
    }
    return right;
}

/// For a Toeplitz matrix with this first `column`, by Levinson's recursion, which takes the square
/// of the size where Cholesky's method takes the cube.
template <class T>
std::vector<std::complex<T>> solve_toeplitz(const std::vector<std::complex<T>>& column,
                                            const std::vector<std::complex<T>>& right)
{
    constexpr T largest_reflection = 0.99999;
    std::vector<std::complex<T>> solution(right.size());
    std::vector<std::complex<T>> predictor(right.size());
    std::vector<std::complex<T>> backward(right.size());
    require_within(0, right.size(), column.size());
    predictor[0] = 1;
    T error = column[0].real();
    for (size_t order = 0; order < right.size(); ++order) {
        std::complex<T> reflection;
        std::complex<T> missing = right[order];
        for (size_t i = 0; i < order; ++i) {
            reflection -= column[order - i] * predictor[i];
            missing -= column[order - i] * solution[i];
        }
        reflection /= error;
        if (!(std::norm(reflection) < largest_reflection))
            reflection = 0;
        error *= 1 - std::norm(reflection);
        missing /= error;
        for (size_t i = 0; i <= order; ++i)
            backward[i] = std::conj(predictor[order - i]);
        for (size_t i = 0; i <= order; ++i) {
            solution[i] += missing * (backward[i] + std::conj(reflection) * predictor[i]);
            predictor[i] += reflection * backward[i];
        }
    }
    return solution;
}

} // namespace gr::fdpc::modem
