// Wrong places at which a frame still looks more like a frame than like random bits.
#pragma once

#include "stream/frame_judge.h"

namespace gr::fdpc::stream {

/// Inverting a codeword keeps each check of even weight, a mirror changes few bits of dense QAM,
/// and a shift keeps most checks of a quasi-cyclic code that is not scrambled.
struct Lookalikes {
    /// Tries the other orientations, and a shift of a symbol, on made-up frames in noise.
    Lookalikes(size_t orientation, FrameReader& reader, FrameJudge& judge, const LevelMeter& meter);

    /// Their bits count from the frame's.
    std::vector<Place> rivals;
    /// Orientations in which each frame meets the same sparse checks, ascending.
    std::vector<size_t> twins;
};

} // namespace gr::fdpc::stream
