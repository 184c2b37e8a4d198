// Turns a constellation into the fewest sums and minima that give its max-log soft values.
#pragma once

#include "demap/folds.h"

#include <array>
#include <complex>
#include <cstdint>
#include <vector>

namespace gr::fdpc::demap {

/// A squared distance is a term in the real part plus a term in the imaginary part. The values
/// lie in numbered slots: a term for each real level, one for each imaginary level, and then the
/// result of each step.
struct Plan {
    struct Step {
        std::vector<uint32_t> slots; ///< the step takes the least of these,
        bool sums_pairs = false;     ///< or of the sums of each two
    };

    std::vector<float> real_levels, imag_levels;
    std::vector<Step> steps;
    /// The slots of the nearest point whose bit is 0 and of that whose bit is 1, MSB first.
    std::vector<std::array<uint32_t, 2>> nearest;
    /// A quicker way to the same values, if there is one.
    std::vector<FoldedAxis> folds;

    size_t slots() const { return real_levels.size() + imag_levels.size() + steps.size(); }
};

constexpr size_t max_bits = 16;
/// Below this, no product of a level and a symbol overflows.
constexpr float max_amplitude = 1e18F;

/// The label of each point is its index. Refuses what cannot be demapped.
Plan make_plan(const std::vector<std::complex<float>>& points);

} // namespace gr::fdpc::demap
