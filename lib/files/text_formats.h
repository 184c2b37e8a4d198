// Reads a matrix in any of the text formats.
#pragma once

#include "files/alist.h"

namespace gr::fdpc {

/// The content decides the format. The suffix of `name` settles only whether a text is a .qc file,
/// where it could be either, and whose fault to report. `input` must be able to seek its start.
AlistFile read_any_text(std::istream& input, const std::string& name, std::optional<int> lifting);

/// With its dot, in lower case.
std::string suffix_of(const std::string& path);

} // namespace gr::fdpc
