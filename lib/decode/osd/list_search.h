// Box-and-match for the frames that need it, with as long a list as each needs.
#pragma once

#include "decode/beliefs.h"
#include "decode/osd/box_and_match.h"

namespace gr::fdpc {

/// Searches with longer and longer lists, each time from later beliefs, until a word is convincing.
class ListSearch
{
public:
    ListSearch(const CodeData& code, Lanes& lanes, Target target);

    /// Moves the frames whose codewords are not convincing from `decoded` to `doubtful`.
    void pick_out(const Request& request, Frames& decoded, Frames& doubtful);
    /// Gives each frame the likeliest codeword seen, and, unless that is the first run's,
    /// sets `ok` by its margin.
    void reconsider(const Frames& doubtful, const Request& request);

private:
    struct Search {
        Frame* frame;
        BestWord best;
        bool is_open;
    };

    void search_together(const Request& request);
    void search(size_t lane, size_t size, const Request& request);

    Lanes& d_lanes;
    Beliefs d_beliefs;
    std::unique_ptr<BoxAndMatch> d_matcher;
    std::vector<Search> d_searches;
    Frames d_frames;
    std::vector<float> d_values;
    std::vector<int16_t> d_channel;
};

} // namespace gr::fdpc
