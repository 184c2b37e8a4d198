// What is known of every frame before it arrives: sums of its bits.
#pragma once

#include "stream/framing.h"

namespace gr::fdpc::stream {

/// Parity checks on the bits of a frame as it is sent. A marker's bit is a check of one bit, and
/// the scrambler only changes the parity of the code's checks.
struct Parities {
    struct Check {
        uint32_t end; ///< in `bits`
        float sign;   ///< of the product of its bits as -1 and 1, if it holds
    };
    struct Group {
        uint32_t end;       ///< in `checks`
        bool shares_unsent; ///< all hold or all fail, as a bit that is not sent is 0 or 1
    };

    static Parities of_marker(const Framing& framing);
    /// The lighter ones, which say the most in noise.
    static Parities of_code(const Code& code, const Framing& framing);

    Indices bits;
    std::vector<Check> checks;
    std::vector<Group> groups;
};

} // namespace gr::fdpc::stream
