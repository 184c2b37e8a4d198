// What the decoder holds of a frame, and of a batch of them.
#pragma once

#include "simd/aligned_buffer.h"

#include <cstdint>
#include <utility>
#include <vector>

namespace gr::fdpc {

/// Bit i stands for lane i.
using LaneMask = uint64_t;
constexpr size_t max_lanes = 64;

constexpr LaneMask lane_bit(size_t lane) { return LaneMask{1} << lane; }
constexpr LaneMask first_lanes(size_t count)
{
    return count < max_lanes ? lane_bit(count) - 1 : ~LaneMask{0};
}

template <class Visit>
void for_each_lane(LaneMask lanes, Visit visit)
{
    for (; lanes != 0; lanes &= lanes - 1)
        visit(static_cast<size_t>(__builtin_ctzll(lanes)));
}

/// One frame's LLRs, one for each column of H, in an arithmetic that only the kernel knows.
/// Positive means bit 0, as in the paper. A whole vector may be read or written past its end.
using LlrRow = void*;

/// What quantizing found out about a frame.
struct FrameScale {
    float factor;               ///< an LLR is the soft value times this
    uint32_t erased;            ///< values that are 0 or NaN
    bool has_certain;           ///< some value is infinite
    bool hides_message = false; ///< some of its bits are not sent
    int16_t shift = 0;          ///< doubles were first divided by this power of two

    /// Whether two messages may fit the frame equally.
    bool has_gaps() const { return (erased | static_cast<uint32_t>(hides_message)) != 0; }
};

struct Frame {
    size_t index; ///< in the caller's batch
    LlrRow channel;
    LlrRow posterior;   ///< filled for a failed frame, and for soft output
    uint8_t* decisions; ///< one for each column, 8 a byte, the first in the lowest bit
    FrameScale scale;
    int iterations;
    int flips;
    bool ok;
    bool has_codeword; ///< its decisions are one, if perhaps too unlikely to be ok
};

/// The bytes behind Frame::decisions: whole transpose tiles, and one more to read past the end.
constexpr size_t decisions_size(size_t n) { return round_up(n, 128) / 8 + 16; }

/// Frames that stand side by side, and go through a stage together.
class Batch
{
public:
    Batch(Frame* frames, size_t size) : d_frames(frames), d_size(size) {}

    size_t size() const { return d_size; }
    LaneMask lanes() const { return first_lanes(d_size); }
    Frame* begin() const { return d_frames; }
    Frame* end() const { return d_frames + d_size; }
    Frame& operator[](size_t lane) const { return d_frames[lane]; }

    template <class Test>
    LaneMask where(LaneMask among, Test test) const
    {
        LaneMask found = 0;
        for_each_lane(among,
                      [&](size_t lane) { found |= test(d_frames[lane]) ? lane_bit(lane) : 0; });
        return found;
    }

private:
    Frame* d_frames;
    size_t d_size;
};

/// Frames that wait for enough others to fill the lanes.
class FrameQueue
{
public:
    /// `room` has a frame with rows of its own for each that may wait.
    explicit FrameQueue(Frame* room) : d_frames(room) {}

    size_t size() const { return d_size; }

    /// Leaves spare rows in their places, so that none is copied. The batch may be from pop().
    void push(Batch batch, LaneMask which)
    {
        for_each_lane(which, [&](size_t lane) { std::swap(d_frames[d_size++], batch[lane]); });
    }

    /// They stay valid until the next push().
    Batch pop(size_t count)
    {
        d_size -= count;
        return {d_frames + d_size, count};
    }

private:
    Frame* d_frames;
    size_t d_size = 0;
};

} // namespace gr::fdpc
