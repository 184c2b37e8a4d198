// How far each bit of a failed frame can be trusted.
#pragma once

#include "decode/lnms.h"

namespace gr::fdpc {

/// Runs min-sum again, and adds up each bit's posteriors. A failing run swings to and fro, so that
/// sum ranks the bits better than the last posterior does (Jiang, Zhao, Xu and Zhang, 2007).
class Beliefs
{
public:
    Beliefs(size_t columns, Lanes& lanes) : d_lanes(lanes), d_sums(columns * lanes.count()) {}

    /// Takes up to one frame a lane. The sums start as the channel's values, times this weight.
    void start(Batch frames, double alpha, float channel_weight)
    {
        d_stride = frames.size() == 1 ? 1 : d_lanes.count();
        std::fill_n(d_sums.begin(), d_sums.size() / d_lanes.count() * d_stride, 0);
        d_lanes.load(frames, {alpha, false, false});
        d_lanes.add_posteriors(channel_weight, d_sums.data());
    }

    void iterate(size_t iterations)
    {
        for (; iterations > 0; --iterations) {
            d_lanes.iterate();
            d_lanes.add_posteriors(1, d_sums.data());
        }
    }

    /// Positive means bit 0.
    void read(size_t lane, std::vector<float>& beliefs) const
    {
        for (size_t bit = 0; bit < beliefs.size(); ++bit)
            beliefs[bit] = d_sums[bit * d_stride + lane];
    }

private:
    Lanes& d_lanes;
    std::vector<float> d_sums; // lane by lane
    size_t d_stride = 1;
};

} // namespace gr::fdpc
