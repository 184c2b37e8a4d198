// The moves and the cost of the annealing.
#include "design/annealer.h"

#include "code/code_data.h"
#include "design/spectrum.h"
#include "require.h"

#include <algorithm>
#include <cmath>

namespace gr::fdpc {
namespace {

constexpr size_t max_words = 1 << 20;
/// What a move costs in time apart from its search.
constexpr uint64_t work_per_move = 500;

/// The top block's even and odd rows, and the bottom block's.
std::vector<Indices> four_layers(size_t checks)
{
    std::vector<Indices> layers(4);
    for (uint32_t row = 0; row < checks; ++row)
        layers[(row < checks / 2 ? 0 : 2) + row % 2].push_back(row);
    return layers;
}

bool holds_any(const Indices& word, const Indices& bits)
{
    return std::find_first_of(word.begin(), word.end(), bits.begin(), bits.end()) != word.end();
}

} // namespace

Annealer::Annealer(const Code& start, Costs costs, uint64_t seed)
    : d_search(CodeData::of(start).H, four_layers(start.checks().size())),
      d_checks(start.checks().size()),
      d_costs(std::move(costs)),
      d_random(seed),
      d_zeros(start.n()),
      d_best_rows(start.checks())
{
    // A message column lists its rows by layer.
    for (uint32_t column = d_checks; column < d_zeros.size(); ++column) {
        Indices rows = d_search.columns()[column];
        for (const size_t first : {0, 2})
            if (rows[first] % 2 == 1)
                std::swap(rows[first], rows[first + 1]);
        d_search.set_column(column, rows);
    }

    const Indices all = index_range(0, d_zeros.size());
    const auto keep = [&](const Indices& word) {
        d_words.push_back(word);
        return d_words.size() <= max_words;
    };
    if (!d_search.through(all, max_weight(), keep))
        refuse("the code has over ", max_words, " words of weight ", max_weight(), " or less");
}

void Annealer::run(uint64_t work, double temperature)
{
    const auto done = [&] { return d_search.work() + work_per_move * d_moves; };
    for (const uint64_t end = done() + work; done() < end; ++d_moves) {
        // Drawing Metropolis's threshold first lets a search stop as soon as it is passed.
        const double uniform = static_cast<double>((d_random() >> 11) + 1) * 0x1p-53;
        try_move(propose(), -temperature * std::log(uniform));
        if (d_cost < d_best_cost) {
            d_best_cost = d_cost;
            d_best_rows = d_search.rows();
        }
    }
}

Code Annealer::best() const
{
    return CodeData::make({Matrix(d_zeros.size(), d_best_rows), "annealed FDPC"});
}

/// Half of the time, a message column of one of the costlier words.
uint32_t Annealer::choose_column()
{
    if (!d_words.empty() && below(2) == 0) {
        const Indices* word = &d_words[below(d_words.size())];
        for (int draw = 0; draw < 8; ++draw)
            if (const Indices& other = d_words[below(d_words.size())]; other.size() < word->size())
                word = &other;
        if (const uint32_t bit = (*word)[below(word->size())]; bit >= d_checks)
            return bit;
    }
    return d_checks + below(d_zeros.size() - d_checks);
}

Annealer::Move Annealer::propose()
{
    const uint32_t column = choose_column();
    const uint32_t partner = d_checks + below(d_zeros.size() - d_checks);
    Move move{{column}, {d_search.columns()[column]}};
    const uint32_t layer = below(4);
    if (partner == column || below(4) != 0) {
        for (const uint32_t changed : {layer, below(4)})
            move.rows[0][changed] =
                changed / 2 * d_checks / 2 + 2 * below(d_checks / 4) + changed % 2;
        return move;
    }
    move.columns.push_back(partner);
    move.rows.push_back(d_search.columns()[partner]);
    std::swap(move.rows[0][layer], move.rows[1][layer]);
    if (below(2) == 0) // the whole block's, which is a step of the permutation
        std::swap(move.rows[0][layer ^ 1], move.rows[1][layer ^ 1]);
    return move;
}

void Annealer::try_move(Move move, double allowance)
{
    const auto is_broken = [&](const Indices& word) { return holds_any(word, move.columns); };
    double change = exchange(move);
    std::vector<Indices> made;
    if (std::none_of(move.columns.begin(), move.columns.end(),
                     [&](uint32_t column) { return repeats_a_base_column(column); })) {
        for (const Indices& word : d_words)
            change -= is_broken(word) ? word_cost(word) : 0;
        if (change <= allowance && find_words(move.columns, allowance - change, made)) {
            d_words.erase(std::remove_if(d_words.begin(), d_words.end(), is_broken), d_words.end());
            for (Indices& word : made) {
                change += word_cost(word);
                d_words.push_back(std::move(word));
            }
            d_cost += change;
            return;
        }
    }
    exchange(move);
}

/// Makes the move, and turns it into its own reverse. Returns the change in the graph's cost.
double Annealer::exchange(Move& move)
{
    double change = 0;
    for (size_t i = 0; i < move.columns.size(); ++i) {
        const uint32_t column = move.columns[i];
        Indices old_rows = d_search.columns()[column];
        change -= graph_cost(column);
        d_search.set_column(column, move.rows[i]);
        change += graph_cost(column);
        move.rows[i] = std::move(old_rows);
    }
    return change;
}

/// What one column adds to the 4-cycles and to the squares of the rows' weights.
double Annealer::graph_cost(uint32_t column)
{
    const uint64_t cycles =
        four_cycles_through(d_search.rows(), d_search.columns(), column, d_zeros);
    double cost = d_costs.four_cycle * static_cast<double>(cycles);
    for (const uint32_t row : d_search.columns()[column])
        cost += d_costs.row * static_cast<double>(2 * d_search.rows()[row].size() - 1);
    return cost;
}

bool Annealer::repeats_a_base_column(uint32_t column) const
{
    const Indices& rows = d_search.columns()[column];
    for (const size_t first : {0, 2})
        for (const uint32_t other : d_search.rows()[rows[first]])
            if (other >= d_checks && other != column &&
                d_search.columns()[other][first + 1] == rows[first + 1])
                return true;
    return false;
}

/// The words through these columns; false if they cost more than `budget`.
bool Annealer::find_words(const Indices& columns, double budget, std::vector<Indices>& words)
{
    // The lighter words are far quicker to find, and rule out most moves.
    for (size_t weight = std::max<size_t>(max_weight(), 3) - 2; weight <= max_weight(); ++weight) {
        words.clear();
        double left = budget;
        const auto keep = [&](const Indices& word) {
            words.push_back(word);
            left -= word_cost(word);
            return left >= 0;
        };
        if (!d_search.through(columns, weight, keep))
            return false;
    }
    return true;
}

} // namespace gr::fdpc
