// Adds up the soft values of a packet that is heard more than once (Chase, 1985).
#pragma once

#include "modem/air_format.h"
#include "modem/modes.h"

#include <map>
#include <random>

namespace gr::fdpc::modem {

/// Copies have one mode, length and sequence number. Likeness alone would not do: two packets that
/// differ in a few bits would add up to one of them, under the other's number.
class Combiner
{
public:
    /// In bytes, of which a soft value takes one.
    static constexpr size_t capacity = size_t{40} << 20;

    struct Key {
        const Mode* mode;
        uint16_t length;
        uint16_t sequence;
    };

    /// Takes the LLRs of a copy that failed. It adds any earlier ones to them, keeps the sum, and
    /// tells how many copies that holds.
    size_t add(Key key, Symbols& llrs);
    /// Once the packet has arrived.
    void forget(Key key);

private:
    struct Sum {
        std::vector<int8_t> values;
        float step;
        size_t copies;
    };
    using Sums = std::map<uint64_t, Sum>;

    static bool is_alike(const Sum& sum, const Symbols& llrs);
    void erase(Sums::iterator sum);

    Sums d_sums;
    size_t d_bytes = 0;
    std::mt19937_64 d_random;
};

} // namespace gr::fdpc::modem
