// Takes a frame's decisions from the columns of H to the order in which they were sent.
#pragma once

#include "code/bit_packing.h"
#include "code/code_data.h"
#include "simd/aligned_buffer.h"

namespace gr::fdpc {

class SentOrder
{
public:
    explicit SentOrder(const CodeData& code)
        : d_sent_columns(code.sent_columns),
          d_columns(code.is_plain ? 0 : round_up(code.H.columns.size(), 8)),
          d_sent(code.is_plain ? 0 : round_up(code.n(), 8))
    {
    }

    /// Before and after, they are 8 a byte with the first lowest.
    void apply(uint8_t* decisions)
    {
        // These helpers put the first bit highest, which ^ 7 undoes.
        unpack_bytes(decisions, d_columns.size() / 8, d_columns.data());
        const uint32_t* columns = d_sent_columns.data();
        const uint8_t* from = d_columns.data();
        uint8_t* to = d_sent.data();
        for (size_t i = 0, n = d_sent_columns.size(); i < n; ++i)
            to[i ^ 7] = from[columns[i] ^ 7];
        pack_bytes(to, d_sent.size() / 8, decisions);
    }

private:
    const Indices& d_sent_columns;
    std::vector<uint8_t> d_columns;
    std::vector<uint8_t> d_sent;
};

} // namespace gr::fdpc
