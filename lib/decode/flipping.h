// Syndrome-guided bit flipping, SGBF (arXiv:2510.01019).
#pragma once

#include "decode/flip_set.h"
#include "decode/lnms.h"

namespace gr::fdpc {

/// Syndrome-guided bit flipping: lines 17 to 31 of Algorithm 1.
///
/// The paper runs all T candidates and adopts the one of least syndrome weight, if that is zero.
/// Ties go to the earlier candidate, so the first zero syndrome wins and the rest need not run.
class BitFlipping
{
public:
    BitFlipping(const CodeData& code, const FrameRows& rows, Lanes& lanes);

    /// Sets the `flips` of each frame that is not `ok`. Where a candidate wins, also its `ok` and
    /// its posteriors.
    void rescue(Batch failed, const Request& request);

private:
    struct Search {
        Frame* frame;
        Indices flip_set;
        size_t tried;
    };

    struct Candidate {
        Frame* frame;
        size_t number;
        uint32_t bit;
    };

    void queue_candidates(Search& search, size_t count);
    void run_candidates(const Request& request);

    const CodeData& d_code;
    const FrameRows& d_rows;
    Lanes& d_lanes;
    std::vector<float> d_posteriors;
    FlipSetFinder d_finder;
    std::vector<Search> d_searches; // kept between calls for their memory
    // The candidates that wait for a lane. One frame's stand together, in order.
    std::vector<Candidate> d_candidates;
    std::vector<Frame> d_copies; // of their frames, with the same rows
};

} // namespace gr::fdpc
