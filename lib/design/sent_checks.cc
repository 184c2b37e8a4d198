// Eliminates the unsent columns from H, and keeps it as sparse as a greedy order can.
#include "design/sent_checks.h"

#include <algorithm>
#include <iterator>
#include <set>
#include <tuple>

namespace gr::fdpc {

std::optional<Matrix> sent_checks(const Construction& code, uint64_t& work_left)
{
    constexpr uint64_t steps_per_entry = 2;
    const size_t n = code.distinct_sent();
    std::vector<Indices> rows = code.H.rows;
    std::vector<Indices> holders = code.H.columns; // of an unsent bit: rows that have or had it
    size_t edges = code.H.edges;

    // The best pivot has the fewest unsent bits, and then the fewest bits.
    const auto rank_of = [&](uint32_t row) {
        const Indices& bits = rows[row];
        return std::tuple(bits.end() - std::lower_bound(bits.begin(), bits.end(), n), bits.size(),
                          row);
    };
    std::set<decltype(rank_of(0))> pivots;
    const auto offer = [&](uint32_t row) {
        if (!rows[row].empty() && rows[row].back() >= n)
            pivots.insert(rank_of(row));
    };
    for (uint32_t row = 0; row < rows.size(); ++row)
        offer(row);

    while (!pivots.empty()) {
        const uint32_t pivot_row = std::get<2>(*pivots.begin());
        pivots.erase(pivots.begin());
        const Indices pivot = std::move(rows[pivot_row]);
        const uint32_t bit = pivot.back();
        rows[pivot_row] = {bit}; // which holds it at 0
        edges -= pivot.size() - 1;
        for (const uint32_t row : holders[bit]) {
            if (row == pivot_row || !std::binary_search(rows[row].begin(), rows[row].end(), bit))
                continue;
            pivots.erase(rank_of(row));
            Indices sum;
            std::set_symmetric_difference(rows[row].begin(), rows[row].end(), pivot.begin(),
                                          pivot.end(), std::back_inserter(sum));
            const uint64_t work = steps_per_entry * (rows[row].size() + pivot.size());
            edges = edges + sum.size() - rows[row].size();
            if (work > work_left || edges > Code::max_edges)
                return std::nullopt;
            work_left -= work;
            for (auto other = pivot.rbegin() + 1; other != pivot.rend() && *other >= n; ++other)
                if (!std::binary_search(rows[row].begin(), rows[row].end(), *other))
                    holders[*other].push_back(row);
            rows[row] = std::move(sum);
            offer(row);
        }
        Indices().swap(holders[bit]);
    }
    return Matrix::of_any_size(code.H.columns.size(), std::move(rows));
}

} // namespace gr::fdpc
