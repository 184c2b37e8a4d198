// A small code with the structure of DVB's.
#pragma once

#include <gnuradio/fdpc/code.h>

#include <algorithm>
#include <random>

namespace gr::fdpc {

/// Its circulants have 40 rows. Those of a layer are 18 apart, as are its parity columns.
inline Code repeat_accumulate()
{
    constexpr uint32_t size = 40;
    constexpr uint32_t layers = 18;
    constexpr uint32_t k = size * layers;
    std::mt19937 random(1);
    std::vector<Indices> checks(k);
    for (uint32_t block = 0; block < layers; ++block) {
        uint32_t shift = 0;
        for (const uint32_t layer : {block, 5 * block + 1, 7 * block + 2, block}) {
            shift += 1 + random() % 12;
            for (uint32_t i = 0; i < size; ++i)
                checks[(layer % layers + layers * (shift + i)) % k].push_back(block * size + i);
        }
    }
    for (uint32_t row = 0; row < k; ++row)
        for (uint32_t parity = std::max(row, 1U) - 1; parity <= row; ++parity)
            checks[row].push_back(k + parity);
    return Code::from_checks(2 * k, std::move(checks));
}

} // namespace gr::fdpc
