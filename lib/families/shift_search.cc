// Every step here fixes the matrices that users have deployed: none of it may change its result.
#include "families/shift_search.h"

#include <algorithm>

namespace gr::fdpc {
namespace {

class ShiftSearch
{
public:
    ShiftSearch(std::vector<LiftedEdge>& edges, size_t rows, size_t columns, uint32_t size)
        : d_edges(edges),
          d_size(size),
          d_weights(columns),
          d_to_row(edges.size() * size),
          d_to_column(d_to_row.size()),
          d_at_row(rows * size),
          d_at_column(columns * size)
    {
        for (const LiftedEdge& edge : edges) {
            ++d_weights[edge.column];
            d_is_placed.push_back(edge.is_fixed);
        }
        for (uint64_t& weight : d_weights)
            weight = weight < 2 ? 0 : std::max<uint64_t>(1, 128 / (weight * weight));
    }

    void place(size_t index, std::mt19937& random)
    {
        LiftedEdge& edge = d_edges[index];
        d_is_placed[index] = false;
        const std::vector<uint64_t> costs = cycle_costs(edge);
        const uint32_t first = random() % d_size;
        edge.shift = first;
        for (uint32_t step = 1; step < d_size; ++step)
            if (const uint32_t shift = (first + step) % d_size; costs[shift] < costs[edge.shift])
                edge.shift = shift;
        d_is_placed[index] = true;
    }

private:
    /// Counts the walks from the first copy of the edge's row to each copy of its column.
    std::vector<uint64_t> cycle_costs(const LiftedEdge& closing)
    {
        std::vector<uint64_t> costs(d_size);
        std::fill(d_to_row.begin(), d_to_row.end(), 0);
        std::fill(d_at_row.begin(), d_at_row.end(), 0);
        d_at_row[size_t{closing.row} * d_size] = 1;
        walk_to_columns();
        for (int length = 4; length <= 8; length += 2) {
            walk_to_rows();
            walk_to_columns();
            for (size_t shift = 0; shift < d_size; ++shift)
                costs[shift] =
                    4096 * costs[shift] + d_at_column[size_t{closing.column} * d_size + shift];
        }
        return costs;
    }

    void walk_to_columns()
    {
        std::fill(d_at_column.begin(), d_at_column.end(), 0);
        for (size_t i = 0; i < d_edges.size(); ++i)
            if (const LiftedEdge& edge = d_edges[i]; d_is_placed[i])
                cross(&d_at_row[size_t{edge.row} * d_size], &d_to_row[i * d_size], edge.shift, 1,
                      &d_to_column[i * d_size], &d_at_column[size_t{edge.column} * d_size]);
    }

    void walk_to_rows()
    {
        std::fill(d_at_row.begin(), d_at_row.end(), 0);
        for (size_t i = 0; i < d_edges.size(); ++i)
            if (const LiftedEdge& edge = d_edges[i]; d_is_placed[i])
                cross(&d_at_column[size_t{edge.column} * d_size], &d_to_column[i * d_size],
                      d_size - edge.shift, d_weights[edge.column], &d_to_row[i * d_size],
                      &d_at_row[size_t{edge.row} * d_size]);
    }

    /// Sends the walks at a node over one edge, but for those that came by it.
    void cross(const uint64_t* at_node, const uint64_t* came, size_t shift, uint64_t weight,
               uint64_t* going, uint64_t* arrived) const
    {
        const auto move = [&](size_t from, size_t to, size_t count) {
            for (size_t i = 0; i < count; ++i)
                arrived[to + i] += going[to + i] = weight * (at_node[from + i] - came[from + i]);
        };
        move(0, shift, d_size - shift);
        move(d_size - shift, 0, shift);
    }

    std::vector<LiftedEdge>& d_edges;
    uint32_t d_size;
    std::vector<bool> d_is_placed;
    std::vector<uint64_t> d_weights; // of a walk that passes each column
    std::vector<uint64_t> d_to_row;
    std::vector<uint64_t> d_to_column;
    std::vector<uint64_t> d_at_row;
    std::vector<uint64_t> d_at_column;
};

} // namespace

void choose_shifts(std::vector<LiftedEdge>& edges, uint32_t size, std::mt19937& random)
{
    if (size == 1)
        return;
    size_t rows = 0;
    size_t columns = 0;
    for (const LiftedEdge& edge : edges) {
        rows = std::max<size_t>(rows, edge.row + 1);
        columns = std::max<size_t>(columns, edge.column + 1);
    }
    ShiftSearch search(edges, rows, columns, size);
    const size_t passes =
        std::clamp<size_t>(4'000'000 / (edges.size() * edges.size() * size), 1, 8);
    for (size_t pass = 0; pass < passes; ++pass)
        for (size_t index = 0; index < edges.size(); ++index)
            if (!edges[index].is_fixed)
                search.place(index, random);
}

} // namespace gr::fdpc
