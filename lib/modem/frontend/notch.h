// Finds a steady tone in a run of values at two a symbol, and takes it out.
#pragma once

#include "modem/dsp/samples.h"

namespace gr::fdpc::modem {

// Frequencies are in cycles a symbol. Each function looks at the run as a whole, so it needs no
// time to settle.

/// The values must be of moderate size, and have no DC offset.
std::optional<double> find_tone(SampleSpan values);

/// The notch is as narrow as a five-hundredth of the symbol rate. Returns the tone's power.
double cancel_tone(Span<Sample> values, double frequency);

/// For a tone whose frequency is exact, as that of a DC offset is: subtracts from all `values` the
/// amplitude that it has in the `measured` ones.
void cancel_steady_tone(Span<Sample> values, double frequency, Range measured);

} // namespace gr::fdpc::modem
