// Iterates the lanes until each has stopped.
#include "decode/lnms.h"

#include <algorithm>

namespace gr::fdpc {

void FirstRun::decode(const Frames& frames, const Request& request, bool last, Frames& decoded,
                      Frames& failed)
{
    Patience patience =
        d_slow_share < 0.2F ? Patience::one_iteration : Patience::until_few_are_left;
    if ((last && d_stragglers.empty()) || request.max_iter == 1 || d_lanes.count() == 1)
        patience = Patience::full;
    run(frames.data(), frames.size(), request, patience, decoded, failed);

    while (d_stragglers.size() >= (last ? 1 : d_lanes.count())) {
        const size_t count = std::min(d_stragglers.size(), d_lanes.count());
        const size_t rest = d_stragglers.size() - count;
        d_again.assign(d_stragglers.begin() + static_cast<ptrdiff_t>(rest), d_stragglers.end());
        d_stragglers.resize(rest);
        // Even the stragglers have stragglers.
        const bool may_leave_some = count == d_lanes.count() && !last;
        run(d_again.data(), count, request,
            may_leave_some ? Patience::until_few_are_left : Patience::full, decoded, failed);
    }
}

void FirstRun::run(Frame* const* frames, size_t count, const Request& request, Patience patience,
                   Frames& decoded, Frames& failed)
{
    LaneMask stragglers = 0;
    const auto keep_going = [&](int iteration, LaneMask just_solved, LaneMask unsolved) {
        for_each_lane(just_solved, [&](size_t lane) { frames[lane]->iterations = iteration; });
        const auto left = static_cast<size_t>(__builtin_popcountll(unsolved));
        if (iteration == 1 && patience != Patience::full && frames != d_again.data())
            d_slow_share +=
                (static_cast<float>(left) / static_cast<float>(count) - d_slow_share) / 4;
        // Starting again costs about four iterations of a lane; waiting costs one of every lane.
        const bool give_up =
            patience == Patience::one_iteration ||
            (patience == Patience::until_few_are_left && left <= d_lanes.count() / 4);
        if (give_up && iteration < request.max_iter)
            stragglers = unsolved;
        return unsolved & ~stragglers;
    };
    d_lanes.load(frames, count,
                 {request.alpha, request.soft_output, patience == Patience::one_iteration});
    const LaneMask solved =
        iterate_until_solved(d_lanes, first_lanes(count), request.max_iter, keep_going);

    const LaneMask given_up = first_lanes(count) & ~solved & ~stragglers;
    if (given_up != 0)
        d_lanes.freeze(given_up);
    d_lanes.store(frames, solved | given_up, given_up);

    for_each_lane(solved, [&](size_t lane) {
        frames[lane]->ok = true;
        decoded.push_back(frames[lane]);
    });
    for_each_lane(given_up, [&](size_t lane) {
        frames[lane]->iterations = request.max_iter;
        failed.push_back(frames[lane]);
    });
    for_each_lane(stragglers, [&](size_t lane) { d_stragglers.push_back(frames[lane]); });
}

} // namespace gr::fdpc
