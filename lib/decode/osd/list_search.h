// Box-and-match for the frames that need it, with as long a list as each needs.
#pragma once

#include "decode/beliefs.h"
#include "decode/osd/box_and_match.h"

namespace gr::fdpc {

/// Searches with longer and longer lists, each time from later beliefs, until a word is convincing.
class ListSearch
{
public:
    ListSearch(const CodeData& code, FrameRows& rows, Lanes& lanes, Target target);

    /// Whether a codeword that the first run found late is not convincing.
    bool doubts(const Frame& frame, const Request& request);
    /// Gives each frame the likeliest codeword seen, and, unless that is the first run's,
    /// sets `ok` by its margin.
    void reconsider(Batch doubtful, const Request& request);

private:
    struct Search {
        Frame* frame;
        BestWord best;
        bool is_open;
    };

    void search_together(const Request& request);
    void search(size_t lane, size_t size, const Request& request);

    FrameRows& d_rows;
    size_t d_lane_count;
    Beliefs d_beliefs;
    std::unique_ptr<BoxAndMatch> d_matcher;
    std::vector<Search> d_searches;
    std::vector<Frame> d_copies; // of their frames, side by side
    std::vector<float> d_values;
    std::vector<int16_t> d_channel;
};

} // namespace gr::fdpc
