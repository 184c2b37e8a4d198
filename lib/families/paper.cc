// Every step here fixes the matrices that users have deployed: none of it may change its result.
#include "families/paper.h"

#include "code/code_data.h"
#include "families/flex.h"
#include "require.h"

#include <algorithm>
#include <cmath>
#include <queue>
#include <random>

namespace gr::fdpc {
namespace {

/// 2t rows, and a column for each pair of rows at distance 1, 1 + step, 1 + 2 step, ...
class BaseMatrix
{
public:
    static long long column_count(int base, long long t)
    {
        return base == 1 ? t * t : t * (t + 1) / 2;
    }

    BaseMatrix(int base, size_t t) : d_step(base == 1 ? 2 : 4), d_row_count(2 * t)
    {
        for (size_t distance = 1; distance < d_row_count; distance += d_step)
            d_first_column.push_back(d_first_column.back() + d_row_count - distance);
    }

    size_t column_count() const { return d_first_column.back(); }

    /// Copies the chosen columns into block `block` of `rows`, from column `first` on.
    void place(const Indices& chosen, size_t block, uint32_t first,
               std::vector<Indices>& rows) const
    {
        for (uint32_t j = 0; j < chosen.size(); ++j) {
            const auto after =
                std::upper_bound(d_first_column.begin(), d_first_column.end(), chosen[j]);
            const size_t group = after - d_first_column.begin() - 1;
            const size_t top = block * d_row_count + chosen[j] - d_first_column[group];
            rows[top].push_back(first + j);
            rows[top + 1 + group * d_step].push_back(first + j);
        }
    }

private:
    size_t d_step;
    size_t d_row_count;
    std::vector<size_t> d_first_column{0}; // of each distance
};

/// The last `keep` entries of a random permutation of first, ..., end - 1: the ascending argsort
/// of one 53-bit draw for each, as MATLAB's randperm makes it.
Indices permutation_tail(std::mt19937& random, size_t first, size_t end, size_t keep)
{
    using Draw = std::pair<uint64_t, uint32_t>;
    std::priority_queue<Draw, std::vector<Draw>, std::greater<>> largest;
    for (size_t column = first; column < end; ++column) {
        const uint64_t high = random() >> 5;
        const Draw draw{high << 26 | random() >> 6, column};
        if (largest.size() < keep) {
            largest.push(draw);
        } else if (draw > largest.top()) {
            largest.pop();
            largest.push(draw);
        }
    }
    Indices tail;
    for (; !largest.empty(); largest.pop())
        tail.push_back(largest.top().second);
    return tail;
}

/// Stacks the last `keep` of base's columns from `skip` on, and then of its permutations.
std::vector<Indices> stack_blocks(const BaseMatrix& base, size_t row_count, size_t blocks,
                                  size_t skip, size_t keep, uint32_t seed)
{
    std::vector<Indices> rows(row_count);
    std::mt19937 random(seed);
    Indices chosen = index_range(base.column_count() - keep, base.column_count());
    for (size_t block = 0; block < blocks; ++block) {
        if (block > 0)
            chosen = permutation_tail(random, skip, base.column_count(), keep);
        base.place(chosen, block, skip, rows);
    }
    return rows;
}

/// Which sizes exist for one number of permutations and one base.
struct SizeRule {
    long long rows_per_t;
    int widest_base;

    bool allows(long long n, long long k) const
    {
        return k >= 1 && k < n && n <= Code::max_length && (n - k) % rows_per_t == 0 &&
               BaseMatrix::column_count(widest_base, (n - k) / rows_per_t) >= n;
    }

    /// The first possible sizes met when k, and then n, moves down and up.
    std::vector<std::string> nearest(long long n, long long k) const
    {
        std::vector<std::string> sizes;
        for (const auto& [n_step, k_step] : {std::pair{0, -1}, {0, 1}, {-1, 0}, {1, 0}}) {
            for (long long steps = 1; steps < Code::max_length; ++steps) {
                if (allows(n + steps * n_step, k + steps * k_step)) {
                    sizes.push_back(text("(", n + steps * n_step, ",", k + steps * k_step, ")"));
                    break;
                }
            }
        }
        return sizes;
    }
};

void require_possible_size(int n, int k, int num_per, std::optional<int> base)
{
    require_range("n", n, 2, Code::max_length);
    require_range("k", k, 1, Code::max_length);
    require_range("num_per", num_per, 0, Code::max_length);
    if (base && *base != 1 && *base != 2)
        refuse("base must be 1 or 2, not ", *base);

    const SizeRule rule{2LL * (num_per + 1), base.value_or(1)};
    if (rule.allows(n, k))
        return;
    std::string cause = text("n - k = ", n - k, " is too few checks for ", n, " bits");
    if (k >= n)
        cause = "k must be less than n";
    else if ((n - k) % rule.rows_per_t != 0)
        cause = text("n - k must be a multiple of ", rule.rows_per_t);
    const std::vector<std::string> nearest = rule.nearest(n, k);
    refuse("there is no (", n, ",", k, ") FDPC code with num_per=", num_per,
           base ? text(" and base=", *base) : "", ": ", cause, ". ",
           nearest.empty() ? "Use a smaller num_per"
                           : "The nearest possible sizes are " + joined(nearest),
           has_flex_code(n, k) ? text(". The flex family has this size: use Code.flex(", n, ", ", k,
                                      "), the name ", flex_name(n, k), ", or Flexible in GRC")
                               : "");
}

} // namespace

void add_bidiagonal(std::vector<Indices>& rows)
{
    for (uint32_t row = 0; row < rows.size(); ++row) {
        if (row > 0)
            rows[row].push_back(row - 1);
        rows[row].push_back(row);
    }
}

Construction construct_systematic(int n, int k, int num_per, std::optional<int> base, uint32_t seed)
{
    require_possible_size(n, k, num_per, base);
    const int m = n - k;
    const int blocks = num_per + 1;
    const int t = m / (2 * blocks);
    require_matrix_size(m, n, 2LL * m - 1 + 2LL * blocks * k);
    const int chosen_base = base.value_or(BaseMatrix::column_count(2, t) >= n ? 2 : 1);

    std::vector<Indices> rows = stack_blocks(BaseMatrix(chosen_base, t), m, blocks, m, k, seed);
    add_bidiagonal(rows);
    return {Matrix(n, std::move(rows)), text("systematic FDPC, t=", t, ", base=", chosen_base,
                                             ", num_per=", num_per, ", seed=", seed)};
}

Construction construct_stacked(int t, int order, uint32_t seed)
{
    require_range("t", t, 2, static_cast<long long>(std::sqrt(Code::max_length)));
    require_range("order", order, 1, Code::max_length);
    const long long n = BaseMatrix::column_count(1, t);
    const long long m = 2LL * t * order;
    require_matrix_size(m, n, 2 * n * order);
    return {Matrix(n, stack_blocks(BaseMatrix(1, t), m, order, 0, n, seed)),
            text("stacked FDPC, t=", t, ", order=", order, ", seed=", seed)};
}

Code::Code(int n, int k, int num_per, std::optional<int> base, uint32_t seed)
    : Code(std::make_shared<CodeData>(construct_systematic(n, k, num_per, base, seed)))
{
}

Code Code::stacked(int t, int order, uint32_t seed)
{
    return CodeData::make(construct_stacked(t, order, seed));
}

} // namespace gr::fdpc
