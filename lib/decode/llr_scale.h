// Finds the scale at which a frame's values are LLRs, which min-sum does without.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::fdpc {

/// Read as LLRs, a frame's magnitudes say how much information it holds. Only a frame that holds
/// little more than its k bits needs the right scale, so this takes every frame for such a one.
/// That needs no model of the channel, and suits QAM, fading and hard decisions too.
///
/// Returns the gain for `channel`, which is in the range of LlrRange<int16_t>.
float llr_gain(const int16_t* channel, size_t columns, size_t k);

} // namespace gr::fdpc
