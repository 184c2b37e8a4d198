// Fills the lanes with flipped copies of the failed frames.
#include "decode/flipping.h"

#include <algorithm>

namespace gr::fdpc {

BitFlipping::BitFlipping(const CodeData& code, const FrameRows& rows, Lanes& lanes)
    : d_code(code),
      d_rows(rows),
      d_lanes(lanes),
      d_posteriors(code.H.columns.size()),
      d_finder(code.H)
{
}

void BitFlipping::rescue(Batch failed, const Request& request)
{
    if (request.T == 0)
        return;
    d_searches.resize(std::max(d_searches.size(), failed.size()));
    auto open_end = d_searches.begin();
    for (Frame& frame : failed) {
        // With fewer than k values left, no flip can determine the message.
        if (frame.ok || frame.scale.erased > d_code.n() - d_code.k())
            continue;
        d_rows.dequantize(frame, 1, d_posteriors.data());
        open_end->frame = &frame;
        d_finder.find(d_posteriors, request.T, open_end->flip_set);
        open_end->tried = 0;
        ++open_end;
    }

    // An early candidate usually wins, so each run shares its lanes among as many frames as it can.
    const auto is_open = [](const Search& search) {
        return !search.frame->ok && search.tried < search.flip_set.size();
    };
    while ((open_end = std::partition(d_searches.begin(), open_end, is_open)) !=
           d_searches.begin()) {
        const auto open = static_cast<size_t>(open_end - d_searches.begin());
        for (size_t i = 0, sharing = std::min(open, d_lanes.count()); i < sharing; ++i)
            queue_candidates(d_searches[i],
                             (d_lanes.count() - d_candidates.size()) / (sharing - i));
        run_candidates(request);
    }
}

void BitFlipping::queue_candidates(Search& search, size_t count)
{
    const size_t end = std::min(search.tried + count, search.flip_set.size());
    search.frame->flips = static_cast<int>(end); // until one of them wins
    for (; search.tried < end; ++search.tried) {
        d_candidates.push_back({search.frame, search.tried, search.flip_set[search.tried]});
        d_copies.push_back(*search.frame);
    }
}

void BitFlipping::run_candidates(const Request& request)
{
    const size_t count = d_candidates.size();
    d_lanes.load({d_copies.data(), count}, {request.alpha, request.soft_output, false});
    for (size_t lane = 0; lane < count; ++lane)
        d_lanes.flip(lane, d_candidates[lane].bit);

    // A zero syndrome beats the same frame's later candidates, but an earlier one may yet win.
    const auto drop_beaten = [&](int /*iteration*/, LaneMask just_solved, LaneMask unsolved) {
        for_each_lane(just_solved, [&](size_t winner) {
            for (size_t lane = winner;
                 lane < count && d_copies[lane].index == d_copies[winner].index; ++lane)
                unsolved &= ~lane_bit(lane);
        });
        return unsolved;
    };
    const LaneMask solved =
        iterate_until_solved(d_lanes, first_lanes(count), request.max_iter, drop_beaten);

    LaneMask winners = 0;
    for_each_lane(solved, [&](size_t lane) {
        if (Frame& frame = *d_candidates[lane].frame; !frame.ok) {
            frame.ok = true;
            frame.flips = static_cast<int>(d_candidates[lane].number) + 1;
            winners |= lane_bit(lane);
        }
    });
    if (winners != 0)
        d_lanes.store(winners, 0);
    d_candidates.clear();
    d_copies.clear();
}

} // namespace gr::fdpc
