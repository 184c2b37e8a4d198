#pragma once

#include "code/matrix.h"

#include <iosfwd>

namespace gr::fdpc {

/// MacKay's alist format. A fault is refused with `name` and its line.
Matrix read_alist(std::istream& input, const std::string& name);

/// Padded with zeros, which every reader takes.
void write_alist(const Matrix& H, std::ostream& output);

} // namespace gr::fdpc
