// Guesses the circulants' size from neighbouring columns, and then groups the columns by it.
#include "code/circulants.h"

#include <algorithm>
#include <iterator>
#include <map>
#include <set>

namespace gr::fdpc {
namespace {

/// Smaller circulants leave too many lanes idle to gain anything.
constexpr uint32_t least_size = 12;

/// A way to deal H's sparse rows out to layers of `size`.
struct RowBlocks {
    uint32_t size;
    uint32_t stride; ///< between a layer's rows: 1, or the number of layers

    uint32_t layer_of(uint32_t row) const { return stride == 1 ? row / size : row % stride; }
    uint32_t place_of(uint32_t row) const { return stride == 1 ? row % size : row / stride; }
    uint32_t first_of(uint32_t layer) const { return stride == 1 ? layer * size : layer; }
};

/// A circulant of some block of columns: its layer, and its shift.
using Diagonal = std::pair<uint32_t, uint32_t>;

class Finder
{
public:
    explicit Finder(const CodeData& code)
        : d_rows(code.H.rows.size() - code.dense_rows),
          d_columns(code.H.columns_without(code.dense_rows)),
          d_edges(code.H.edges_without(code.dense_rows))
    {
    }

    /// The likeliest first. Within a block, each one stands a stride below its neighbour's, except
    /// where it wraps to the top of its layer.
    std::vector<RowBlocks> guess_row_blocks() const
    {
        std::map<std::pair<uint32_t, uint32_t>, size_t> evidence; // in columns explained
        for (size_t column = 1; column < d_columns.size(); ++column) {
            const Indices& left = d_columns[column - 1];
            const Indices& right = d_columns[column];
            if (left.empty() || left.size() != right.size())
                continue;
            if (const uint32_t step = right[0] - left[0];
                step > 1 && step < d_rows && d_rows <= d_columns.size() && d_rows % step == 0)
                ++evidence[{d_rows / step, step}];
            for (const uint32_t size : wraps_between(left, right))
                evidence[{size, 1}] += size;
        }
        std::vector<std::pair<size_t, std::pair<uint32_t, uint32_t>>> ranked;
        for (const auto& [guess, weight] : evidence)
            if (guess.first >= least_size && 2 * guess.first <= d_rows)
                ranked.emplace_back(weight, guess);
        std::sort(ranked.rbegin(), ranked.rend());
        std::vector<RowBlocks> guesses;
        for (size_t i = 0; i < std::min<size_t>(ranked.size(), 8); ++i)
            guesses.push_back({ranked[i].second.first, ranked[i].second.second});
        return guesses;
    }

    std::optional<QuasiCyclic> shape_with(RowBlocks rows) const
    {
        QuasiCyclic shape{rows.size, {}, {}};
        for (uint32_t first = 0; first < d_rows; first += rows.size)
            shape.layers.push_back({std::min(rows.size, d_rows - first), {}});
        std::vector<bool> is_taken(d_columns.size());
        size_t circulants = 0;
        size_t crossings = 0; // of a layer and a block
        for (uint32_t first = 0; first < d_columns.size(); ++first) {
            if (is_taken[first])
                continue;
            // DVB's parity columns are spaced as its rows are.
            const uint32_t stride = first + d_rows < d_columns.size() ? 1 : rows.stride;
            const QuasiCyclic::ColumnBlock block = block_from(first, stride, rows, is_taken);
            std::set<Diagonal> diagonals;
            for (uint32_t place = 0; place < block.count; ++place) {
                is_taken[first + place * block.stride] = true;
                for (const uint32_t row : d_columns[first + place * block.stride])
                    diagonals.insert(diagonal_of(row, place, rows));
            }
            const auto index = static_cast<uint32_t>(shape.blocks.size());
            for (const auto& [layer, shift] : diagonals) {
                auto& list = shape.layers[layer].circulants;
                crossings += list.empty() || list.back().block != index ? 1 : 0;
                list.push_back({index, shift});
            }
            shape.blocks.push_back(block);
            circulants += diagonals.size();
            // Either way, most of every vector would be empty.
            if (circulants * rows.size > 2 * d_edges ||
                shape.blocks.size() * rows.size > 2 * d_columns.size())
                return std::nullopt;
        }
        size_t ones = 0;
        for (const Indices& row : expand(shape))
            ones += row.size();
        // Circulants that share a block do not hear each other's news, which slows decoding.
        return ones == d_edges && circulants <= 2 * crossings ? std::optional(shape) : std::nullopt;
    }

private:
    static Indices wraps_between(Indices left, const Indices& right)
    {
        for (uint32_t& row : left)
            ++row;
        Indices ends;
        Indices starts;
        std::set_difference(left.begin(), left.end(), right.begin(), right.end(),
                            std::back_inserter(ends));
        std::set_difference(right.begin(), right.end(), left.begin(), left.end(),
                            std::back_inserter(starts));
        Indices sizes;
        for (size_t i = 0; i < ends.size(); ++i)
            if (ends[i] > starts[i] && starts[i] % (ends[i] - starts[i]) == 0)
                sizes.push_back(ends[i] - starts[i]);
        return sizes;
    }

    static Diagonal diagonal_of(uint32_t row, uint32_t place, RowBlocks rows)
    {
        return {rows.layer_of(row), (place + rows.size - rows.place_of(row)) % rows.size};
    }

    /// A last layer that is cut short has only part of each diagonal, and so does not count.
    std::vector<Diagonal> whole_diagonals(uint32_t column, uint32_t place, RowBlocks rows) const
    {
        std::vector<Diagonal> diagonals;
        for (const uint32_t row : d_columns[column])
            if (row < d_rows / rows.size * rows.size)
                diagonals.push_back(diagonal_of(row, place, rows));
        std::sort(diagonals.begin(), diagonals.end());
        return diagonals;
    }

    QuasiCyclic::ColumnBlock block_from(uint32_t first, uint32_t stride, RowBlocks rows,
                                        const std::vector<bool>& is_taken) const
    {
        const std::vector<Diagonal> diagonals = whole_diagonals(first, 0, rows);
        const bool ends_before_parity = stride < rows.stride;
        const size_t end = d_columns.size() - (ends_before_parity ? d_rows : 0);
        uint32_t count = 1;
        for (size_t column = first + stride;
             count < rows.size && column < end && !is_taken[column] &&
             whole_diagonals(column, count, rows) == diagonals;
             column += stride)
            ++count;
        return {first, count, stride};
    }

    uint32_t d_rows;
    std::vector<Indices> d_columns;
    size_t d_edges;
};

/// The same layers in the order of the code's own, if those keep each of them together.
std::optional<QuasiCyclic> in_order(const QuasiCyclic& shape, RowBlocks rows, const CodeData& code)
{
    Indices turns(code.H.rows.size());
    for (uint32_t turn = 0; turn < code.layers.size(); ++turn)
        for (const uint32_t row : code.layers[turn])
            turns[row] = turn;
    Indices order = index_range(0, shape.layers.size());
    std::stable_sort(order.begin(), order.end(), [&](uint32_t a, uint32_t b) {
        return turns[rows.first_of(a)] < turns[rows.first_of(b)];
    });

    QuasiCyclic sorted{shape.size, shape.blocks, {}};
    std::vector<std::pair<int64_t, int64_t>> latest(code.H.columns.size(), {-1, -1});
    for (const uint32_t layer : order) {
        sorted.layers.push_back(shape.layers[layer]);
        for (uint32_t i = 0; i < shape.layers[layer].rows; ++i) {
            const uint32_t row = rows.first_of(layer) + i * rows.stride;
            for (const uint32_t column : code.H.rows[row]) {
                const auto [last_layer, last_turn] = latest[column];
                if (last_layer == layer || last_turn > turns[row])
                    return std::nullopt;
                latest[column] = {layer, turns[row]};
            }
        }
    }
    return sorted;
}

QuasiCyclic with_blocks_in_order(QuasiCyclic shape)
{
    for (QuasiCyclic::Layer& layer : shape.layers)
        std::stable_sort(layer.circulants.begin(), layer.circulants.end(), [&](auto a, auto b) {
            return shape.blocks[a.block].first < shape.blocks[b.block].first;
        });
    return shape;
}

} // namespace

std::optional<Circulants> find_circulants(const CodeData& code)
{
    if (code.quasi_cyclic)
        return Circulants{with_blocks_in_order(*code.quasi_cyclic), true};
    const Finder finder(code);
    for (const RowBlocks rows : finder.guess_row_blocks()) {
        if (const std::optional<QuasiCyclic> shape = finder.shape_with(rows)) {
            const std::optional<QuasiCyclic> sorted = in_order(*shape, rows, code);
            return Circulants{sorted.value_or(*shape), sorted.has_value()};
        }
    }
    return std::nullopt;
}

} // namespace gr::fdpc
