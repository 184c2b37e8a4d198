// Counts the bursts that went unheard, from the numbers of those that were heard.
#pragma once

#include <cstdint>
#include <deque>

namespace gr::fdpc::modem {

/// A burst does not name its sender, so each number is taken to follow the nearest one before it.
/// A jump may be another sender's first burst, and is taken back if the numbers before it go on.
class SequenceGaps
{
public:
    void add(uint16_t sequence, bool names_mode);
    uint64_t missing() const { return d_missing; }

private:
    /// The end of a run of numbers without a gap.
    struct Run {
        uint16_t last;
        unsigned formats; ///< a bit for each that its sender has used
        uint16_t jump;    ///< the step to the burst that was taken to follow it; 0 if none was
    };

    std::deque<Run> d_runs; // the latest last
    uint64_t d_missing = 0;
};

} // namespace gr::fdpc::modem
