// Counts the bursts that went unheard, from the numbers of those that were heard.
#pragma once

#include <gnuradio/fdpc/api.h>

#include <cstdint>
#include <deque>
#include <vector>

namespace gr::fdpc::modem {

/// A burst does not name its sender, so each number is taken to follow the nearest one before it.
/// A jump may be another sender's first burst, and is taken back if the numbers before it go on.
/// A packet that is sent again reveals no gap.
class FDPC_API SequenceGaps
{
public:
    struct Gap {
        uint16_t first = 0;
        uint16_t count = 0;
    };
    struct Change {
        Gap counted;
        Gap taken_back;
    };

    /// `kind` is from 0 to 31. Only a sender that has used this kind of burst is taken to have
    /// jumped to it. Unless it `counts`, a gap before this burst is not missed.
    Change add(uint16_t sequence, int kind, bool counts = true);
    uint64_t missing() const { return d_missing; }

private:
    /// The end of a run of numbers without a gap.
    struct Run {
        uint16_t last;
        uint32_t kinds;    ///< a bit for each that its sender has used
        uint16_t jump = 0; ///< the step to the burst that was taken to follow it, if any was
        Gap gap;
        uint32_t time; ///< in bursts
    };

    std::deque<Run> d_runs;                                            // the latest last
    std::vector<uint32_t> d_heard_at = std::vector<uint32_t>(1 << 16); // each number's last time
    uint32_t d_time = 0;
    uint64_t d_missing = 0;
};

} // namespace gr::fdpc::modem
