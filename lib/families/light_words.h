// Tells the better of two short codes of one size, without decoding.
#pragma once

#include <gnuradio/fdpc/code.h>

namespace gr::fdpc {

/// Samples the codewords that have a single one in a random information set (Prange, 1962). The
/// light ones, which set the error floor, count for most. Lower is better.
uint64_t light_word_score(const Code& code);

} // namespace gr::fdpc
