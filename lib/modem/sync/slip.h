// Repairs a burst from which samples were dropped, or into which some were put.
#pragma once

#include "modem/sync/timing.h"

namespace gr::fdpc::modem {

/// Finds where the pilots among the `symbols` were lost, and where they go on in the burst. Moves
/// the rest back to its place, and erases the seam. Nothing, if they are found no better elsewhere.
/// `delays` are those of the Timing that gave the symbols.
std::optional<Baseband> spliced(const Baseband& burst, SampleSpan symbols, SampleSpan known,
                                Span<const double> delays);

} // namespace gr::fdpc::modem
