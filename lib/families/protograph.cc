// Every step here fixes the matrices that users have deployed: none of it may change its result.
#include "families/protograph.h"

#include "code/encoding_plan.h"
#include "families/shift_search.h"

#include <algorithm>
#include <cstring>
#include <random>

namespace gr::fdpc {
namespace {

using Edges = std::vector<LiftedEdge>;

/// With `plain_core`, the core's rows add up to one permutation, so its parity is always
/// determined.
Edges edges_of(const Protograph& graph, uint32_t rows, bool plain_core)
{
    const uint32_t core = graph.message + graph.unsent;
    const uint32_t width = core + graph.core;
    const auto listed = static_cast<uint32_t>(std::strlen(graph.rows) / width);
    Edges edges;
    for (uint32_t row = 0; row < rows; ++row) {
        // The lowest rate, and the rounding of a lifting, can ask for more rows than are listed.
        const char* pattern = graph.rows + size_t{std::min(row, listed - 1)} * width;
        const bool extends = graph.message + row >= width;
        const bool is_middle = graph.message + row == core + graph.core / 2;
        const uint32_t first_fixed = plain_core && !is_middle ? core : core + 1;
        // The diagonals form no cycle, so their shifts may as well be 0.
        for (uint32_t column = 0; column < width; ++column)
            if (pattern[column] == '1')
                edges.push_back({row, column, column >= first_fixed && !extends});
        if (extends)
            edges.push_back({row, graph.message + row, true});
    }
    return edges;
}

/// The columns of H that each node stands for: the message's, the unsent ones, and the parity's.
std::vector<QuasiCyclic::ColumnBlock> column_blocks(const Protograph& graph, Lifting lifting,
                                                    uint32_t n, uint32_t inputs)
{
    std::vector<QuasiCyclic::ColumnBlock> blocks;
    const auto add = [&](uint32_t count, uint32_t first, uint32_t end) {
        for (; count > 0; --count, first = std::min(first + lifting.size, end))
            blocks.push_back({first, std::min(lifting.size, end - first)});
    };
    add(graph.message * lifting.copies, 0, inputs);
    add(graph.unsent * lifting.copies, n, n + graph.unsent * lifting.factor());
    add((n - inputs + lifting.size - 1) / lifting.size, inputs, n);
    return blocks;
}

QuasiCyclic choose_shape(const Protograph& graph, Lifting lifting, uint32_t n, uint32_t inputs,
                         bool plain_core, std::mt19937& random)
{
    const uint32_t copies = lifting.copies;
    QuasiCyclic shape{lifting.size, column_blocks(graph, lifting, n, inputs), {}};
    for (size_t block = size_t{copies} * graph.message; block < shape.blocks.size(); ++block)
        shape.layers.push_back({shape.blocks[block].count, {}});

    Edges small = edges_of(
        graph, (static_cast<uint32_t>(shape.layers.size()) + copies - 1) / copies, plain_core);
    choose_shifts(small, copies, random);
    Edges edges;
    for (uint32_t copy = 0; copy < copies; ++copy) {
        for (const LiftedEdge& edge : small) {
            const uint32_t row = edge.row * copies + copy;
            const uint32_t column = edge.column * copies + (copy + edge.shift) % copies;
            if (row < shape.layers.size() && shape.blocks[column].count > 0)
                edges.push_back({row, column, edge.is_fixed});
        }
    }
    std::stable_sort(edges.begin(), edges.end(),
                     [](const LiftedEdge& a, const LiftedEdge& b) { return a.row < b.row; });
    choose_shifts(edges, lifting.size, random);
    for (const LiftedEdge& edge : edges)
        shape.layers[edge.row].circulants.push_back({edge.column, edge.shift});
    return shape;
}

/// Chooses the shifts of the core's first column again. They alone decide if the core is singular.
/// The search may keep finding the same ones, so `jolt` leaves a third of them to chance.
void shift_core_again(QuasiCyclic& shape, const Protograph& graph, uint32_t copies, bool jolt,
                      std::mt19937& random)
{
    const uint32_t core = graph.message + graph.unsent;
    Edges edges;
    for (uint32_t row = 0; row < shape.layers.size(); ++row)
        for (const auto [block, shift] : shape.layers[row].circulants)
            edges.push_back({row, block, block / copies != core, shift});
    for (LiftedEdge& edge : edges) {
        if (jolt && !edge.is_fixed && random() % 3 == 0) {
            edge.is_fixed = true;
            edge.shift = random() % shape.size;
        }
    }
    choose_shifts(edges, shape.size, random);
    auto edge = edges.begin();
    for (QuasiCyclic::Layer& layer : shape.layers)
        for (QuasiCyclic::Circulant& circulant : layer.circulants)
            circulant.shift = edge++->shift;
}

} // namespace

Lifting lifting_of(const Protograph& graph, int inputs)
{
    const auto factor = static_cast<uint32_t>((inputs + graph.message - 1) / graph.message);
    // With three copies, the best shifts of the core make 1 + x + x^2, which is singular.
    const uint32_t copies = factor >= 4 * 28 ? 4 : factor >= 2 * 28 ? 2 : 1;
    return {copies, (factor + copies - 1) / copies};
}

Construction lift(const Protograph& graph, int n, int k, int dense_rows, uint32_t seed)
{
    const int inputs = k + dense_rows;
    const Lifting lifting = lifting_of(graph, inputs);
    const size_t unsent = size_t{lifting.factor()} * graph.unsent;
    std::mt19937 random(seed);
    // A plain core gives a message bit as few as 14 parity bits, which undoes what copies are for.
    const int attempts = lifting.copies > 1 ? 16 : 1;
    QuasiCyclic shape{};
    for (int attempt = 0;; ++attempt) {
        const bool plain_core = attempt == attempts;
        if (attempt == 0 || plain_core)
            shape = choose_shape(graph, lifting, n, inputs, plain_core, random);
        else
            shift_core_again(shape, graph, lifting.copies, attempt > 3, random);
        std::vector<Indices> checks = expand(shape);
        for (int row = 0; row < dense_rows; ++row) {
            Indices& dense = checks.emplace_back(1, k + row);
            for (int column = 0; column < k; ++column)
                if (random() % 2 != 0)
                    dense.push_back(column);
        }
        Matrix H(n + unsent, std::move(checks));
        if (plain_core ||
            EncodingPlan(H, unsent).message_columns.back() == static_cast<uint32_t>(k - 1))
            return {std::move(H),    "", unsent, static_cast<size_t>(dense_rows), Family::flex,
                    std::move(shape)};
    }
}

} // namespace gr::fdpc
