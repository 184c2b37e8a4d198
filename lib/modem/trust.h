// Weights each soft value by how far it can be trusted.
#pragma once

#include "modem/dsp/pulse.h"

#include <algorithm>

namespace gr::fdpc::modem {

/// The symbols' imaginary parts hold noise alone. Where they are far stronger than usual, as under
/// a burst of interference, the soft values count for that much less.
inline void weight_by_trust(const Samples& symbols, Symbols& soft)
{
    constexpr size_t group = 4;
    constexpr size_t groups = 3; // that are judged together
    // Steady noise passes this about once in 1,000.
    constexpr float unusual = 2.9F;
    std::vector<float> powers((symbols.size() + group - 1) / group + groups - 1);
    for (size_t i = 0; i < symbols.size(); ++i)
        for (size_t j = 0; j < groups; ++j)
            powers[i / group + j] += symbols[i].imag() * symbols[i].imag();
    std::vector<float> sorted = powers;
    const auto usual = sorted.begin() + static_cast<ptrdiff_t>(sorted.size() / 2);
    std::nth_element(sorted.begin(), usual, sorted.end());
    // At a high SNR, nothing that is far below the signal matters.
    const float limit = unusual * std::max(*usual, 0.05F * group * groups);
    for (size_t i = 0; i < soft.size(); ++i)
        if (const float power = powers[i / group + groups / 2]; power > limit)
            soft[i] *= limit / power;
}

} // namespace gr::fdpc::modem
