// Repairs a burst whose level steps up or down, or that has lost or gained samples.
#pragma once

#include "modem/sync/timing.h"

namespace gr::fdpc::modem {

/// Brings each part to the usual level, with a DC offset of its own, and erases the steps between
/// them. Nothing, if the level is steady. Fading has steps too, so this is only a second guess.
std::optional<Baseband> levelled(const Baseband& burst);

/// Finds where the pilots among the `symbols` were lost, and where they go on in the burst. Moves
/// the rest back to its place, and erases the seam. Nothing, if they are found no better elsewhere.
/// `delays` are those of the Timing that gave the symbols.
std::optional<Baseband> spliced(const Baseband& burst, SampleSpan symbols, SampleSpan known,
                                Span<const double> delays);

} // namespace gr::fdpc::modem
