// Chooses the frames that get plain OSD, and ranks their bits.
#include "decode/osd/osd_stage.h"

#include "decode/osd/acceptance_test.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::fdpc {
namespace {

// To tune these, change one and compare `fdpc simulate --code fdpc_256_192_tuned --osd-order 2
// --ebn0 4` with the speed from `benchmarks/speed.py extensions`.

/// When a codeword from the first run is looked at again.
struct Suspicion {
    int iterations; ///< a run that ends sooner is seldom on a wrong codeword that OSD would avoid
    float energy;   ///< at 4 dB, nine in ten of those pass 1.15, and one right frame in forty
};

/// Order 3 is not after speed, and doubts more.
Suspicion suspicion_of(int order) { return order < 3 ? Suspicion{3, 1.15F} : Suspicion{2, 0.8F}; }

/// The bits are ranked by this many times the channel value, plus each iteration's posterior.
constexpr float channel_weight = 3;

/// A long code is slower to settle.
size_t summed_iterations(size_t n) { return std::clamp<size_t>(n / 64, 4, 16); }

} // namespace

OsdStage::OsdStage(const CodeData& code, const FrameRows& rows, Lanes& lanes, Target target)
    : d_code(code),
      d_rows(rows),
      d_lane_count(lanes.count()),
      d_osd(make_ordered_statistics(code, target)),
      d_beliefs(code.H.columns.size(), lanes),
      d_channel(code.H.columns.size()),
      d_values(d_channel.size()),
      d_best{std::vector<uint8_t>(d_channel.size()), 0, false}
{
}

bool OsdStage::doubts(const SoftInput& soft, const Frame& frame, int order)
{
    if (frame.iterations < suspicion_of(order).iterations)
        return false;
    read_frame(soft, frame);
    return is_suspicious(agreements(), suspicion_of(order).energy);
}

void OsdStage::reconsider(const SoftInput& soft, Batch doubtful, const Request& request)
{
    for (size_t first = 0; first < doubtful.size(); first += d_lane_count) {
        const size_t count = std::min(d_lane_count, doubtful.size() - first);
        d_beliefs.start({&doubtful[first], count}, request.alpha, channel_weight);
        d_beliefs.iterate(summed_iterations(d_channel.size()));
        for (size_t lane = 0; lane < count; ++lane)
            decide(soft, lane, doubtful[first + lane], request.osd_order);
    }
}

void OsdStage::decide(const SoftInput& soft, size_t lane, Frame& frame, int order)
{
    const size_t n = d_channel.size();
    read_frame(soft, frame);
    d_best.is_tied = false;
    d_best.cost = 0;
    for (const float agreement : agreements())
        d_best.cost += std::max(-agreement, 0.0F);
    if (!frame.ok) { // its decisions are no candidate
        d_best.cost = std::numeric_limits<float>::infinity();
        d_best.bits.clear();
    }

    d_beliefs.read(lane, d_values);
    for (size_t bit = 0; bit < n; ++bit)
        if (std::abs(d_channel[bit]) >= certain_agreement)
            d_values[bit] = d_channel[bit];
    // A codeword that the first run nearly reached needs fewer flips.
    const float first_runs_cost = frame.ok && frame.flips == 0 ? d_best.cost : -1;
    d_osd->search(d_values, d_channel, first_runs_cost < 0 ? order : std::max(1, order - 1),
                  d_best);
    if (d_best.cost == first_runs_cost)
        return;

    std::fill_n(frame.decisions, (n + 7) / 8, 0);
    for (size_t bit = 0; bit < n; ++bit)
        frame.decisions[bit / 8] |= d_best.bits[bit] << bit % 8;
    // Erasures that fit two codewords leave the message undetermined.
    frame.ok =
        !(d_best.is_tied && frame.scale.has_gaps()) && is_plausible(agreements(), d_code.rank());
}

/// Takes the frame's decisions as the best word, and its channel values.
void OsdStage::read_frame(const SoftInput& soft, const Frame& frame)
{
    const size_t n = d_channel.size();
    d_rows.read_channel(frame, d_channel.data());
    for (float& value : d_channel)
        value = std::clamp(value, -certain_agreement, certain_agreement);
    if (d_code.is_plain) {
        soft.read_floats(frame.index, d_values.data());
        // The unrounded value, unless quantizing has clipped or tamed it.
        for (size_t bit = 0; bit < d_code.n(); ++bit)
            if (const float exact = d_values[bit] * frame.scale.factor;
                std::abs(exact - d_channel[bit]) <= 0.5F)
                d_channel[bit] = exact;
    }
    d_best.bits.resize(n);
    for (size_t bit = 0; bit < n; ++bit)
        d_best.bits[bit] = frame.decisions[bit / 8] >> bit % 8 & 1;
}

const std::vector<float>& OsdStage::agreements()
{
    for (size_t bit = 0; bit < d_channel.size(); ++bit)
        d_values[bit] = d_channel[bit] * static_cast<float>(1 - 2 * d_best.bits[bit]);
    return d_values;
}

} // namespace gr::fdpc
