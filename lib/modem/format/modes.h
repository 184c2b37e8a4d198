// The modes of the self-describing burst: a constellation and a code rate each.
#pragma once

#include <gnuradio/fdpc/code.h>

#include <array>
#include <future>

namespace gr::fdpc::modem {

struct Mode {
    const char* name;
    size_t bits; ///< a symbol
    size_t rate_numerator;
    size_t rate_denominator;
    size_t header_copies;
    /// 99% of packets of 500 bytes arrive from this Es/N0 on, with 1 dB to spare.
    /// `benchmarks/modes.py sensitivity` measures it.
    double safe_esn0_db;
};

/// From the slowest to the fastest. A mode's place here is its number on the air.
inline constexpr std::array<Mode, 7> modes{{{"bpsk-1/4", 1, 1, 4, 4, -4.5},
                                            {"bpsk-1/2", 1, 1, 2, 4, -1.0},
                                            {"qpsk-1/2", 2, 1, 2, 2, 2.0},
                                            {"qpsk-3/4", 2, 3, 4, 2, 5.0},
                                            {"16qam-1/2", 4, 1, 2, 1, 7.4},
                                            {"16qam-3/4", 4, 3, 4, 1, 11.3},
                                            {"64qam-5/6", 6, 5, 6, 1, 18.5}}};

inline size_t number_of(const Mode& mode) { return &mode - modes.data(); }

std::vector<std::string> mode_names();
/// Null for an unknown name.
const Mode* find_mode(const std::string& name);
/// Refuses an unknown name.
const Mode& mode_named(const std::string& name);

/// The slowest, if none is safe.
const Mode& fastest_mode(double esn0_db);

/// Building a code takes up to 0.3 s, so that happens once in a process, on a thread of its own.
/// Nobody waits for a code but those who ask for it.
std::shared_future<Code> mode_code(const Mode& mode, size_t payload_bytes);

inline bool is_built(const std::shared_future<Code>& code, std::chrono::microseconds patience = {})
{
    return code.wait_for(patience) == std::future_status::ready;
}

} // namespace gr::fdpc::modem
