// Iterates the lanes until each has stopped.
#include "decode/lnms.h"

namespace gr::fdpc {

FirstRun::Outcome FirstRun::start(Batch frames, const Request& request)
{
    const Outcome outcome =
        run(frames, request,
            d_slow_share < 0.2F ? Patience::one_iteration : Patience::until_few_are_left);
    const int slow =
        __builtin_popcountll(outcome.solved_late | outcome.failed | outcome.stragglers);
    d_slow_share +=
        (static_cast<float>(slow) / static_cast<float>(frames.size()) - d_slow_share) / 4;
    return outcome;
}

FirstRun::Outcome FirstRun::run(Batch frames, const Request& request, Patience patience)
{
    for (Frame& frame : frames) { // as most will end
        frame.iterations = 1;
        frame.flips = 0;
        frame.ok = true;
        frame.has_codeword = false;
    }
    Outcome outcome{};
    const auto keep_going = [&](int iteration, LaneMask just_solved, LaneMask unsolved) {
        if (iteration > 1) {
            outcome.solved_late |= just_solved;
            for_each_lane(just_solved, [&](size_t lane) { frames[lane].iterations = iteration; });
        }
        // Starting again costs about four iterations of a lane; waiting costs one of every lane.
        const auto left = static_cast<size_t>(__builtin_popcountll(unsolved));
        const bool give_up =
            patience == Patience::one_iteration ||
            (patience == Patience::until_few_are_left && left <= d_lanes.count() / 4);
        if (give_up && iteration < request.max_iter)
            outcome.stragglers = unsolved;
        return unsolved & ~outcome.stragglers;
    };
    d_lanes.load(frames, {request.alpha, request.soft_output, patience == Patience::one_iteration});
    const LaneMask solved =
        iterate_until_solved(d_lanes, frames.lanes(), request.max_iter, keep_going);

    outcome.failed = frames.lanes() & ~solved & ~outcome.stragglers;
    if (outcome.failed != 0)
        d_lanes.freeze(outcome.failed);
    d_lanes.store(frames.lanes(), outcome.failed);
    for_each_lane(outcome.failed, [&](size_t lane) {
        frames[lane].iterations = request.max_iter;
        frames[lane].ok = false;
    });
    return outcome;
}

} // namespace gr::fdpc
