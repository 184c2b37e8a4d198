// What became of a sent frame.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::fdpc {

/// It is small, because a window holds millions.
struct Verdict {
    uint32_t wrong_bits : 29;
    bool is_error : 1;
    bool is_missing : 1;
    bool is_compared : 1; ///< whether `wrong_bits` is known

    static Verdict compared(size_t bits)
    {
        return {static_cast<uint32_t>(bits), bits > 0, false, true};
    }
    static Verdict uncompared(bool is_error) { return {0, is_error, false, false}; }
    static Verdict missing() { return {0, true, true, false}; }
};

} // namespace gr::fdpc
