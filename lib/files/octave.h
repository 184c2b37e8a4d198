// The text that Octave's `save` writes unless told otherwise.
#pragma once

#include "code/construction.h"

#include <iosfwd>

namespace gr::fdpc {

/// Reads the variable named H, or else the only matrix, so `input` must be able to seek its start.
/// Nothing if the text declares no array. A fault is refused with `name` and its line.
std::optional<Construction> read_octave(std::istream& input, const std::string& name,
                                        std::optional<int> lifting);

} // namespace gr::fdpc
