// Tells what is worth trying on a failed frame.
#pragma once

#include "decode/kernel/frame_rows.h"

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
    Triage(const CodeData& code, const FrameRows& rows);

    bool is_hopeless(Skip skip, const Frame& frame);
    /// Whether self-correction in eight bits may have failed it where sixteen would not. Their
    /// scale suits steady BPSK at the code's own rate, but not fading, dense QAM, hard decisions
    /// or many certain bits.
    bool needs_more_bits(const Frame& frame);

private:
    struct Moments {
        float mean;
        float mean_square;
    };

    /// Of the magnitudes. It leaves the values in d_channel.
    Moments measure(const Frame& frame);
    /// Of those, the sent ones that are no larger than this.
    float count_up_to(int16_t magnitude) const;

    const FrameRows& d_rows;
    size_t d_n;
    size_t d_parity_bits;
    float d_weak_spread;
    float d_widest_spread; // of noise; fading and QAM give more
    float d_fewest_small;  // of noise's magnitudes, under a quarter of their mean
    float d_steady_spread; // which most noise stays under
    std::vector<int16_t> d_channel;
};

} // namespace gr::fdpc
