// Bounds a burst's work, so that a weak signal cannot make the receiver fall behind.
#pragma once

#include "modem/format/layout.h"

namespace gr::fdpc::modem {

/// Work is counted in steps, so that no result depends on the clock or the processor. A step is
/// what one code bit takes in one iteration. `benchmarks/modes.py speed` shows the worst case that
/// these figures allow, and `benchmarks/sensitivity.py` what they lose.
class Budget
{
public:
    /// For each symbol that has arrived. Under so many bytes it is doubled, since a short code owes
    /// much to its flips. A header has less with each further copy that is tried.
    static constexpr size_t allowance = 1150;
    static constexpr size_t short_payload = 100;
    /// What bursts leave of it is saved, up to about 15 ms, and one may draw so many times its own.
    /// So a rare failure gets a long effort, and a run of them no more than the allowance.
    static constexpr size_t most_savings = 25'000'000;
    static constexpr size_t largest_draw = 6;

    // For each symbol, by Paths.
    static constexpr size_t demodulation[] = {70, 105, 560};
    static constexpr size_t refinement[] = {40, 200, 250};
    static constexpr size_t repair = 40;
    static constexpr size_t mapping = 16;   // each code bit, to the decoder and back
    static constexpr size_t training = 200; // each symbol of the opening
    static constexpr size_t search = 60;    // each entry in the list of one that fails

    Budget(const Layout& layout, size_t symbols, size_t savings)
    {
        const bool is_short = layout.header() && layout.message_bytes() < short_payload + crc_bytes;
        const size_t own = allowance * symbols * (is_short ? 2 : 1) / layout.copies();
        d_saved = savings - std::min(savings, largest_draw * own);
        d_left = own + savings - d_saved;
    }

    /// For one iteration on one frame. Above a rate of 1/2, checks fill the vectors less well.
    static size_t iteration(const Code& code)
    {
        return static_cast<size_t>(std::max(code.n(), (14 * code.k() - 3 * code.n()) / 4));
    }

    size_t left() const { return d_left; }
    size_t savings() const { return std::min(d_saved + d_left, most_savings); }
    void charge(size_t steps) { d_left -= std::min(steps, d_left); }

private:
    size_t d_saved;
    size_t d_left;
};

} // namespace gr::fdpc::modem
