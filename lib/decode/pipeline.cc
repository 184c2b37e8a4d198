// Takes a batch through the decoder's stages.
#include "decode/pipeline.h"

#include <algorithm>
#include <cmath>

namespace gr::fdpc {
namespace {

using Patience = FirstRun::Patience;

/// Up to a lane's worth of frames joins a queue that is one short of that.
size_t queue_room(const Lanes& lanes) { return 2 * lanes.count() - 1; }

/// An odd number of cache lines, so that the rows of a transpose fall into different cache sets.
size_t row_stride(const FrameRows& rows)
{
    return round_up(rows.row_size() + cache_line, cache_line) | cache_line;
}

} // namespace

Pipeline::Pipeline(const Graph& graph, Layouts layouts)
    : d_graph(graph),
      d_code(graph.code),
      d_layouts(layouts),
      d_rows(make_frame_rows(d_code, layouts.first.target, graph.arithmetic)),
      d_lanes(graph.make_lanes(layouts.first)),
      d_delivery(make_delivery(d_code, layouts.first.target)),
      d_lnms(*d_lanes),
      d_triage(d_code, *d_rows),
      d_ambiguity(d_code, *d_rows),
      d_frames(d_lanes->count() + 2 * queue_room(*d_lanes)),
      d_llr_rows(2 * d_frames.size() * row_stride(*d_rows)),
      d_decisions(d_frames.size() * decisions_size(d_code.H.columns.size())),
      d_stragglers(&d_frames[d_lanes->count() + queue_room(*d_lanes)]),
      d_doubtful(&d_frames[d_lanes->count()]),
      d_posteriors(d_code.H.columns.size())
{
    for (size_t i = 0; i < d_frames.size(); ++i) {
        d_frames[i].channel = d_llr_rows.data() + i * row_stride(*d_rows);
        d_frames[i].posterior = d_llr_rows.data() + (d_frames.size() + i) * row_stride(*d_rows);
        d_frames[i].decisions = d_decisions.data() + i * decisions_size(d_code.H.columns.size());
    }
}

void Pipeline::decode(const SoftInput& soft, size_t first, size_t end, const Request& request,
                      const DecoderOutput& output)
{
    decode({soft, request, output, nullptr}, first, end);
}

void Pipeline::decode(const Call& call, size_t first, size_t end)
{
    const Request& request = call.request;
    const size_t lanes = d_lanes->count();
    add_stages(request);
    d_lanes->next_input = d_rows->next_output = {};
    for (; first < end; first += lanes) {
        const bool last = first + lanes >= end;
        read_ahead(call, first, end);
        const Batch frames = admit(call, first, std::min(first + lanes, end));
        const bool may_leave_some = lanes > 1 && (!last || d_stragglers.size() > 0);
        sort_out(call, frames,
                 may_leave_some ? d_lnms.start(frames, request)
                                : d_lnms.run(frames, request, Patience::full));

        while (d_stragglers.size() >= (last ? 1 : lanes)) {
            const Batch again = d_stragglers.pop(std::min(d_stragglers.size(), lanes));
            // Even the stragglers have stragglers.
            sort_out(
                call, again,
                d_lnms.run(again, request, last ? Patience::full : Patience::until_few_are_left));
        }
    }
    if (d_doubtful.size() > 0)
        rescue(call);
    if (!d_too_coarse.empty())
        decode_in_sixteen_bits(call);
}

void Pipeline::add_stages(const Request& request)
{
    if (request.T > 0 && !d_flipping && !d_guessing) {
        if (!(d_layouts.second == d_layouts.first))
            d_restart_lanes = d_graph.make_lanes(d_layouts.second);
        Lanes& lanes = d_restart_lanes ? *d_restart_lanes : *d_lanes;
        if (d_graph.arithmetic.rule == CheckRule::min_sum)
            d_flipping.emplace(d_code, *d_rows, lanes);
        else
            d_guessing.emplace(d_code, *d_rows, lanes);
    }
    if (request.osd_order > 0 && request.osd_list == 0 && !d_osd)
        d_osd.emplace(d_code, *d_rows, *d_lanes, d_layouts.first.target);
    if (request.osd_order > 0 && request.osd_list > 0 && !d_list_search)
        d_list_search.emplace(d_code, *d_rows, *d_lanes, d_layouts.first.target);
}

void Pipeline::read_ahead(const Call& call, size_t first, size_t end)
{
    const auto& [soft, request, output, indices] = call;
    const size_t lanes = d_lanes->count();
    // Long frames would only push the decoder's own state out of the cache.
    if (indices != nullptr || lanes * soft.frame_bytes() > second_level_cache)
        return;
    const size_t next = std::min(first + lanes, end);
    d_lanes->next_input.aim(soft.frame<char>(next),
                            soft.frame<char>(std::min(first + 3 * lanes, end)));
    const bool is_packed = output.packed_bits != nullptr;
    const size_t size = is_packed ? (d_code.k() + 7) / 8 : d_code.k();
    if (const uint8_t* bits = is_packed ? output.packed_bits : output.bits; bits != nullptr)
        d_rows->next_output.aim(bits + first * size, bits + next * size);
}

Batch Pipeline::admit(const Call& call, size_t first, size_t end)
{
    const Batch frames(d_frames.data(), end - first);
    for (Frame& frame : frames)
        frame.index = first++;
    if (call.indices != nullptr)
        for (Frame& frame : frames)
            frame.index = call.indices[frame.index];
    d_rows->quantize(call.soft, call.request.positive_bit == 1 ? -1 : 1, frames,
                     d_lanes->next_input);
    return frames;
}

/// Delivers all the frames as the first run left them, and queues those that are not done with.
void Pipeline::sort_out(const Call& call, Batch frames, FirstRun::Outcome outcome)
{
    const Request& request = call.request;
    const LaneMask too_coarse =
        frames.where(request.may_widen ? outcome.failed : 0,
                     [&](const Frame& frame) { return d_triage.needs_more_bits(frame); });
    LaneMask doubtful = outcome.failed & ~too_coarse;
    if (d_osd || d_list_search)
        doubtful |= frames.where(outcome.solved_late, [&](const Frame& frame) {
            return d_osd ? d_osd->doubts(call.soft, frame, request.osd_order)
                         : d_list_search->doubts(frame, request);
        });
    if (request.skip != Skip::nothing)
        doubtful &= ~frames.where(doubtful, [&](const Frame& frame) {
            return d_triage.is_hopeless(request.skip, frame);
        });
    deliver(call, frames, frames.lanes() & ~(doubtful | too_coarse | outcome.stragglers));

    for_each_lane(too_coarse, [&](size_t lane) { d_too_coarse.push_back(frames[lane].index); });
    d_doubtful.push(frames, doubtful);
    d_stragglers.push(frames, outcome.stragglers);
    // Failed frames wait for one another, to fill the lanes with their likeliest candidates.
    if (d_doubtful.size() >= d_lanes->count())
        rescue(call);
    if (d_too_coarse.size() >= d_lanes->count())
        decode_in_sixteen_bits(call);
}

void Pipeline::decode_in_sixteen_bits(const Call& call)
{
    if (!d_wider) {
        const Graph wider = d_graph.in_sixteen_bits();
        d_wider = std::make_unique<Pipeline>(
            wider, wider.layouts_for(d_lanes->count(), call.request.alpha));
    }
    d_wider->decode({call.soft, call.request, call.output, d_too_coarse.data()}, 0,
                    d_too_coarse.size());
    d_too_coarse.clear();
}

void Pipeline::rescue(const Call& call)
{
    const Batch frames = d_doubtful.pop(std::min(d_doubtful.size(), d_lanes->count()));
    if (d_flipping)
        d_flipping->rescue(frames, call.request);
    if (d_guessing)
        d_guessing->rescue(frames, call.request);
    if (d_osd)
        d_osd->reconsider(call.soft, frames, call.request);
    if (d_list_search)
        d_list_search->reconsider(frames, call.request);
    if (d_graph.arithmetic.rule != CheckRule::min_sum || d_osd || d_list_search)
        d_ambiguity.reject(frames);
    deliver(call, frames, frames.lanes());
}

/// To write every frame's bits is quicker than to choose. Soft output is not, and waits until
/// `done`.
void Pipeline::deliver(const Call& call, Batch frames, LaneMask done)
{
    d_delivery->write(frames, call.output);
    if (call.output.llr != nullptr)
        for_each_lane(done, [&](size_t lane) {
            write_posteriors(frames[lane], call.output.llr + frames[lane].index * d_code.n());
        });
}

void Pipeline::write_posteriors(const Frame& frame, float* llr)
{
    const Indices& sent = d_code.sent_columns;
    const bool is_whole = d_code.is_plain && d_code.unsent_columns == 0;
    d_rows->dequantize(frame, 1 / frame.scale.factor, is_whole ? llr : d_posteriors.data());
    if (!is_whole)
        for (size_t bit = 0; bit < sent.size(); ++bit)
            llr[bit] = d_posteriors[sent[bit]];
    if (frame.scale.shift != 0)
        for (size_t bit = 0; bit < sent.size(); ++bit)
            llr[bit] = std::ldexp(llr[bit], frame.scale.shift);
    if (d_osd || d_list_search) // which may have overruled their signs
        for (size_t bit = 0; bit < sent.size(); ++bit) {
            const bool is_one = (frame.decisions[sent[bit] / 8] >> sent[bit] % 8 & 1) != 0;
            llr[bit] = std::copysign(llr[bit], is_one ? -frame.scale.factor : frame.scale.factor);
        }
}

} // namespace gr::fdpc
