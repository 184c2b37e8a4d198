// Linear systems. Their matrices are Hermitian, and positive definite unless interference has
// spoiled their estimate. The solution then stays finite.
#pragma once

#include "modem/dsp/samples.h"

namespace gr::fdpc::modem {

/// `matrix` is square, column by column. Only its lower half is read.
Samples solve(Reals matrix, Samples right);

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
