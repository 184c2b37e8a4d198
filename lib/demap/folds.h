// Recognizes QAM with Gray's labels, whose max-log soft values have a closed form.
#pragma once

#include <complex>
#include <vector>

namespace gr::fdpc::demap {

/// On an axis of even levels, one bit is the sign. Folding the levels in two makes the next one so.
struct FoldedAxis {
    struct Bit {
        size_t place; ///< from the MSB
        float sign;   ///< +1 if the positive side is bit 1
    };

    float centre;
    float unit; ///< half the distance between levels
    std::vector<Bit> bits;
};

/// The real axis and the imaginary one, or none if the points and their labels are of any other
/// kind.
std::vector<FoldedAxis> find_folds(const std::vector<std::complex<float>>& points, size_t bits,
                                   const std::vector<float>& real_levels,
                                   const std::vector<float>& imag_levels);

} // namespace gr::fdpc::demap
