// Cuts a detected burst out of the stream, and clears it of DC and of what lies outside its band.
#pragma once

#include "modem/frontend/baseband.h"
#include "modem/frontend/detector.h"

namespace gr::fdpc::modem {

/// The stream's samples that a burst of this many symbols needs.
int64_t first_time(const MatchedFilter& filter, int64_t position);
int64_t end_time(const MatchedFilter& filter, int64_t position, size_t symbols);

Baseband extract(const SampleWindow& window, const MatchedFilter& filter, Detection detection,
                 size_t symbols);

/// `frequency` is in cycles a symbol from the carrier.
Baseband without_tone(Baseband burst, double frequency);

} // namespace gr::fdpc::modem
