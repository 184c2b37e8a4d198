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
    CheckRule rule;
    size_t osd_list;
    Skip skip;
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

/// The first LNMS run of each frame.
///
/// Lanes move in step, so a few slow frames would hold up all the others. Those stragglers are
/// set aside, and started again together once they fill the lanes. A run is deterministic, so
/// starting again changes no result.
class FirstRun
{
public:
    explicit FirstRun(Lanes& lanes) : d_lanes(lanes) {}

    /// Takes up to one frame a lane. Each ends up in `decoded` or `failed`: in this call or a
    /// later one, and at the latest in the one that is `last`.
    void decode(const Frames& frames, const Request& request, bool last, Frames& decoded,
                Frames& failed);

private:
    /// When a run gives up on its unsolved lanes.
    enum class Patience { one_iteration, until_few_are_left, full };

    void run(Frame* const* frames, size_t count, const Request& request, Patience patience,
             Frames& decoded, Frames& failed);

    Lanes& d_lanes;
    Frames d_stragglers;
    Frames d_again;
    float d_slow_share = 1; // of recent frames, those that one iteration did not solve
};

} // namespace gr::fdpc
