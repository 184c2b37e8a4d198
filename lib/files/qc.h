// AFF3CT's format for the base matrix of a quasi-cyclic code.
#pragma once

#include "code/construction.h"

#include <iosfwd>

namespace gr::fdpc {

/// Punctured columns move to H's end, in their order. A fault is refused with `name` and its line.
Construction read_qc(std::istream& input, const std::string& name);

/// Refuses a lifting size that differs from the header's.
void require_qc_lifting(std::istream& input, const std::string& name, int lifting);

} // namespace gr::fdpc
