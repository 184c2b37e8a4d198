// The settings that suit a code.
#pragma once

#include "decode/kernel/arithmetic.h"

#include <gnuradio/fdpc/decoder.h>

namespace gr::fdpc {

/// Chooses eight bits wherever they lose next to nothing. "strong" never trades errors for them.
Arithmetic arithmetic_of(const Code& code, const DecoderSettings& settings);

/// Whether circulants may take the place of the code's layers, where the results would differ.
bool may_leave_layers(const DecoderSettings& settings);

/// `given`, with its preset's values for those that were not given.
DecoderSettings completed(const Code& code, const DecoderSettings& given);

/// Whoever gives a setting of min-sum means min-sum, unless they also ask for sum-product.
void settle_sum_product(const Code& code, DecoderSettings& settings);

} // namespace gr::fdpc
