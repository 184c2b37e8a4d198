// Cholesky's method. At the sizes that a channel gives, Eigen's takes 1.2 to 1.9 times as long.
#include "modem/dsp/solve.h"

namespace gr::fdpc::modem {

Samples solve(Reals matrix, Samples right)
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

} // namespace gr::fdpc::modem
