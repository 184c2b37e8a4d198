// The interface to message passing in vectors.
#pragma once

#include "code/code_data.h"
#include "decode/frame.h"
#include "decode/kernel/arithmetic.h"
#include "simd/prefetcher.h"
#include "simd/targets.h"

#include <memory>

namespace gr::fdpc {

struct RunOptions {
    double alpha;
    bool soft_output;    ///< freeze() keeps posteriors as well as decisions
    bool only_iteration; ///< there will be just one, so its messages need not be kept
};

/// LNMS on count() frames at once. No frame affects another, and each gets the same result from
/// every kind of Lanes that has the same arithmetic and shape.
class Lanes
{
public:
    virtual ~Lanes() = default;

    virtual size_t count() const = 0;

    /// Starts a run from these frames' channel values. A frame's copies may stand side by side.
    virtual void load(Batch frames, RunOptions options) = 0;
    /// Negates one channel value, before the first iteration.
    virtual void flip(size_t lane, uint32_t bit) = 0;
    /// Sets one channel value, before the first iteration.
    virtual void pin(size_t lane, uint32_t bit, float llr) = 0;
    /// Updates every layer once.
    virtual void iterate() = 0;
    /// Adds each bit's posterior, times `weight`, to sums[bit * count() + lane], or for a lone
    /// frame to sums[bit].
    virtual void add_posteriors(float weight, float* sums) = 0;
    /// Those of `lanes` whose decisions fail a check, or still leave an erased bit undetermined.
    virtual LaneMask unsolved(LaneMask lanes) = 0;
    /// Takes these lanes' present state as their result, while the others go on.
    virtual void freeze(LaneMask lanes) = 0;
    /// Writes the results of the frozen lanes `which` to the loaded frames' rows.
    /// Those in `failed`, frozen last, get their posteriors even without soft output.
    virtual void store(LaneMask which, LaneMask failed) = 0;

    Prefetcher next_input;
};

/// One frame to a lane. Without a shape, it follows the code's layers. `code` must outlive it.
std::unique_ptr<Lanes> make_frame_lanes(const CodeData& code, const QuasiCyclic* shape,
                                        Target target, Arithmetic arithmetic);

/// With a smaller alpha, the certain zeros that fill up a vector could become a check's minimum.
constexpr double least_alpha_for_row_lanes = 0.5;

/// One frame at a time, with a layer's rows in the lanes. A shape makes that several times quicker.
std::unique_ptr<Lanes> make_row_lanes(const CodeData& code, const QuasiCyclic* shape, Target target,
                                      Arithmetic arithmetic);

} // namespace gr::fdpc
