// The vector encoder.
#pragma once

#include "code/code_data.h"
#include "simd/targets.h"

namespace gr::fdpc {

/// Runs the code's encoding plan, with frames side by side in the vector lanes.
void encode_frames(const CodeData& code, Target target, const uint8_t* messages, size_t frames,
                   uint8_t* codewords);

} // namespace gr::fdpc
