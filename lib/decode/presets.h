// The settings that suit a code.
#pragma once

#include <gnuradio/fdpc/decoder.h>

namespace gr::fdpc {

/// `given`, with its preset's values for those that were left as they were.
DecoderSettings completed(const Code& code, const DecoderSettings& given);

} // namespace gr::fdpc
