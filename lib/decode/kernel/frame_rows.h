// The interface to a frame's own rows of LLRs, whichever way the lanes are filled.
#pragma once

#include "code/code_data.h"
#include "decode/frame.h"
#include "decode/kernel/arithmetic.h"
#include "decode/soft_input.h"
#include "simd/prefetcher.h"
#include "simd/targets.h"

namespace gr::fdpc {

/// How well a frame's decisions explain it.
struct Fit {
    int64_t cost; ///< the sum of the magnitudes that they overrule
    float margin; ///< in bits: how much likelier they are than all codewords together are by chance
    float cost_per_bit; ///< of the margin
};

/// Of frames with random signs, fewer than one in 100 have a codeword with this margin:
/// `benchmarks/flex.py noise` counts them.
constexpr float plausible_margin = 3.6F;

class FrameRows
{
public:
    virtual ~FrameRows() = default;

    /// The bytes that one LlrRow takes.
    virtual size_t row_size() const = 0;
    /// The LLR of a typical magnitude.
    virtual float typical() const = 0;
    /// How far apart the shorts of read_channel() lie, if that is too far to ignore; else 0.
    virtual int coarse_step() const = 0;

    /// Fills each frame's channel row and scale from its n soft values. `sign` is -1 if positive
    /// means bit 1.
    virtual void quantize(const SoftInput& soft, float sign, Batch frames,
                          Prefetcher& next_input) = 0;
    /// Writes each posterior times `factor`; infinity where the channel value was certain.
    virtual void dequantize(const Frame& frame, float factor, float* values) const = 0;
    /// Writes the channel values; infinity where one is certain.
    virtual void read_channel(const Frame& frame, float* values) const = 0;
    /// The same in the range of LlrRange<int16_t>, whatever the arithmetic.
    virtual void read_channel(const Frame& frame, int16_t* values) const = 0;
    virtual Fit fit(const Frame& frame) = 0;

    Prefetcher next_output;
};

/// `code` must outlive the result.
std::unique_ptr<FrameRows> make_frame_rows(const CodeData& code, Target target,
                                           Arithmetic arithmetic);

} // namespace gr::fdpc
