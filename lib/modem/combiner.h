// Adds up the soft values of a packet that is heard more than once (Chase, 1985).
#pragma once

#include "decode/packet_decoder.h"
#include "modem/format/layout.h"

#include <functional>
#include <map>
#include <random>

namespace gr::fdpc::modem {

/// Copies have one mode, length and sequence number, and look alike. So may the packets of another
/// sender, or of one that has started again. A sum's result therefore counts only if the newest
/// copy confirms it by itself.
class Combiner
{
public:
    /// In bytes, of which a soft value takes one.
    static constexpr size_t capacity = size_t{40} << 20;
    /// In symbols. The numbers of packets of 500 bytes come round in about this time.
    static constexpr int64_t lifetime = int64_t{1} << 28;

    struct Result {
        DecodedPacket packet;
        size_t copies;
    };
    /// From LLRs to a payload, whose `ok` tells whether the CRC holds.
    using Decode = std::function<DecodedPacket(RealSpan)>;

    /// Takes the LLRs of a copy that failed. Gives the packet if it now arrives, or else keeps
    /// them. `time` is in symbols.
    std::optional<Result> add(const Layout& body, int64_t time, RealSpan llrs,
                              const Decode& decode);
    /// Once a copy has arrived by itself, with these code bits.
    void forget(const Layout& body, int64_t time, RealSpan signs)
    {
        take_likest(body, time, signs);
    }

private:
    struct Sum {
        std::vector<int8_t> values;
        float step;
        size_t copies;
        int64_t time; // of the newest
    };
    using Sums = std::multimap<uint64_t, Sum>;

    std::optional<Sum> take_likest(const Layout& body, int64_t time, RealSpan llrs);
    void keep(const Layout& body, int64_t time, RealSpan llrs, size_t copies);
    Sum take(Sums::iterator sum);

    Sums d_sums;
    size_t d_bytes = 0;
    std::mt19937_64 d_random;
};

} // namespace gr::fdpc::modem
