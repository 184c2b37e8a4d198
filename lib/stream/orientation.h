// The ways in which a receiver's loops may leave a constellation.
#pragma once

#include "stream/symbols.h"

namespace gr::fdpc::stream {

using Points = std::vector<Symbol>;

/// What is sent as x arrives as exp(j * degrees) * (is_mirrored ? conj(x) : x).
struct Orientation {
    Points points; ///< where each label then arrives, at a mean energy of 1
    double degrees;
    bool is_mirrored;
};

constexpr size_t max_points = 1024;

bool has_constant_modulus(const Points& points);

/// Each of `labellings` has the same points. The first result is the first of them, as it was sent.
std::vector<Orientation> orientations_of(const std::vector<Points>& labellings);

} // namespace gr::fdpc::stream
