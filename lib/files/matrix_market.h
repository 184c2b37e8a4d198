// NIST's MatrixMarket format, as scipy.io.mmwrite writes it.
#pragma once

#include "code/construction.h"

#include <iosfwd>

namespace gr::fdpc {

/// Nothing if the text lacks the format's banner. A fault is refused with `name` and its line.
std::optional<Construction> read_matrix_market(std::istream& input, const std::string& name,
                                               std::optional<int> lifting);

} // namespace gr::fdpc
