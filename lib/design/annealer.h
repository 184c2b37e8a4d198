// Searches for a better FDPC code.
#pragma once

#include "design/word_search.h"

#include <random>

namespace gr::fdpc {

/// Simulated annealing of a systematic FDPC code with one permutation.
///
/// Each message column has a one in each of the four layers. A move changes which column of base
/// matrix 1 it uses in a block, or trades that with another column. The size, the edges, the layers
/// and the bidiagonal part stay. The cost counts light codewords, 4-cycles and uneven rows.
class FDPC_API Annealer
{
public:
    struct Costs {
        std::vector<double> words; ///< by weight, from 0; heavier ones cost nothing
        double four_cycle;
        double row; ///< times a row's weight squared
    };

    /// `start` is Code(n, k), or another annealer's best().
    Annealer(const Code& start, Costs costs, uint64_t seed);

    /// Makes moves until their searches have taken this much work.
    void run(uint64_t work, double temperature);

    Code best() const;

private:
    /// New rows for one column, or two.
    struct Move {
        Indices columns;
        std::vector<Indices> rows;
    };

    uint32_t below(size_t end) { return static_cast<uint32_t>(d_random() % end); }
    uint32_t choose_column();
    Move propose();
    void try_move(Move move, double allowance);
    double exchange(Move& move);
    double graph_cost(uint32_t column);
    bool repeats_a_base_column(uint32_t column) const;
    double word_cost(const Indices& word) const { return d_costs.words[word.size()]; }
    size_t max_weight() const { return d_costs.words.size() - 1; }
    bool find_words(const Indices& columns, double budget, std::vector<Indices>& words);

    WordSearch d_search;
    uint32_t d_checks;
    Costs d_costs;
    std::mt19937_64 d_random;
    Indices d_zeros;
    std::vector<Indices> d_words; // all those that cost anything
    uint64_t d_moves = 0;
    double d_cost = 0; // less the starting code's
    double d_best_cost = 0;
    std::vector<Indices> d_best_rows;
};

} // namespace gr::fdpc
