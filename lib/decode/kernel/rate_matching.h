// Takes a frame's values from the order in which they were sent to the columns of H.
#pragma once

#include "code/code_data.h"
#include "decode/frame.h"
#include "decode/kernel/llr_range.h"

#include <algorithm>
#include <cmath>

namespace gr::fdpc {

template <class Llr>
class RateMatching
{
    using Range = LlrRange<Llr>;

public:
    explicit RateMatching(const CodeData& code)
        : d_code(code),
          d_runs(runs_of(code.sent_columns)),
          d_sums(code.n() > code.distinct_sent() ? code.H.columns.size() : 0)
    {
    }

    /// Fills the frame's channel row. The message bits from `used_bits` on are known to be 0.
    void undo(const Llr* sent, size_t used_bits, Frame& frame)
    {
        auto* channel = static_cast<Llr*>(frame.channel);
        FrameScale& scale = frame.scale;
        const uint32_t* columns = d_code.sent_columns.data();
        const size_t n = d_code.n();
        if (d_sums.empty()) {
            std::fill_n(channel, d_code.H.columns.size(), Llr{0});
            if (16 * d_runs.size() <= n)
                for (const InfoRun& run : d_runs)
                    std::copy_n(sent + run.in_message, run.length, channel + run.first_column);
            else
                for (size_t i = 0; i < n; ++i)
                    channel[columns[i]] = sent[i];
        } else {
            scale.factor *= add_copies(sent, channel);
        }
        for (const uint32_t column : d_code.fixed_columns) // whatever was heard, its check holds
            channel[column] = static_cast<Llr>(Range::typical);
        for (size_t bit = used_bits; bit < d_code.k(); ++bit) {
            channel[d_code.message_columns[bit]] = static_cast<Llr>(Range::certain);
            scale.has_certain = true;
            if (d_code.info_positions[bit] >= n && scale.erased > 0) // for a punctured bit
                --scale.erased;
        }
        scale.hides_message = d_code.hides_message;
    }

private:
    /// Returns the gain, which keeps the noise at its level. Certainties that disagree cancel.
    float add_copies(const Llr* sent, Llr* channel)
    {
        const size_t n = d_code.n();
        std::fill(d_sums.begin(), d_sums.end(), 0);
        for (size_t i = 0; i < n; ++i) {
            const auto value = static_cast<float>(sent[i]);
            d_sums[d_code.sent_columns[i]] +=
                std::abs(value) < Range::certain ? value : value * INFINITY;
        }
        const float gain =
            std::sqrt(static_cast<float>(d_code.distinct_sent()) / static_cast<float>(n));
        for (size_t column = 0; column < d_sums.size(); ++column) {
            const float sum = std::isnan(d_sums[column]) ? 0 : d_sums[column];
            channel[column] = std::isinf(sum) ? static_cast<Llr>(std::copysign(Range::certain, sum))
                                              : finite_llr<Llr>(sum * gain);
        }
        return gain;
    }

    const CodeData& d_code;
    std::vector<InfoRun> d_runs;
    std::vector<float> d_sums;
};

} // namespace gr::fdpc
