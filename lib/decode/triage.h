// Tells the failed frames that no search is likely to rescue.
#pragma once

#include "decode/kernel/lanes.h"

namespace gr::fdpc {

enum class Skip {
    nothing,
    noise, ///< frames whose magnitudes look like those of Gaussian noise alone
    weak,  ///< also those that look like BPSK too near the capacity of its channel
};

/// Judges by the spread of a frame's magnitudes: their mean square over their squared mean. That is
/// 1 for clean BPSK, and pi / 2 for noise. It tells them apart far better than the syndrome does,
/// whose weight min-sum lowers on noise too.
class Triage
{
public:
    Triage(const CodeData& code, const Lanes& lanes);

    /// Moves the hopeless frames from `doubtful` to `done`.
    void sort_out(Skip skip, Frames& doubtful, Frames& done);

private:
    bool is_hopeless(Skip skip, const Frame& frame);

    const Lanes& d_lanes;
    size_t d_n;
    size_t d_parity_bits;
    float d_weak_spread;
    float d_widest_spread; // of noise; fading and QAM give more
    float d_fewest_small;  // of noise's magnitudes, under a quarter of their mean
    std::vector<int16_t> d_channel;
};

} // namespace gr::fdpc
