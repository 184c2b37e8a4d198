// Takes a batch through the decoder's stages.
#include "decode/pipeline.h"

#include "decode/packed_messages.h"

#include <algorithm>
#include <cmath>

namespace gr::fdpc {
namespace {

/// A lane's worth each of admitted frames, stragglers and failed frames.
constexpr size_t frames_per_lane = 3;

/// An odd number of cache lines, so that the rows of a transpose fall into different cache sets.
size_t row_stride(const Lanes& lanes)
{
    return round_up(lanes.row_size() + cache_line, cache_line) | cache_line;
}

/// Decisions end up in the order in which they were sent, which may repeat some.
size_t decisions_stride(const CodeData& code)
{
    return decisions_size(std::max(code.H.columns.size(), code.n()));
}

/// For a few dozen bytes, calling memcpy takes longer than the copy.
void copy_short(const uint8_t* from, size_t size, uint8_t* to)
{
    constexpr size_t step = 16;
    if (size < step) {
        std::memcpy(to, from, size);
        return;
    }
    for (size_t next = 0; next < size; next += step) {
        const size_t i = std::min(next, size - step);
        std::memcpy(to + i, from + i, step);
    }
}

void copy_codewords(size_t n, const Frames& frames, uint8_t* packed)
{
    const size_t size = (n + 7) / 8;
    for (const Frame* frame : frames) {
        uint8_t* to = packed + frame->index * size;
        copy_short(frame->decisions, size, to);
        if (n % 8 != 0) // unsent bits may follow
            to[size - 1] &= (1 << n % 8) - 1;
    }
}

} // namespace

Pipeline::Pipeline(const CodeData& code, Target target, std::unique_ptr<Lanes> lanes)
    : d_code(code),
      d_lanes(std::move(lanes)),
      d_target(target),
      d_lnms(*d_lanes),
      d_triage(code, *d_lanes),
      d_flipping(code, *d_lanes),
      d_ambiguity(code, *d_lanes),
      d_sent_order(code),
      d_rows(2 * frames_per_lane * d_lanes->count() * row_stride(*d_lanes)),
      d_decisions(frames_per_lane * d_lanes->count() * decisions_stride(code)),
      d_frames(frames_per_lane * d_lanes->count()),
      d_posteriors(code.H.columns.size())
{
    for (size_t i = 0; i < d_frames.size(); ++i) {
        d_frames[i].channel = d_rows.data() + i * row_stride(*d_lanes);
        d_frames[i].posterior = d_rows.data() + (d_frames.size() + i) * row_stride(*d_lanes);
        d_frames[i].decisions = d_decisions.data() + i * decisions_stride(code);
        d_free.push_back(&d_frames[i]);
    }
}

void Pipeline::decode(const SoftInput& soft, size_t first, size_t end, const Request& request,
                      const DecoderOutput& output)
{
    const size_t lanes = d_lanes->count();
    add_stages(request);
    d_lanes->next_input = d_lanes->next_output = {};
    for (; first < end; first += lanes) {
        read_ahead(soft, first, end, output);
        const bool last = first + lanes >= end;
        admit(soft, first, std::min(first + lanes, end), request.positive_bit);

        d_lnms.decode(d_admitted, request, last, d_decoded, d_doubtful);
        sort_out(soft, request);
        deliver(d_decoded, output);

        // Failed frames wait for one another, to fill the lanes with their likeliest candidates.
        if (last || d_failed.size() >= lanes / 2) {
            rescue(soft, request);
            deliver(d_failed, output);
        }
    }
}

void Pipeline::add_stages(const Request& request)
{
    if (request.rule != CheckRule::min_sum && !d_guessing)
        d_guessing.emplace(d_code, *d_lanes);
    if (request.osd_order > 0 && request.osd_list == 0 && !d_osd)
        d_osd.emplace(d_code, *d_lanes);
    if (request.osd_order > 0 && request.osd_list > 0 && !d_list_search)
        d_list_search.emplace(d_code, *d_lanes, d_target);
}

void Pipeline::read_ahead(const SoftInput& soft, size_t first, size_t end,
                          const DecoderOutput& output)
{
    const size_t lanes = d_lanes->count();
    // Long frames would only push the decoder's own state out of the cache.
    if (lanes * soft.frame_bytes() > second_level_cache)
        return;
    const size_t next = std::min(first + lanes, end);
    d_lanes->next_input.aim(soft.frame<char>(next),
                            soft.frame<char>(std::min(first + 3 * lanes, end)));
    const bool is_packed = output.packed_bits != nullptr;
    const size_t size = is_packed ? (d_code.k() + 7) / 8 : d_code.k();
    if (const uint8_t* bits = is_packed ? output.packed_bits : output.bits; bits != nullptr)
        d_lanes->next_output.aim(bits + first * size, bits + next * size);
}

/// Leaves in d_decoded the frames that are done with, and adds the others to d_failed.
void Pipeline::sort_out(const SoftInput& soft, const Request& request)
{
    if (d_osd)
        d_osd->pick_out(soft, request.osd_order, d_decoded, d_doubtful);
    if (d_list_search)
        d_list_search->pick_out(request, d_decoded, d_doubtful);
    if (request.skip != Skip::nothing)
        d_triage.sort_out(request.skip, d_doubtful, d_decoded);
    d_failed.insert(d_failed.end(), d_doubtful.begin(), d_doubtful.end());
    d_doubtful.clear();
}

void Pipeline::rescue(const SoftInput& soft, const Request& request)
{
    if (d_guessing)
        d_guessing->rescue(d_failed, request);
    else
        d_flipping.rescue(d_failed, request);
    if (d_osd)
        d_osd->reconsider(soft, d_failed, request);
    if (d_list_search)
        d_list_search->reconsider(d_failed, request);
    if (d_guessing || d_osd || d_list_search)
        d_ambiguity.reject(d_failed);
}

void Pipeline::admit(const SoftInput& soft, size_t first, size_t end, int positive_bit)
{
    const auto taken = d_free.end() - static_cast<ptrdiff_t>(end - first);
    d_admitted.assign(taken, d_free.end());
    d_free.erase(taken, d_free.end());
    for (Frame* frame : d_admitted) {
        frame->index = first++;
        frame->ok = frame->has_codeword = false;
        frame->flips = 0;
    }
    d_lanes->quantize(soft, positive_bit == 1 ? -1 : 1, d_admitted.data(), d_admitted.size());
}

void Pipeline::write_posteriors(const Frame& frame, float* llr)
{
    const Indices& sent = d_code.sent_columns;
    const bool is_whole = d_code.is_plain && d_code.unsent_columns == 0;
    d_lanes->dequantize(frame, 1 / frame.scale.factor, is_whole ? llr : d_posteriors.data());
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

// A copy of `output` cannot change under the bytes that are written, so it stays in registers.
void Pipeline::deliver(Frames& frames, const DecoderOutput output)
{
    const size_t n = d_code.n();
    const size_t k = d_code.k();
    if (output.bits != nullptr)
        for (const InfoRun& run : d_code.plan.info_runs)
            d_lanes->unpack(frames, run.first_column, run.length, output.bits + run.in_message, k);
    if (output.packed_bits != nullptr)
        pack_messages(d_code.plan, frames, output.packed_bits);
    const auto report = [&](auto* reports, auto field) {
        if (reports != nullptr)
            for (const Frame* frame : frames)
                reports[frame->index] = frame->*field;
    };
    report(output.ok, &Frame::ok);
    report(output.iterations, &Frame::iterations);
    report(output.flips, &Frame::flips);
    if (output.llr != nullptr)
        for (const Frame* frame : frames)
            write_posteriors(*frame, output.llr + frame->index * n);
    if (!d_code.is_plain && (output.codeword != nullptr || output.packed_codeword != nullptr))
        for (Frame* frame : frames)
            d_sent_order.apply(frame->decisions);
    if (output.codeword != nullptr)
        d_lanes->unpack(frames, 0, n, output.codeword, n);
    if (output.packed_codeword != nullptr)
        copy_codewords(n, frames, output.packed_codeword);
    d_free.insert(d_free.end(), frames.begin(), frames.end());
    frames.clear();
}

} // namespace gr::fdpc
