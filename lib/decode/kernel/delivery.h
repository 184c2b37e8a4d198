// Writes a batch's decisions and reports to the caller's arrays.
#pragma once

#include "code/code_data.h"
#include "decode/frame.h"
#include "simd/targets.h"

#include <gnuradio/fdpc/decoder.h>

namespace gr::fdpc {

class Delivery
{
public:
    virtual ~Delivery() = default;

    /// Writes all that `output` asks for, apart from its `llr`.
    virtual void write(Batch frames, const DecoderOutput& output) = 0;
};

/// `code` must outlive the result.
std::unique_ptr<Delivery> make_delivery(const CodeData& code, Target target);

} // namespace gr::fdpc
