// Lists the patterns of flips, the likeliest first.
#include "decode/osd/flip_patterns.h"

#include <algorithm>
#include <queue>
#include <tuple>

namespace gr::fdpc {

std::vector<FlipPattern> likeliest_patterns(size_t count, int order, size_t bits)
{
    const size_t flip_cost = std::max<size_t>(4, bits / 2);
    using Entry = std::tuple<size_t, uint32_t, uint32_t, int>; // cost, parent, rank, flips
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> next;
    next.emplace(flip_cost, 0, 0, 1);
    std::vector<FlipPattern> patterns{{0, 0}};
    while (patterns.size() < count && !next.empty()) {
        const auto [cost, parent, rank, flips] = next.top();
        next.pop();
        if (rank + 1 < bits) {
            next.emplace(cost + 1, parent, rank + 1, flips);
            if (flips < order)
                next.emplace(cost + flip_cost + rank + 1, patterns.size(), rank + 1, flips + 1);
        }
        patterns.push_back({parent, rank});
    }
    return patterns;
}

} // namespace gr::fdpc
