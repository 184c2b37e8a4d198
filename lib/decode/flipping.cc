// Fills the lanes with flipped copies of the failed frames.
#include "decode/flipping.h"

#include <algorithm>

namespace gr::fdpc {

BitFlipping::BitFlipping(const CodeData& code, Lanes& lanes)
    : d_code(code), d_lanes(lanes), d_posteriors(code.H.columns.size()), d_finder(code.H)
{
}

void BitFlipping::rescue(const Frames& failed, const Request& request)
{
    if (request.T == 0)
        return;
    d_searches.resize(std::max(d_searches.size(), failed.size()));
    auto open_end = d_searches.begin();
    for (Frame* frame : failed) {
        // With fewer than k values left, no flip can determine the message.
        if (frame->ok || frame->scale.erased > d_code.n() - d_code.k())
            continue;
        d_lanes.dequantize(*frame, 1, d_posteriors.data());
        open_end->frame = frame;
        d_finder.find(d_posteriors, request.T, open_end->flip_set);
        open_end->tried = 0;
        ++open_end;
    }

    // An early candidate usually wins, so the frames share the lanes in rounds of growing width.
    const auto is_open = [](const Search& search) {
        return !search.frame->ok && search.tried < search.flip_set.size();
    };
    for (size_t tried = 0; open_end != d_searches.begin();) {
        const auto open_count = static_cast<size_t>(open_end - d_searches.begin());
        const size_t width = std::max({size_t{1}, tried, d_lanes.count() / open_count});
        for (auto search = d_searches.begin(); search != open_end; ++search)
            queue_candidates(*search, width, request);
        if (!d_frames.empty())
            run_candidates(request);
        tried += width;
        open_end = std::partition(d_searches.begin(), open_end, is_open);
    }
}

void BitFlipping::queue_candidates(Search& search, size_t count, const Request& request)
{
    const size_t end = std::min(search.tried + count, search.flip_set.size());
    search.frame->flips = static_cast<int>(end); // until one of them wins
    for (; search.tried < end && !search.frame->ok; ++search.tried) {
        d_frames.push_back(search.frame);
        d_candidates.push_back(search.tried);
        d_bits.push_back(search.flip_set[search.tried]);
        if (d_frames.size() == d_lanes.count())
            run_candidates(request);
    }
}

void BitFlipping::run_candidates(const Request& request)
{
    const size_t count = d_frames.size();
    d_lanes.load(d_frames.data(), count, {request.alpha, request.soft_output, false});
    for (size_t lane = 0; lane < count; ++lane)
        d_lanes.flip(lane, d_bits[lane]);

    // A zero syndrome beats the same frame's later candidates, but an earlier one may yet win.
    const auto drop_beaten = [&](int /*iteration*/, LaneMask just_solved, LaneMask unsolved) {
        for_each_lane(just_solved, [&](size_t winner) {
            for (size_t lane = winner; lane < count && d_frames[lane] == d_frames[winner]; ++lane)
                unsolved &= ~lane_bit(lane);
        });
        return unsolved;
    };
    const LaneMask solved =
        iterate_until_solved(d_lanes, first_lanes(count), request.max_iter, drop_beaten);

    LaneMask winners = 0;
    for_each_lane(solved, [&](size_t lane) {
        if (!d_frames[lane]->ok) {
            d_frames[lane]->ok = true;
            d_frames[lane]->flips = static_cast<int>(d_candidates[lane]) + 1;
            winners |= lane_bit(lane);
        }
    });
    if (winners != 0)
        d_lanes.store(d_frames.data(), winners, 0);
    d_frames.clear();
    d_candidates.clear();
    d_bits.clear();
}

} // namespace gr::fdpc
