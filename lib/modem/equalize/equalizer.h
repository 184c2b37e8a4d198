// Takes out what a burst's symbols add to one another through echoes.
#pragma once

#include "modem/equalize/channel.h"
#include "modem/format/constellation.h"

namespace gr::fdpc::modem {

// A rake adds up the paths, and a linear MMSE filter follows. Whatever is known of the symbols is
// subtracted first, as in the turbo equalizer of Tuchler, Singer and Koetter (2002).

/// Symbols with a gain of 1, and the power of the noise and interference that each should have.
struct Equalized {
    Samples symbols;
    Reals variances;
};

/// With nothing known, not even the carrier's phase.
Equalized equalize(const HalfSymbols& received, const Channel& channel, Range range);
/// By how much that leaves the SNR under the channel's own.
float equalizer_loss(const Channel& channel);

/// Also estimates the paths again, stretch by stretch. A symbol's own mean has next to no part in
/// its result. If the symbols are real and the carrier is out, only the echoes' real parts matter.
Equalized turbo_equalize(const HalfSymbols& received, Channel channel, const SoftSymbols& soft,
                         bool is_real, bool paths_move);

/// Soft decisions on symbols whose paths move, which it estimates anew from those decisions as it
/// goes. `known` has a zero for each other symbol.
SoftSymbols follow_paths(const HalfSymbols& received, Channel channel, SampleSpan known,
                         Constellation& constellation);

} // namespace gr::fdpc::modem
