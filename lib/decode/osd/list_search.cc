// Ranks a frame's bits, and runs box-and-match with longer and longer lists.
#include "decode/osd/list_search.h"

#include <algorithm>
#include <utility>

namespace gr::fdpc {
namespace {

// Beliefs rank best when min-sum is timid, and the channel keeps a say. To tune these, change one
// and compare `benchmarks/flex.py targets --size 128,64 --size 256,192`.
constexpr double belief_alpha = 0.55;
constexpr float channel_weight = 2;
constexpr size_t first_iterations = 3;
constexpr size_t later_iterations = 2;

constexpr size_t shortest_list = 32;
constexpr size_t list_growth = 8;

/// A word that is this much less likely than chance is no better a guess than min-sum's.
constexpr float hopeless_margin = -16;

/// A word of margin m is wrong about once in 2^m. A longer list is after a lower error rate.
float convincing_margin(const Request& request)
{
    return static_cast<float>(std::clamp(60 - __builtin_clzll(request.osd_list), 4, 13));
}

/// Min-sum is drawn to the neighbours of the right word, so its own needs more.
float trusted_margin(const Request& request) { return convincing_margin(request) + 3; }

} // namespace

ListSearch::ListSearch(const CodeData& code, FrameRows& rows, Lanes& lanes, Target target)
    : d_rows(rows),
      d_lane_count(lanes.count()),
      d_beliefs(code.H.columns.size(), lanes),
      d_matcher(make_box_and_match(code, target)),
      d_values(code.H.columns.size()),
      d_channel(d_values.size())
{
}

bool ListSearch::doubts(const Frame& frame, const Request& request)
{
    return d_rows.fit(frame).margin < trusted_margin(request);
}

void ListSearch::reconsider(Batch doubtful, const Request& request)
{
    for (Frame& frame : doubtful) {
        const Fit fit = d_rows.fit(frame);
        int64_t cost_to_beat = fit.cost;
        if (!frame.ok && !frame.has_codeword)
            cost_to_beat += static_cast<int64_t>((fit.margin - hopeless_margin) * fit.cost_per_bit);
        else if (fit.margin >= trusted_margin(request))
            continue;
        d_copies.push_back(frame);
        d_searches.push_back({&frame, {frame.decisions, cost_to_beat, false}, true});
        if (d_copies.size() == d_lane_count)
            search_together(request);
    }
    if (!d_copies.empty())
        search_together(request);
}

void ListSearch::search_together(const Request& request)
{
    size_t size = request.osd_list;
    while (size >= list_growth * shortest_list)
        size /= list_growth;
    d_beliefs.start({d_copies.data(), d_copies.size()}, belief_alpha, channel_weight);
    bool any_open = true;
    for (size_t iterations = first_iterations; any_open && size <= request.osd_list;
         size *= list_growth) {
        d_beliefs.iterate(std::exchange(iterations, later_iterations));
        any_open = false;
        for (size_t lane = 0; lane < d_searches.size(); ++lane) {
            if (d_searches[lane].is_open)
                search(lane, size, request);
            any_open |= d_searches[lane].is_open;
        }
    }
    d_copies.clear();
    d_searches.clear();
}

void ListSearch::search(size_t lane, size_t size, const Request& request)
{
    auto& [frame, best, is_open] = d_searches[lane];
    d_beliefs.read(lane, d_values);
    d_rows.read_channel(*frame, d_channel.data());
    if (frame->scale.has_certain)
        for (size_t bit = 0; bit < d_values.size(); ++bit)
            if (std::abs(d_channel[bit]) == INT16_MAX)
                d_values[bit] = static_cast<float>(d_channel[bit]) * 1e30F;
    const int64_t cost_before = best.cost;
    d_matcher->search(d_values.data(), d_channel.data(), size, request.osd_order, best);
    const float margin = d_rows.fit(*frame).margin;
    if (best.cost < cost_before) {
        frame->has_codeword = true;
        frame->ok = margin >= plausible_margin;
    }
    // Erasures that fit two codewords leave the message undetermined.
    frame->ok &= !(best.is_tied && frame->scale.has_gaps());
    is_open = !frame->ok || margin < convincing_margin(request);
}

} // namespace gr::fdpc
