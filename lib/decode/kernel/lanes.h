// The interface to the vector kernel.
#pragma once

#include "code/code_data.h"
#include "decode/soft_input.h"
#include "simd/prefetcher.h"
#include "simd/targets.h"

#include <cstddef>
#include <memory>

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

/// One frame's LLRs, one for each column of H, in an arithmetic that only its Lanes knows. Positive
/// means bit 0, as in the paper. A whole vector may be read or written past its end.
using LlrRow = void*;

/// What quantizing found out about a frame.
struct FrameScale {
    float factor;               ///< an LLR is the soft value times this
    uint32_t erased;            ///< values that are 0 or NaN
    bool has_certain;           ///< some value is infinite
    int16_t shift = 0;          ///< doubles were first divided by this power of two
    bool hides_message = false; ///< some of its bits are not sent

    /// Whether two messages may fit the frame equally.
    bool has_gaps() const { return erased > 0 || hides_message; }
};

struct Frame {
    size_t index; ///< in the caller's batch
    LlrRow channel;
    LlrRow posterior;   ///< filled for a failed frame, and for soft output
    uint8_t* decisions; ///< one for each column, 8 a byte, the first in the lowest bit
    FrameScale scale;
    bool ok;
    bool has_codeword; ///< its decisions are one, if perhaps too unlikely to be ok
    int iterations;
    int flips;
};

using Frames = std::vector<Frame*>;

/// The bytes behind Frame::decisions: whole transpose tiles, and one more to read past the end.
constexpr size_t decisions_size(size_t n) { return round_up(n, 128) / 8 + 16; }

/// How well a frame's decisions explain it.
struct Fit {
    int64_t cost; ///< the sum of the magnitudes that they overrule
    float margin; ///< in bits: how much likelier they are than all codewords together are by chance
    float cost_per_bit; ///< of the margin
};

/// Of frames with random signs, fewer than one in 100 have a codeword with this margin:
/// `benchmarks/flex.py noise` counts them.
constexpr float plausible_margin = 3.6F;

struct RunOptions {
    double alpha;
    bool soft_output;    ///< freeze() keeps posteriors as well as decisions
    bool only_iteration; ///< there will be just one, so its messages need not be kept
};

enum class Arithmetic { int8, int16, float32 };

/// Only plain min-sum works in eight bits.
enum class CheckRule { min_sum, self_corrected, sum_product };

constexpr size_t vectors_an_edge(CheckRule rule)
{
    return rule == CheckRule::self_corrected ? 2 : 1;
}

/// LNMS on several frames at once, one to a vector lane. No lane affects another.
/// This is all that differs between instruction sets and arithmetics.
class Lanes
{
public:
    virtual ~Lanes() = default;

    virtual size_t count() const = 0;
    /// The bytes that one LlrRow takes.
    virtual size_t row_size() const = 0;

    /// Fills each frame's channel row and scale from its n soft values. `sign` is -1 if positive
    /// means bit 1.
    virtual void quantize(const SoftInput& soft, float sign, Frame* const* frames,
                          size_t frame_count) = 0;
    /// Writes `length` of each frame's decisions from `first` on, one a byte, at
    /// bits[index * stride].
    virtual void unpack(const Frames& frames, size_t first, size_t length, uint8_t* bits,
                        size_t stride) const = 0;
    /// Writes each posterior times `factor`; infinity where the channel value was certain.
    virtual void dequantize(const Frame& frame, float factor, float* values) const = 0;
    /// Writes the channel values; infinity where one is certain.
    virtual void read_channel(const Frame& frame, float* values) const = 0;
    /// The same in the range of LlrRange<int16_t>, whatever the arithmetic.
    virtual void read_channel(const Frame& frame, int16_t* values) const = 0;
    virtual Fit fit(const Frame& frame) = 0;

    /// Starts a run from these frames' channel values. A frame may stand in several lanes.
    virtual void load(const Frame* const* frames, size_t frame_count, RunOptions options) = 0;
    /// Negates one channel value, before the first iteration.
    virtual void flip(size_t lane, uint32_t bit) = 0;
    /// Makes one channel value this many typical ones, before the first iteration.
    virtual void pin(size_t lane, uint32_t bit, float value) = 0;
    /// Updates every layer once.
    virtual void iterate() = 0;
    /// Adds each bit's posterior, times `weight`, to sums[bit * count() + lane].
    virtual void add_posteriors(float weight, float* sums) const = 0;
    /// Those of `lanes` whose decisions fail a check, or still leave an erased bit undetermined.
    virtual LaneMask unsolved(LaneMask lanes) = 0;
    /// Takes these lanes' present state as their result, while the others go on.
    virtual void freeze(LaneMask lanes) = 0;
    /// Writes the results of the frozen lanes `which` to their frames, and ends the run.
    /// Those in `failed`, frozen last, get their posteriors even without soft output.
    virtual void store(Frame* const* frames, LaneMask which, LaneMask failed) = 0;

    Prefetcher next_input;
    Prefetcher next_output;
};

/// `code` must outlive the result.
std::unique_ptr<Lanes> make_lanes(const CodeData& code, Target target, Arithmetic arithmetic,
                                  CheckRule rule);

/// One frame at a time, with a layer's rows in the lanes, and the same results as make_lanes()
/// gives with int16. `code` must be quasi-cyclic, `rule` not plain min-sum, and alpha at least
/// this.
constexpr double least_alpha_for_row_lanes = 0.25;
std::unique_ptr<Lanes> make_row_lanes(const CodeData& code, Target target, CheckRule rule);

} // namespace gr::fdpc
