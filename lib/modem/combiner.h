// Adds up the soft values of a packet that is heard more than once (Chase, 1985).
#pragma once

#include "decode/packet_decoder.h"
#include "modem/format/air_format.h"
#include "modem/format/modes.h"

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

    /// What is known of a burst's body before it is decoded.
    struct Body {
        const Mode* mode;
        uint16_t length;
        uint16_t sequence;
        int64_t time; ///< in symbols
        const Code& code;
        std::function<Bytes(Bytes)> with_crc;
    };
    struct Result {
        DecodedPacket packet;
        size_t copies;
    };
    /// From LLRs to a payload, whose `ok` tells whether the CRC holds.
    using Decode = std::function<DecodedPacket(const Symbols&)>;

    /// Takes the LLRs of a copy that failed. Gives the packet if it now arrives, or else keeps
    /// them.
    std::optional<Result> add(const Body& body, const Symbols& llrs, const Decode& decode);
    /// Once a copy has arrived by itself.
    void forget(const Body& body, const Bytes& payload);

private:
    struct Sum {
        std::vector<int8_t> values;
        float step;
        size_t copies;
        int64_t time; // of the newest
    };
    using Sums = std::multimap<uint64_t, Sum>;

    std::optional<Sum> take_likest(const Body& body, const Symbols& llrs);
    void keep(const Body& body, const Symbols& llrs, size_t copies);
    Sum take(Sums::iterator sum);

    Sums d_sums;
    size_t d_bytes = 0;
    std::mt19937_64 d_random;
};

} // namespace gr::fdpc::modem
