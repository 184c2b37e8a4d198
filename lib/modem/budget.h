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
    static constexpr size_t allowance = 1700;
    static constexpr size_t short_payload = 100;

    // For each symbol, by Paths; for each code bit, from symbols to the decoder and back; and for
    // each symbol of the opening.
    static constexpr size_t demodulation[] = {70, 105, 560};
    static constexpr size_t refinement[] = {40, 200, 250};
    static constexpr size_t repair = 40;
    static constexpr size_t mapping = 16;
    static constexpr size_t training = 200;
    /// For each entry in the list of a search that fails.
    static constexpr size_t search = 60;

    Budget(const Layout& layout, size_t symbols)
        : d_left(allowance * symbols / (2 * layout.copies() - 1))
    {
        if (layout.header() && layout.message_bytes() < short_payload + crc_bytes)
            d_left *= 2;
    }

    /// For one iteration on one frame. Above a rate of 1/2, checks fill the vectors less well.
    static size_t iteration(const Code& code)
    {
        return static_cast<size_t>(std::max(code.n(), (14 * code.k() - 3 * code.n()) / 4));
    }

    size_t left() const { return d_left; }
    void charge(size_t steps) { d_left -= std::min(steps, d_left); }

private:
    size_t d_left;
};

} // namespace gr::fdpc::modem
