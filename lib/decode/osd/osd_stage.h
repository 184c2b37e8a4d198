// The pipeline's stage for plain OSD.
#pragma once

#include "decode/beliefs.h"
#include "decode/osd/osd.h"

namespace gr::fdpc {

/// Ordered statistics decoding for the frames that need it: those that the first LNMS run failed,
/// whether or not a flip then found a codeword, and those that it decoded suspiciously.
class OsdStage
{
public:
    OsdStage(const CodeData& code, const FrameRows& rows, Lanes& lanes, Target target);

    /// Whether a codeword that the first run found late is suspicious.
    bool doubts(const SoftInput& soft, const Frame& frame, int order);
    /// Gives each frame the likeliest codeword seen, and, unless that is the first run's,
    /// sets `ok` by its plausibility.
    void reconsider(const SoftInput& soft, Batch doubtful, const Request& request);

private:
    void decide(const SoftInput& soft, size_t lane, Frame& frame, int order);
    void read_frame(const SoftInput& soft, const Frame& frame);
    const std::vector<float>& agreements();

    const CodeData& d_code;
    const FrameRows& d_rows;
    size_t d_lane_count;
    std::unique_ptr<OrderedStatistics> d_osd;
    Beliefs d_beliefs;
    std::vector<float> d_channel;
    std::vector<float> d_values;
    OrderedStatistics::Candidate d_best;
};

} // namespace gr::fdpc
