// A flex or standard code has layers, a preset and a marker that its matrix does not tell.
#pragma once

#include "files/alist.h"

namespace gr::fdpc {

/// The code that the file names, if the rest matches. A file that has lost its name, but still
/// lists its message's columns, is compared with each code of its size.
std::optional<Code> named_code_in(const AlistFile& file);

} // namespace gr::fdpc
