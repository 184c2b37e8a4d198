// Weighs whether a received frame is a certain sent frame.
#pragma once

#include "stream/matching/frame_pairing.h"
#include "stream/matching/frame_store.h"

namespace gr::fdpc {

/// Evidence is in bits: chance gives b or more once in 2^b times.
class Evidence
{
public:
    Evidence(size_t k, const FrameStore& sent, const FrameStore& received);

    bool is_copy(FramePair pair) const;
    /// What the pair would prove if the source were random.
    float likeness(FramePair pair) const;
    /// What it proves of this source, with at most `most_if_wrong` for a frame that is no copy.
    float proof(FramePair pair, float most_if_wrong) const;

    /// Whether this sent frame differs from those around it as random frames do.
    bool looks_random(uint64_t sent) const;
    /// Whether the sent frames before `end` go round in a short cycle, so that any copy will do.
    bool is_cycle(uint64_t end) const;
    static constexpr uint64_t cycle_frames = 512;

private:
    struct Neighbours {
        size_t nearest; ///< in bits that differ
        bool look_random;
    };

    Neighbours neighbours(uint64_t sent) const;

    size_t d_bits; // how many of a frame's bits are weighed
    const FrameStore& d_sent;
    const FrameStore& d_received;
};

} // namespace gr::fdpc
