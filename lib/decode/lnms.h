// Layered normalized min-sum, LNMS (arXiv:2510.01019).
#pragma once

#include "decode/kernel/lanes.h"
#include "decode/triage.h"

namespace gr::fdpc {

/// What one call to Decoder::decode asks of every frame.
struct Request {
    size_t T;
    int max_iter;
    double alpha;
    int osd_order;
    int positive_bit;
    bool soft_output;
    size_t osd_list;
    Skip skip;
    bool may_widen = true; ///< from eight bits to sixteen, for a frame that failed
};

/// Lines 3 to 15 of Algorithm 1 on loaded lanes: iterates until every `active` lane has stopped
/// on a zero syndrome. Returns the lanes that did, which it has frozen.
///
/// After each iteration, `keep_going(iteration, just_solved, unsolved)` returns those of the
/// unsolved lanes that are still worth waiting for.
template <class KeepGoing>
LaneMask iterate_until_solved(Lanes& lanes, LaneMask active, int max_iter, KeepGoing keep_going)
{
    LaneMask solved = 0;
    for (int iteration = 1;; ++iteration) {
        lanes.iterate();
        const LaneMask unsolved = lanes.unsolved(active);
        const LaneMask just_solved = active & ~unsolved;
        solved |= just_solved;
        if (just_solved != 0)
            lanes.freeze(just_solved);
        active = keep_going(iteration, just_solved, unsolved);
        if (active == 0 || iteration == max_iter)
            return solved;
    }
}

/// The first LNMS run of a batch.
///
/// Lanes move in step, so a few slow frames would hold up all the others. Those stragglers are
/// left, to be started again together. A run is deterministic, so starting again changes no result.
class FirstRun
{
public:
    /// When a run gives up on its unsolved lanes.
    enum class Patience { one_iteration, until_few_are_left, full };

    struct Outcome {
        LaneMask solved_late; ///< after more than one iteration
        LaneMask failed;
        LaneMask stragglers;
    };

    explicit FirstRun(Lanes& lanes) : d_lanes(lanes) {}

    /// For new frames, with as much patience as recent ones have deserved.
    Outcome start(Batch frames, const Request& request);
    /// Takes up to one frame a lane, and gives each its decisions and reports.
    Outcome run(Batch frames, const Request& request, Patience patience);

private:
    Lanes& d_lanes;
    float d_slow_share = 1; // of recent frames, those that one iteration did not solve
};

} // namespace gr::fdpc
