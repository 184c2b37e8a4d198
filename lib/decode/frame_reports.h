// Buffers for each frame's ok, iterations and flips.
#pragma once

#include <gnuradio/fdpc/decoder.h>

#include <memory>
#include <vector>

namespace gr::fdpc {

/// Room for the decoder's verdict on each frame of a batch, reused from batch to batch.
class FrameReports
{
public:
    /// An output that fills the reports of this many frames.
    DecoderOutput prepare(size_t frames)
    {
        if (frames > iterations.size()) {
            ok = std::make_unique<bool[]>(frames);
            iterations.resize(frames);
            flips.resize(frames);
        }
        DecoderOutput output;
        output.ok = ok.get();
        output.iterations = iterations.data();
        output.flips = flips.data();
        return output;
    }

    std::unique_ptr<bool[]> ok; // std::vector<bool> has no array to write into
    std::vector<int32_t> iterations;
    std::vector<int32_t> flips;
};

} // namespace gr::fdpc
