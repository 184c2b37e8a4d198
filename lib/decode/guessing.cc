// Restarts failed frames with doubtful bits pinned.
#include "decode/guessing.h"

#include "decode/sort_key.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::fdpc {
namespace {

// benchmarks/flex.py shows little change with 2 or 4 bits, or with magnitudes from 2 to 10.
constexpr size_t pinned_bits = 3;
constexpr float pinned_magnitude = 4; // of typical ones
constexpr size_t heat = 32;

/// More candidates are after a lower error rate.
float convincing_margin(const Request& request) { return request.T <= 2 * heat ? 8 : 16; }

} // namespace

Guessing::Guessing(const CodeData& code, FrameRows& rows, Lanes& lanes)
    : d_code(code),
      d_rows(rows),
      d_lanes(lanes),
      d_values(code.H.columns.size()),
      d_posterior(rows.row_size()),
      d_decisions(decisions_size(d_values.size()))
{
    const size_t sparse_rows = code.H.rows.size() - code.dense_rows;
    for (const Indices& ones : code.H.columns) {
        const auto weight = std::lower_bound(ones.begin(), ones.end(), sparse_rows) - ones.begin();
        d_inverse_weights.push_back(weight > 1 ? 1 / static_cast<float>(weight) : 0);
    }
}

void Guessing::rescue(Batch failed, const Request& request)
{
    for (Frame& frame : failed)
        // With fewer than k values left, no guess can determine the message.
        if (!frame.ok && request.T > 0 && frame.scale.erased <= d_code.n() - d_code.k())
            rescue(frame, request);
}

void Guessing::rank_bits(const Frame& frame)
{
    d_rows.dequantize(frame, 1, d_values.data());
    d_keys.clear();
    for (size_t bit = 0; bit < d_values.size(); ++bit)
        if (d_inverse_weights[bit] > 0 && std::isfinite(d_values[bit]))
            d_keys.push_back(sort_key(std::abs(d_values[bit]) * d_inverse_weights[bit], bit));
    d_sorter(d_keys.data(), d_keys.size(), hwy::SortAscending());
}

void Guessing::rescue(Frame& frame, const Request& request)
{
    rank_bits(frame);
    const size_t candidates = std::min(request.T, d_keys.size() / pinned_bits << pinned_bits);
    d_best = {true, INT64_MAX, candidates};
    for (size_t first = 0; first < candidates && std::get<0>(d_best); first += heat)
        for (size_t next = first, end = std::min(first + heat, candidates); next < end;
             next += d_lanes.count())
            race(frame, next, std::min(end - next, d_lanes.count()), request);
    frame.flips = static_cast<int>(std::get<0>(d_best) ? candidates : std::get<2>(d_best) + 1);
}

void Guessing::race(Frame& frame, size_t first, size_t count, const Request& request)
{
    Frame result = frame;
    result.posterior = d_posterior.data();
    result.decisions = d_decisions.data();
    d_copies.assign(count, result);
    d_lanes.load({d_copies.data(), count}, {request.alpha, request.soft_output, false});
    const float pinned = pinned_magnitude * d_rows.typical();
    for (size_t lane = 0; lane < count; ++lane) {
        const size_t candidate = first + lane;
        for (size_t i = 0; i < pinned_bits; ++i) {
            const auto bit =
                static_cast<uint32_t>(d_keys[(candidate >> pinned_bits) * pinned_bits + i]);
            d_lanes.pin(lane, bit, (candidate >> i & 1) != 0 ? pinned : -pinned);
        }
    }

    const auto judge = [&](int iteration, LaneMask just_solved, LaneMask unsolved) {
        for_each_lane(just_solved, [&](size_t lane) {
            if (d_best < Standing{false, iteration, first + lane})
                return;
            d_lanes.store(lane_bit(lane), 0);
            const Fit fit = d_rows.fit(result);
            const bool is_doubtful = fit.margin < convincing_margin(request);
            const Standing standing{is_doubtful, is_doubtful ? fit.cost : iteration, first + lane};
            if (d_best < standing)
                return;
            d_best = standing;
            frame.has_codeword = true;
            frame.ok = fit.margin >= plausible_margin;
            std::copy(d_decisions.begin(), d_decisions.end(), frame.decisions);
            if (request.soft_output)
                std::memcpy(frame.posterior, result.posterior, d_rows.row_size());
        });
        return d_best < Standing{false, iteration + 1, first} ? 0 : unsolved;
    };
    iterate_until_solved(d_lanes, first_lanes(count), request.max_iter, judge);
}

} // namespace gr::fdpc
