// The settings that suit a code.
#pragma once

#include <gnuradio/fdpc/decoder.h>

namespace gr::fdpc {

/// Eight bits stay within a few percent of float32's errors only while few posteriors saturate.
/// Heavy columns need sixteen, as does the noise that a low rate works in.
bool suits_eight_bits(const Code& code);

/// `given`, with its preset's values for those that were not given.
DecoderSettings completed(const Code& code, const DecoderSettings& given);

/// Whoever gives a setting of min-sum means min-sum, unless they also ask for sum-product.
void settle_sum_product(const Code& code, DecoderSettings& settings);

} // namespace gr::fdpc
