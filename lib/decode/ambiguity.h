// Tells the frames whose gaps fit more than one codeword.
#pragma once

#include "decode/kernel/frame_rows.h"

namespace gr::fdpc {

/// Message passing leaves such bits open, but a guess or a search settles them by chance.
class Ambiguity
{
public:
    Ambiguity(const CodeData& code, const FrameRows& rows) : d_code(code), d_rows(rows) {}

    /// Takes `ok` from those that it finds.
    void reject(Batch frames)
    {
        for (Frame& frame : frames)
            if (frame.ok && frame.scale.has_gaps())
                frame.ok = is_determined(frame);
    }

private:
    bool is_determined(const Frame& frame)
    {
        if (frame.scale.erased == 0 && !frame.scale.has_certain) { // only the code's own gaps
            if (!d_of_whole_frames) {
                d_channel.assign(d_code.H.columns.size(), 0);
                for (const uint32_t column : d_code.sent_columns)
                    d_channel[column] = 1;
                d_of_whole_frames = are_gaps_independent();
            }
            return *d_of_whole_frames;
        }
        d_channel.resize(d_code.H.columns.size());
        d_rows.read_channel(frame, d_channel.data());
        return are_gaps_independent();
    }

    bool are_gaps_independent() const
    {
        std::vector<Indices> gaps;
        for (size_t column = 0; column < d_channel.size(); ++column)
            if (d_channel[column] == 0)
                gaps.push_back(d_code.H.columns[column]);
        const Matrix transposed = Matrix::of_any_size(d_code.H.rows.size(), std::move(gaps));
        return rank_of(transposed) == transposed.rows.size();
    }

    const CodeData& d_code;
    const FrameRows& d_rows;
    std::vector<float> d_channel;
    std::optional<bool> d_of_whole_frames;
};

} // namespace gr::fdpc
