// Which vector instructions the decoder can use here.
#pragma once

#include <gnuradio/fdpc/api.h>

#include <string>
#include <vector>

namespace gr::fdpc {

/// The instruction sets that this processor can run, fastest first: those it has of "avx512",
/// "avx2", "sse4" and "neon", or else "portable". All give identical results.
FDPC_API std::vector<std::string> instruction_sets();

} // namespace gr::fdpc
