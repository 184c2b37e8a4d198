// Exact max-log soft values for any constellation.
#pragma once

#include "demap/plan.h"

namespace gr::fdpc::demap {

class Demapper
{
public:
    /// The label of each point is its index.
    explicit Demapper(const std::vector<std::complex<float>>& points);

    size_t bits() const { return d_plan.nearest.size(); }

    /// Writes bits() finite values a symbol, MSB first: the squared distance to the nearest point
    /// whose bit is 0, less that to the nearest whose bit is 1, times the weight if there are any.
    /// A symbol or a weight that makes no sense gives zeros.
    void demap(const std::complex<float>* symbols, const float* weights, size_t count, float* soft);

private:
    Plan d_plan;
    std::vector<float> d_scratch;
};

} // namespace gr::fdpc::demap
