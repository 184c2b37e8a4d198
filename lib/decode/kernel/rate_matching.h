// Takes a frame's values from the order in which they were sent to the columns of H.
#pragma once

#include "decode/kernel/lanes.h"
#include "decode/kernel/llr_range.h"

#include <algorithm>

namespace gr::fdpc {

/// Two copies of a bit. Certainties that disagree cancel.
template <class Llr>
Llr combined(Llr a, Llr b)
{
    using Range = LlrRange<Llr>;
    const auto certainty = [](float llr) {
        return (llr >= Range::certain ? 1 : 0) - (llr <= -Range::certain ? 1 : 0);
    };
    if (const int certain = certainty(a) + certainty(b); certain != 0)
        return static_cast<Llr>(certain > 0 ? Range::certain : -Range::certain);
    return static_cast<Llr>(std::clamp(static_cast<float>(a) + static_cast<float>(b),
                                       -Range::max_finite, Range::max_finite));
}

/// The message bits from `used_bits` on are known to be 0.
template <class Llr>
void undo_rate_matching(const CodeData& code, const Llr* sent, size_t used_bits, Llr* channel,
                        FrameScale& scale)
{
    const uint32_t* columns = code.sent_columns.data();
    const size_t n = code.n();
    std::fill_n(channel, code.H.columns.size(), Llr{0});
    if (n + code.unsent_columns == code.H.columns.size()) {
        for (size_t i = 0; i < n; ++i)
            channel[columns[i]] = sent[i];
    } else {
        for (size_t i = 0; i < n; ++i)
            channel[columns[i]] = combined(channel[columns[i]], sent[i]);
    }
    for (const uint32_t column : code.fixed_columns) // whatever was heard, its check holds
        channel[column] = static_cast<Llr>(LlrRange<Llr>::typical);
    for (size_t bit = used_bits; bit < code.k(); ++bit) {
        channel[code.message_columns[bit]] = static_cast<Llr>(LlrRange<Llr>::certain);
        scale.has_certain = true;
        if (code.info_positions[bit] >= n && scale.erased > 0) // it makes up for a punctured bit
            --scale.erased;
    }
    scale.hides_message = code.hides_message;
}

} // namespace gr::fdpc
