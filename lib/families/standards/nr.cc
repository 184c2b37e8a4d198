// One code block of 3GPP TS 38.212, whose clauses are cited here, with its rate matching.
// A name means one matrix, forever: none of the choices here may change.
#include "families/standards/nr.h"

#include "code/code_data.h"
#include "code/quasi_cyclic.h"
#include "families/standards/nr_tables.h"
#include "require.h"

#include <algorithm>
#include <regex>

namespace gr::fdpc {
namespace {

constexpr int most_k = 8448;
constexpr int most_k_of_graph_2 = 3840;
constexpr uint32_t largest_lifting = 384;
constexpr uint32_t core_rows = 4;
constexpr uint32_t unsent_blocks = 2; ///< the message's first

struct BaseGraph {
    const NrCirculant* circulants;
    size_t circulant_count;
    uint32_t rows;
    uint32_t message_blocks;
    uint32_t rv_starts[4]; ///< in blocks of the circular buffer: table 5.4.2.1-2
};

constexpr BaseGraph base_graphs[] = {
    {nr_base_graph_1, std::size(nr_base_graph_1), 46, 22, {0, 17, 33, 56}},
    {nr_base_graph_2, std::size(nr_base_graph_2), 42, 10, {0, 13, 25, 43}},
};

struct Lifting {
    uint32_t size; ///< Z
    uint32_t set;
};

/// 7.2.2, with A = k. Where it would split a long message to keep graph 2, this takes graph 1.
int usual_base_graph(int n, int k)
{
    const bool second = k <= 292 || (k <= 3824 && 100 * k <= 67 * n) || 4 * k <= n;
    return second && k <= most_k_of_graph_2 ? 2 : 1;
}

/// K_b of 5.2.2: how many blocks the message may fill.
uint32_t usable_blocks(int k, int base_graph)
{
    if (base_graph == 1)
        return 22;
    if (k > 560)
        return k > 640 ? 10 : 9;
    return k > 192 ? 8 : 6;
}

/// The smallest of table 5.3.2-1, in which each set is one number times powers of two.
Lifting choose_lifting(int k, int base_graph)
{
    constexpr uint32_t smallest_of_set[] = {2, 3, 5, 7, 9, 11, 13, 15};
    Lifting best{largest_lifting + 1, 0};
    for (uint32_t set = 0; set < std::size(smallest_of_set); ++set) {
        uint32_t size = smallest_of_set[set];
        while (size * usable_blocks(k, base_graph) < static_cast<uint32_t>(k))
            size *= 2;
        if (size < best.size)
            best = {size, set};
    }
    return best;
}

/// 5.4.2.1: n columns of the whole graph from the circular buffer, skipping the fillers.
Indices select_bits(const BaseGraph& graph, uint32_t Z, uint32_t n, uint32_t k, int rv)
{
    const uint32_t buffer_size = (graph.message_blocks + graph.rows - unsent_blocks) * Z;
    Indices selected;
    for (uint32_t place = graph.rv_starts[rv] * Z; selected.size() < n; ++place) {
        const uint32_t column = unsent_blocks * Z + place % buffer_size;
        if (column < k || column >= graph.message_blocks * Z)
            selected.push_back(column);
    }
    return selected;
}

/// 5.4.2.2: written by rows, one for each bit of a symbol, and read by columns.
Indices interleave(const Indices& selected, size_t bits_per_symbol)
{
    const size_t symbols = selected.size() / bits_per_symbol;
    Indices sent(selected.size());
    for (size_t i = 0; i < sent.size(); ++i)
        sent[i] = selected[i % bits_per_symbol * symbols + i / bits_per_symbol];
    return sent;
}

std::vector<QuasiCyclic::Circulant> circulants_of_row(const BaseGraph& graph, uint32_t row,
                                                      Lifting lifting)
{
    std::vector<QuasiCyclic::Circulant> circulants;
    for (size_t i = 0; i < graph.circulant_count; ++i)
        if (const NrCirculant& entry = graph.circulants[i]; entry.row == row)
            circulants.push_back({entry.column, entry.shifts[lifting.set] % lifting.size});
    return circulants;
}

/// A row after the core says nothing unless its own parity bit is sent, so the others are left out
/// with their columns, and `sent` is renumbered. What is sent of a block is always its start.
QuasiCyclic lift_what_is_sent(const BaseGraph& graph, Lifting lifting, Indices& sent)
{
    const uint32_t Z = lifting.size;
    const uint32_t core_blocks = graph.message_blocks + core_rows;
    Indices kept(graph.message_blocks + graph.rows);
    std::fill_n(kept.begin(), core_blocks, Z);
    for (const uint32_t column : sent)
        kept[column / Z] = std::max(kept[column / Z], column % Z + 1);

    QuasiCyclic shape{Z, {}, {}};
    Indices firsts(kept.size());
    for (uint32_t block = 0, first = 0; block < kept.size(); first += kept[block++]) {
        if (kept[block] == 0)
            continue;
        if (block >= graph.message_blocks) {
            auto circulants = circulants_of_row(graph, block - graph.message_blocks, lifting);
            if (block >= core_blocks)
                circulants.push_back({static_cast<uint32_t>(shape.blocks.size()), 0});
            shape.layers.push_back({kept[block], std::move(circulants)});
        }
        shape.blocks.push_back({first, kept[block]});
        firsts[block] = first;
    }
    for (uint32_t& column : sent)
        column = firsts[column / Z] + column % Z;
    return shape;
}

void check_arguments(int n, int k, int bits_per_symbol, int rv, std::optional<int> base_graph)
{
    require_range("a 5G code's k", k, 1, most_k);
    require_range("a 5G code's n", n, k + 1, Code::max_length);
    if (bits_per_symbol < 1 || bits_per_symbol > 10 ||
        (bits_per_symbol > 1 && bits_per_symbol % 2 != 0))
        refuse("bits_per_symbol must be 1, 2, 4, 6, 8 or 10, not ", bits_per_symbol);
    if (n % bits_per_symbol != 0)
        refuse("n must be a multiple of bits_per_symbol, ", bits_per_symbol, ", not ", n);
    require_range("rv", rv, 0, 3);
    if (base_graph && base_graph != 1 && base_graph != 2)
        refuse("base_graph must be 1 or 2, not ", *base_graph);
    if (base_graph == 2 && k > most_k_of_graph_2)
        refuse("base graph 2 holds a k of ", most_k_of_graph_2, " at most, not ", k);
}

std::string nr_name(int n, int k, int bits_per_symbol, int rv, int base_graph)
{
    return text("nr_", n, "_", k, bits_per_symbol == 1 ? "" : text("_q", bits_per_symbol),
                rv == 0 ? "" : text("_rv", rv),
                base_graph == usual_base_graph(n, k) ? "" : text("_bg", base_graph));
}

} // namespace

Code Code::nr(int n, int k, int bits_per_symbol, int rv, std::optional<int> base_graph)
{
    check_arguments(n, k, bits_per_symbol, rv, base_graph);
    const int graph_number = base_graph.value_or(usual_base_graph(n, k));
    const BaseGraph& graph = base_graphs[graph_number - 1];
    const Lifting lifting = choose_lifting(k, graph_number);
    Indices sent = interleave(select_bits(graph, lifting.size, n, k, rv), bits_per_symbol);
    QuasiCyclic shape = lift_what_is_sent(graph, lifting, sent);

    Construction code{Matrix(shape.blocks.back().first + shape.blocks.back().count, expand(shape)),
                      nr_name(n, k, bits_per_symbol, rv, graph_number)};
    code.family = Family::standard;
    code.quasi_cyclic = std::move(shape);
    code.message_columns = index_range(0, k);
    code.fixed_columns = index_range(k, size_t{graph.message_blocks} * lifting.size);
    code.sent_columns = std::move(sent);
    return CodeData::make(std::move(code));
}

std::optional<Code> named_nr_code(const std::string& name)
{
    const std::regex form(R"(nr_(\d{1,9})_(\d{1,9})(?:_q(\d\d?))?(?:_rv(\d))?(?:_bg(\d))?)");
    std::smatch parts;
    if (!std::regex_match(name, parts, form))
        return std::nullopt;
    const auto number = [&](int part) {
        return parts[part].matched ? std::optional(std::stoi(parts[part])) : std::nullopt;
    };
    return Code::nr(std::stoi(parts[1]), std::stoi(parts[2]), number(3).value_or(1),
                    number(4).value_or(0), number(5));
}

} // namespace gr::fdpc
