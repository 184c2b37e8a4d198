// The decoder's stages, in order.
#pragma once

#include "decode/ambiguity.h"
#include "decode/flipping.h"
#include "decode/guessing.h"
#include "decode/kernel/delivery.h"
#include "decode/layout.h"
#include "decode/osd/list_search.h"
#include "decode/osd/osd_stage.h"

#include <gnuradio/fdpc/decoder.h>

namespace gr::fdpc {

/// Algorithm 1 over a batch, on one thread, in memory that does not grow with the batch.
///
/// Frames go through it a lane's worth at a time, and all of those are written out together after
/// their first run. Only the stragglers, the doubtful ones and those that need sixteen bits are
/// then taken aside, to wait for more of their kind and be written again.
class Pipeline
{
public:
    Pipeline(const Graph& graph, Layouts layouts);

    /// Decodes the frames from `first` up to `end`.
    void decode(const SoftInput& soft, size_t first, size_t end, const Request& request,
                const DecoderOutput& output);

private:
    struct Call {
        const SoftInput& soft;
        const Request& request;
        const DecoderOutput& output;
        const size_t* indices; ///< of the frames, if they are not simply counted
    };

    void decode(const Call& call, size_t first, size_t end);
    void add_stages(const Request& request);
    void read_ahead(const Call& call, size_t first, size_t end);
    Batch admit(const Call& call, size_t first, size_t end);
    void sort_out(const Call& call, Batch frames, FirstRun::Outcome outcome);
    void rescue(const Call& call);
    void decode_in_sixteen_bits(const Call& call);
    void deliver(const Call& call, Batch frames, LaneMask done);
    void write_posteriors(const Frame& frame, float* llr);

    Graph d_graph;
    const CodeData& d_code;
    Layouts d_layouts;
    std::unique_ptr<FrameRows> d_rows;
    std::unique_ptr<Lanes> d_lanes;
    std::unique_ptr<Lanes> d_restart_lanes; // only if they differ
    std::unique_ptr<Delivery> d_delivery;

    FirstRun d_lnms;
    Triage d_triage;
    std::optional<BitFlipping> d_flipping;
    std::optional<Guessing> d_guessing;
    std::optional<OsdStage> d_osd;
    std::optional<ListSearch> d_list_search;
    Ambiguity d_ambiguity;

    std::vector<Frame> d_frames; // the admitted ones, and then the queues' room
    AlignedBuffer<std::byte> d_llr_rows;
    AlignedBuffer<uint8_t> d_decisions;
    FrameQueue d_stragglers;
    FrameQueue d_doubtful;
    std::vector<size_t> d_too_coarse; // failed frames' indices, which wait for d_wider
    std::unique_ptr<Pipeline> d_wider;
    std::vector<float> d_posteriors;
};

} // namespace gr::fdpc
