// Solves for the least reliable bits, and tries flips of the others.
#include "decode/osd/osd.h"

#include "decode/sort_key.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::fdpc {
namespace {

constexpr uint32_t no_pivot = UINT32_MAX;
/// Costs this near each other differ only by rounding.
constexpr float tie = 1e-6F;

/// Flips are tried together only if their ranks among the free bits add up to less than this.
/// Wrong decisions crowd into the lowest ranks, so the other patterns would add little but time.
size_t reach_of(int flips, size_t free_bits)
{
    return flips == 1 ? free_bits
                      : std::clamp<size_t>(free_bits >> (flips - 1), 128, 2048 >> flips);
}

bool bit_of(const uint64_t* words, size_t index)
{
    return (words[index / 64] >> index % 64 & 1) != 0;
}

} // namespace

OrderedStatistics::OrderedStatistics(const Matrix& H, size_t rank)
    : d_H(H),
      d_rank(rank),
      d_keys(H.columns.size()),
      d_decisions(H.columns.size()),
      d_slot_of_row(H.rows.size()),
      d_row_of_slot(H.rows.size()),
      d_masks(H.rows.size()),
      d_pivot_of_row(H.rows.size()),
      d_flip_costs(H.columns.size() - rank),
      d_free_columns(H.columns.size() - rank, H.rows.size()),
      d_pattern_costs(8 * d_free_columns.words()),
      d_patterns(4, H.rows.size())
{
}

void OrderedStatistics::search(const std::vector<float>& beliefs, const std::vector<float>& channel,
                               int order, Candidate& best)
{
    for (size_t bit = 0; bit < d_keys.size(); ++bit) {
        d_keys[bit] = sort_key(std::abs(beliefs[bit]), bit);
        d_decisions[bit] = beliefs[bit] < 0 ? 1 : 0;
    }
    d_sorter(d_keys.data(), d_keys.size(), hwy::SortAscending());
    choose_pivots();
    const float cost = prepare_costs(channel);

    const std::vector<uint64_t> no_flip(d_patterns.words());
    const float unflipped = add_pattern_cost<0>(cost, d_patterns.row(0), no_flip.data(), INFINITY);
    adopt(d_patterns.row(0), 0, unflipped, best);
    for (int flips = 1; flips <= order; ++flips) {
        const size_t reach = reach_of(flips, d_free.size());
        if (d_patterns.words() == 1)
            flip_more<1>(0, reach, 0, flips, cost, best);
        else
            flip_more<0>(0, reach, 0, flips, cost, best);
    }
}

void OrderedStatistics::choose_pivots()
{
    const size_t rows = d_H.rows.size();
    d_transform.assign(d_patterns.words() * rows, 0);
    d_open_rows.assign(d_patterns.words(), ~uint64_t{0});
    for (size_t row = 0; row < rows; ++row)
        d_transform[row / 64 * rows + row] = uint64_t{1} << row % 64;
    std::iota(d_slot_of_row.begin(), d_slot_of_row.end(), 0);
    d_row_of_slot = d_slot_of_row;
    std::fill(d_pivot_of_row.begin(), d_pivot_of_row.end(), no_pivot);
    d_free.clear();
    size_t pivots = 0;
    for (const uint64_t key : d_keys) {
        const auto column = static_cast<uint32_t>(key);
        if (pivots < d_rank && add_pivot(column, pivots))
            ++pivots;
        else
            d_free.push_back(column);
    }
}

/// False if the column depends on the earlier pivots. The last open row is taken, so that the
/// dearest pivots tend to stand in a pattern's first word, where they soonest rule it out.
bool OrderedStatistics::add_pivot(uint32_t column, size_t pivots)
{
    const size_t rows = d_H.rows.size();
    uint64_t* reduced = d_patterns.row(0);
    transform(d_H.columns[column], reduced);
    size_t word = d_patterns.words();
    while (word > 0 && (reduced[word - 1] & d_open_rows[word - 1]) == 0)
        --word;
    if (word-- == 0)
        return false;
    const int place = 63 - __builtin_clzll(reduced[word] & d_open_rows[word]);
    d_open_rows[word] ^= uint64_t{1} << place;
    reduced[word] ^= uint64_t{1} << place;
    const size_t row = 64 * word + place;
    d_pivot_of_row[row] = column;

    const size_t slot = d_slot_of_row[row];
    for (size_t part = 0; part < d_patterns.words(); ++part)
        std::swap(d_transform[part * rows + slot], d_transform[part * rows + pivots]);
    std::swap(d_slot_of_row[row], d_slot_of_row[d_row_of_slot[pivots]]);
    std::swap(d_row_of_slot[slot], d_row_of_slot[pivots]);

    // Adds the pivot's row to the column's other rows. That row itself stays as it is.
    const uint64_t* pivot_row = &d_transform[word * rows];
    uint64_t* masks = d_masks.data();
    for (size_t i = 0; i <= pivots; ++i)
        masks[i] = 0 - (pivot_row[i] >> place & 1);
    for (size_t part = 0; part < d_patterns.words(); ++part) {
        const uint64_t others = reduced[part];
        uint64_t* target = &d_transform[part * rows];
        if (others != 0)
            for (size_t i = 0; i <= pivots; ++i)
                target[i] ^= others & masks[i];
    }
    return true;
}

/// What the elimination makes of a column of H.
void OrderedStatistics::transform(const Indices& rows, uint64_t* sum) const
{
    for (size_t word = 0; word < d_patterns.words(); ++word) {
        uint64_t bits = 0;
        for (const uint32_t row : rows)
            bits ^= d_transform[word * d_H.rows.size() + d_slot_of_row[row]];
        sum[word] = bits;
    }
}

/// Also sets the pattern without flips. Returns what the free bits' decisions cost.
float OrderedStatistics::prepare_costs(const std::vector<float>& channel)
{
    float cost = 0;
    uint64_t* pattern = d_patterns.row(0);
    std::fill_n(pattern, d_patterns.words(), 0);
    for (size_t i = 0; i < d_free.size(); ++i) {
        const uint32_t column = d_free[i];
        d_flip_costs[i] = channel[column] * static_cast<float>(1 - 2 * d_decisions[column]);
        cost += std::max(-d_flip_costs[i], 0.0F);
        transform(d_H.columns[column], d_free_columns.row(i));
        const uint64_t is_one = 0 - uint64_t{d_decisions[column]};
        for (size_t word = 0; word < d_patterns.words(); ++word)
            pattern[word] ^= d_free_columns.row(i)[word] & is_one;
    }
    for (size_t row = 0; row < d_pivot_of_row.size(); ++row) {
        float magnitude = 0;
        if (const uint32_t column = d_pivot_of_row[row]; column != no_pivot) {
            magnitude = std::abs(channel[column]);
            d_decisions[column] = channel[column] < 0 ? 1 : 0;
            pattern[row / 64] ^= uint64_t{d_decisions[column]} << row % 64;
        }
        float* costs = d_pattern_costs[row / 8].data();
        for (size_t lower = 0, half = size_t{1} << row % 8; lower < half; ++lower)
            costs[half + lower] = costs[lower] + magnitude;
    }
    return cost;
}

/// Completes the `depth` flips made so far to `order`, with ranks from `first` on whose sum is
/// under `reach`. `Words` is the size of a pattern, or 0 for any.
template <size_t Words>
void OrderedStatistics::flip_more(size_t first, size_t reach, int depth, int order, float cost,
                                  Candidate& best)
{
    const uint64_t* before = d_patterns.row(depth);
    const size_t words = Words != 0 ? Words : d_patterns.words();
    const auto left = static_cast<size_t>(order - depth);
    for (size_t i = first, end = std::min(d_free.size(), (reach + left - 1) / left); i < end; ++i) {
        const uint64_t* column = d_free_columns.row(0) + i * words;
        const float limit = best.cost * (1 + tie);
        float total = cost + d_flip_costs[i];
        if (left == 1)
            total = add_pattern_cost<Words>(total, before, column, limit);
        // A later flip of negative cost could still bring it back, but too seldom to allow for.
        if (total > limit)
            continue;
        uint64_t* after = d_patterns.row(depth + 1);
        for (size_t word = 0; word < words; ++word)
            after[word] = before[word] ^ column[word];
        d_flipped[depth] = d_free[i];
        if (left == 1)
            adopt(after, order, total, best);
        else
            flip_more<Words>(i + 1, reach - i, depth + 1, order, total, best);
    }
}

/// Of the pattern a XOR b. It may stop once the sum is over `limit`.
template <size_t Words>
float OrderedStatistics::add_pattern_cost(float cost, const uint64_t* a, const uint64_t* b,
                                          float limit) const
{
    for (size_t word = 0; word < (Words != 0 ? Words : d_patterns.words()); ++word) {
        const auto of = [&, bits = a[word] ^ b[word]](size_t byte) {
            return d_pattern_costs[8 * word + byte][bits >> 8 * byte & 255];
        };
        cost += ((of(0) + of(1)) + (of(2) + of(3))) + ((of(4) + of(5)) + (of(6) + of(7)));
        if (cost > limit)
            break;
    }
    return cost;
}

void OrderedStatistics::adopt(const uint64_t* pattern, int flips, float cost, Candidate& best)
{
    if (cost > best.cost * (1 + tie))
        return;
    d_word = d_decisions;
    for (int i = 0; i < flips; ++i)
        d_word[d_flipped[i]] ^= 1;
    for (size_t row = 0; row < d_pivot_of_row.size(); ++row)
        if (bit_of(pattern, row))
            d_word[d_pivot_of_row[row]] ^= 1;
    if (d_word == best.bits)
        return;
    best.is_tied = cost >= best.cost * (1 - tie);
    if (!best.is_tied) {
        best.bits.swap(d_word);
        best.cost = cost;
    }
}

} // namespace gr::fdpc
