// Reads GNU Radio's constellation objects.
#pragma once

#include "require.h"

#include <gnuradio/digital/constellation.h>

#include <algorithm>
#include <numeric>

namespace gr::fdpc {

/// The point that each label is sent as.
inline std::vector<gr_complex> labelled_points(const digital::constellation_sptr& constellation,
                                               bool pre_diff_code)
{
    if (!constellation)
        refuse("the constellation is null");
    if (constellation->dimensionality() != 1)
        refuse("the constellation's dimensionality must be 1, not ",
               constellation->dimensionality());
    std::vector<gr_complex> points = constellation->points();
    if (!pre_diff_code || !constellation->apply_pre_diff_code())
        return points;
    const std::vector<int> code = constellation->pre_diff_code();
    if (code.empty())
        return points;
    std::vector<int> labels(points.size());
    std::iota(labels.begin(), labels.end(), 0);
    if (!std::is_permutation(code.begin(), code.end(), labels.begin(), labels.end()))
        refuse("the constellation's pre_diff_code must name each point once");
    std::vector<gr_complex> sent(points.size());
    std::transform(code.begin(), code.end(), sent.begin(), [&](int i) { return points[i]; });
    return sent;
}

} // namespace gr::fdpc
