// What decides a code's error floor: light codewords and 4-cycles.
#pragma once

#include <gnuradio/fdpc/code.h>

namespace gr::fdpc {

/// The number of codewords of weight 1, 2, ... up to `max_weight`. It ends early, before the first
/// weight that would take more than `work_limit` steps, of which a second has a few 1e8.
/// A weight counts only the bits that are sent.
FDPC_API std::vector<uint64_t> weight_spectrum(const Code& code, size_t max_weight,
                                               uint64_t work_limit);

/// The cycles of length 4 that pass through one column.
uint64_t four_cycles_through(const std::vector<Indices>& rows, const std::vector<Indices>& columns,
                             uint32_t column, Indices& zeros);

/// In the graph that passes messages: with the unsent columns, and without the dense rows.
FDPC_API uint64_t four_cycles(const Code& code);

} // namespace gr::fdpc
