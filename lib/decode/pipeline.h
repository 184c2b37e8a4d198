// The decoder's stages, in order.
#pragma once

#include "decode/ambiguity.h"
#include "decode/flipping.h"
#include "decode/guessing.h"
#include "decode/lnms.h"
#include "decode/osd/list_search.h"
#include "decode/osd/osd_stage.h"
#include "decode/sent_order.h"
#include "simd/aligned_buffer.h"

#include <gnuradio/fdpc/decoder.h>

namespace gr::fdpc {

/// Algorithm 1 over a batch, on one thread, in memory that does not grow with the batch.
class Pipeline
{
public:
    Pipeline(const CodeData& code, Target target, std::unique_ptr<Lanes> lanes);

    /// Decodes the frames from `first` up to `end`.
    void decode(const SoftInput& soft, size_t first, size_t end, const Request& request,
                const DecoderOutput& output);

private:
    void add_stages(const Request& request);
    void read_ahead(const SoftInput& soft, size_t first, size_t end, const DecoderOutput& output);
    void sort_out(const SoftInput& soft, const Request& request);
    void rescue(const SoftInput& soft, const Request& request);
    void admit(const SoftInput& soft, size_t first, size_t end, int positive_bit);
    void write_posteriors(const Frame& frame, float* llr);
    void deliver(Frames& frames, DecoderOutput output);

    const CodeData& d_code;
    std::unique_ptr<Lanes> d_lanes;
    Target d_target;
    FirstRun d_lnms;
    Triage d_triage;
    BitFlipping d_flipping;
    std::optional<Guessing> d_guessing;
    std::optional<OsdStage> d_osd;
    std::optional<ListSearch> d_list_search;
    Ambiguity d_ambiguity;
    SentOrder d_sent_order;

    AlignedBuffer<std::byte> d_rows;
    AlignedBuffer<uint8_t> d_decisions;
    std::vector<Frame> d_frames;
    std::vector<float> d_posteriors;
    Frames d_free;
    Frames d_admitted;
    Frames d_decoded;
    Frames d_doubtful;
    Frames d_failed;
};

} // namespace gr::fdpc
