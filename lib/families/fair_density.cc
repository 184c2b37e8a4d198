// Every step here fixes the matrices that users have deployed: none of it may change its result.
#include "families/fair_density.h"

#include "code/encoding_plan.h"

#include <algorithm>
#include <map>
#include <random>
#include <unordered_map>

namespace gr::fdpc {
namespace {

using Columns = std::vector<Indices>;

/// Places each column again and again where it closes the fewest cycles, on the lightest rows.
class SparseRows
{
public:
    SparseRows(size_t rows, std::mt19937& random)
        : d_rows(rows), d_shared(rows * rows), d_random(random)
    {
    }

    Columns place(size_t n, size_t weight_sixteenths)
    {
        Columns columns(n);
        const size_t passes = std::clamp<size_t>(10000 / n, 4, 40);
        for (size_t pass = 0; pass < passes; ++pass) {
            for (size_t i = 0; i < n; ++i) {
                count(columns[i], -1);
                const size_t weight =
                    ((i + 1) * weight_sixteenths) / 16 - i * weight_sixteenths / 16;
                for (int attempt = 0; attempt < 3; ++attempt)
                    if (Indices column = propose(weight);
                        columns[i].empty() || cost(column) <= cost(columns[i]))
                        columns[i].swap(column);
                count(columns[i], 1);
            }
        }
        return columns;
    }

private:
    static constexpr int cycle_cost = 8; // beside 1 for each other edge of a row

    void count(const Indices& column, int step)
    {
        for (const uint32_t a : column)
            for (const uint32_t b : column)
                d_shared[a * d_rows + b] += step;
        Indices sorted = column;
        std::sort(sorted.begin(), sorted.end());
        d_copies[sorted] += step;
    }

    int cost_beside(uint32_t row, const uint32_t* others, size_t count) const
    {
        int cost = d_shared[row * d_rows + row];
        for (size_t i = 0; i < count; ++i)
            cost += cycle_cost * d_shared[row * d_rows + others[i]];
        return cost;
    }

    int cost(const Indices& column) const
    {
        const auto copies = d_copies.find(column);
        int sum = copies == d_copies.end() ? 0 : 16 * cycle_cost * copies->second;
        for (size_t i = 0; i < column.size(); ++i)
            sum += cost_beside(column[i], column.data(), i);
        return sum;
    }

    Indices propose(size_t weight)
    {
        Indices column{static_cast<uint32_t>(d_random() % d_rows)};
        while (column.size() < weight) {
            std::pair<int64_t, uint32_t> best{INT64_MAX, 0};
            for (uint32_t row = 0; row < d_rows; ++row)
                if (std::find(column.begin(), column.end(), row) == column.end())
                    best = std::min(best,
                                    {int64_t{256} * cost_beside(row, column.data(), column.size()) +
                                         static_cast<int64_t>(d_random() % 1024),
                                     row});
            column.push_back(best.second);
        }
        std::sort(column.begin(), column.end());
        return column;
    }

    size_t d_rows;
    std::vector<int> d_shared; // columns, for each pair of rows
    std::map<Indices, int> d_copies;
    std::mt19937& d_random;
};

uint64_t bits_of(const Indices& column)
{
    uint64_t bits = 0;
    for (const uint32_t row : column)
        bits ^= uint64_t{1} << row;
    return bits;
}

/// For each syndrome, the sum of z^w over the patterns of each weight w that give it. A new column
/// adds its own entry, times z, to the Bhattacharyya bound on the code's error rate.
class ErrorBound
{
public:
    static constexpr size_t max_checks = 18;

    ErrorBound(size_t checks, size_t n)
        : d_sums(size_t{1} << checks), d_z(std::min(3 * checks / 2, 120 * checks / n))
    {
        d_sums[0] = uint64_t{1} << 44;
    }

    uint64_t cost(uint64_t column) const { return d_sums[column]; }

    void add(uint64_t column)
    {
        for (uint64_t a = 0; a < d_sums.size(); ++a) {
            if (const uint64_t b = a ^ column; a < b) {
                const uint64_t of_a = d_sums[a];
                d_sums[a] += d_sums[b] * d_z >> 10;
                d_sums[b] += of_a * d_z >> 10;
            }
        }
    }

private:
    std::vector<uint64_t> d_sums;
    uint64_t d_z; // in 1024ths
};

/// Counts the codewords of weight 4 or less that a new column would make.
class LightWords
{
public:
    explicit LightWords(size_t n) { d_pairs.reserve(n * n / 2); }

    uint64_t cost(uint64_t column) const
    {
        uint64_t words = 100 * pairs_giving(column);
        for (const uint64_t other : d_columns)
            words += other == column ? 10000 : pairs_giving(column ^ other);
        return words;
    }

    void add(uint64_t column)
    {
        for (const uint64_t other : d_columns)
            ++d_pairs[column ^ other];
        d_columns.push_back(column);
    }

private:
    uint64_t pairs_giving(uint64_t syndrome) const
    {
        const auto found = d_pairs.find(syndrome);
        return found == d_pairs.end() ? 0 : found->second;
    }

    std::vector<uint64_t> d_columns;
    std::unordered_map<uint64_t, uint32_t> d_pairs;
};

/// Gives each column in turn the entries in the dense rows that `Measure` finds cheapest.
template <class Measure>
void add_dense_rows(Columns& columns, size_t first, size_t count, Measure measure,
                    std::mt19937& random)
{
    const uint64_t choices = uint64_t{1} << count;
    for (Indices& column : columns) {
        const uint64_t sparse = bits_of(column);
        const uint64_t start = random() % choices;
        std::pair<uint64_t, uint64_t> best{UINT64_MAX, 0};
        for (uint64_t step = 0; step < choices && best.first > 0; ++step) {
            const uint64_t bits = sparse | (start ^ step) << first;
            if (const uint64_t cost = measure.cost(bits); cost < best.first)
                best = {cost, bits};
        }
        measure.add(best.second);
        for (size_t row = first; row < first + count; ++row)
            if ((best.second >> row & 1) != 0)
                column.push_back(row);
    }
}

Matrix matrix_of(const Columns& columns, size_t checks)
{
    std::vector<Indices> rows(checks);
    for (uint32_t column = 0; column < columns.size(); ++column)
        for (const uint32_t row : columns[column])
            rows[row].push_back(column);
    return {columns.size(), std::move(rows)};
}

} // namespace

Construction construct_fair_density(int n, int k, FairDensity shape)
{
    const size_t checks = n - k;
    const size_t sparse = checks - shape.dense_rows;
    for (std::mt19937 random(1);;) { // until the rows are independent
        Columns columns = shape.weight_sixteenths == 0
                              ? Columns(n)
                              : SparseRows(sparse, random).place(n, shape.weight_sixteenths);
        if (shape.weight_sixteenths == 0) {
            add_dense_rows(columns, 0, checks, ErrorBound(checks, n), random);
        } else if (checks <= ErrorBound::max_checks) {
            add_dense_rows(columns, sparse, shape.dense_rows, ErrorBound(checks, n), random);
        } else if (checks <= 64) {
            add_dense_rows(columns, sparse, shape.dense_rows, LightWords(n), random);
        } else {
            for (Indices& column : columns)
                for (size_t row = sparse; row < checks; ++row)
                    if (random() % 2 != 0)
                        column.push_back(row);
        }
        const EncodingPlan plan(matrix_of(columns, checks), 0);
        if (plan.message_columns.size() != static_cast<size_t>(k))
            continue;
        for (size_t i = 0; i < plan.message_columns.size(); ++i)
            columns[i].swap(columns[plan.message_columns[i]]);
        return {matrix_of(columns, checks), "", 0, static_cast<size_t>(shape.dense_rows),
                Family::flex};
    }
}

} // namespace gr::fdpc
