// How well a codeword explains a frame. An "agreement" is a received value, signed so that it is
// positive where it has the codeword's bit. Their scale does not matter.
#pragma once

#include <cstddef>
#include <vector>

namespace gr::fdpc {

/// The agreement of a value that is certain: more than any sum of others, yet finite.
constexpr float certain_agreement = 1e20F;

/// Whether the values that the codeword overrules are so strong that a likelier one may lie nearby.
/// `limit` is on their energy, in units of the signal's own for one bit.
bool is_suspicious(const std::vector<float>& agreements, float limit);

/// Whether the fit is too good for chance. In a frame whose signs are random, of whatever
/// magnitudes, the chance that any codeword passes is under 1% if there are 18 parity bits or more.
bool is_plausible(const std::vector<float>& agreements, size_t parity_bits);

} // namespace gr::fdpc
