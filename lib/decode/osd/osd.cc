// Solves for the least reliable bits, and tries flips of the others.
#include "decode/osd/osd.h"

#include "code/bit_matrix.h"
#include "decode/sort_key.h"

#include <hwy/contrib/sort/vqsort.h>

#include <algorithm>
#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/osd/osd.cc"
#include <hwy/foreach_target.h>

#include "decode/osd/elimination-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {
namespace {

/// Costs this near each other differ only by rounding.
constexpr float tie = 1e-6F;

/// Flips are tried together only if their ranks among the free bits add up to less than this.
/// Wrong decisions crowd into the lowest ranks, so the other patterns would add little but time.
size_t reach_of(int flips, size_t free_bits)
{
    return flips == 1 ? free_bits
                      : std::clamp<size_t>(free_bits >> (flips - 1), 128, 2048 >> flips);
}

class VectorOrderedStatistics final : public OrderedStatistics
{
public:
    // With the last rows taken first, the dearest pivots tend to stand in a pattern's first word,
    // where they soonest rule it out.
    explicit VectorOrderedStatistics(const CodeData& code)
        : d_elimination(code.H, code.rank(), Elimination::OpenRow::last),
          d_keys(code.H.columns.size()),
          d_order(d_keys.size()),
          d_decisions(d_keys.size()),
          d_free(d_keys.size() - code.rank()),
          d_row_costs(code.H.rows.size()),
          d_pattern_costs(8 * d_elimination.words()),
          d_patterns(4, code.H.rows.size())
    {
    }

    void search(const std::vector<float>& beliefs, const std::vector<float>& channel, int order,
                Candidate& best) override
    {
        for (size_t bit = 0; bit < d_keys.size(); ++bit) {
            d_keys[bit] = sort_key(std::abs(beliefs[bit]), bit);
            d_decisions[bit] = beliefs[bit] < 0 ? 1 : 0;
        }
        d_sorter(d_keys.data(), d_keys.size(), hwy::SortAscending());
        std::copy(d_keys.begin(), d_keys.end(), d_order.begin()); // their low halves
        d_elimination.run(d_order.data(), d_decisions.data());
        const float cost = price_flips(channel);
        price_pivots(channel);

        const std::vector<uint64_t> no_flip(d_patterns.words() * Elimination::stride);
        const uint64_t* unflipped = d_patterns.row(0);
        adopt(unflipped, 0, add_pattern_cost<0>(cost, unflipped, no_flip.data(), INFINITY), best);
        for (int flips = 1; flips <= order; ++flips) {
            const size_t reach = reach_of(flips, d_free.size());
            if (d_patterns.words() == 1)
                flip_more<1>(0, reach, 0, flips, cost, best);
            else
                flip_more<0>(0, reach, 0, flips, cost, best);
        }
    }

private:
    struct FreeBit {
        const uint64_t* column; ///< the pivots that change with it
        uint32_t bit;
        float cost; ///< of a flip; negative if the channel prefers it
    };

    /// Returns what the free bits' decisions cost.
    float price_flips(const std::vector<float>& channel)
    {
        float cost = 0;
        auto pivot = d_elimination.pivots().begin();
        size_t place = 0;
        for (FreeBit& free : d_free) {
            for (; pivot != d_elimination.pivots().end() && pivot->place == place; ++pivot)
                ++place;
            const uint32_t bit = d_order[place];
            free = {d_elimination.column(place++), bit,
                    channel[bit] * static_cast<float>(1 - 2 * d_decisions[bit])};
            cost += std::max(-free.cost, 0.0F);
        }
        return cost;
    }

    /// Also sets the pattern without flips.
    void price_pivots(const std::vector<float>& channel)
    {
        uint64_t* pattern = d_patterns.row(0);
        for (size_t word = 0; word < d_patterns.words(); ++word)
            pattern[word] = d_elimination.word(d_order.size(), word);
        std::fill(d_row_costs.begin(), d_row_costs.end(), 0.0F);
        for (const auto [place, row] : d_elimination.pivots()) {
            const uint32_t bit = d_order[place];
            const uint8_t sign = channel[bit] < 0 ? 1 : 0;
            pattern[row / 64] ^= static_cast<uint64_t>(d_decisions[bit] != sign) << row % 64;
            d_decisions[bit] = sign;
            d_row_costs[row] = std::abs(channel[bit]);
        }
        for (size_t row = 0; row < d_row_costs.size(); ++row) {
            const float magnitude = d_row_costs[row];
            float* costs = d_pattern_costs[row / 8].data();
            for (size_t lower = 0, half = size_t{1} << row % 8; lower < half; ++lower)
                costs[half + lower] = costs[lower] + magnitude;
        }
    }

    /// Completes the `depth` flips made so far to `order`, with ranks from `first` on whose sum is
    /// under `reach`. `Words` is the size of a pattern, or 0 for any.
    template <size_t Words>
    void flip_more(size_t first, size_t reach, int depth, int order, float cost, Candidate& best)
    {
        const uint64_t* before = d_patterns.row(depth);
        const size_t words = Words != 0 ? Words : d_patterns.words();
        const auto left = static_cast<size_t>(order - depth);
        for (size_t i = first, end = std::min(d_free.size(), (reach + left - 1) / left); i < end;
             ++i) {
            const uint64_t* column = d_free[i].column;
            const float limit = best.cost * (1 + tie);
            float total = cost + d_free[i].cost;
            if (left == 1)
                total = add_pattern_cost<Words>(total, before, column, limit);
            // A later flip of negative cost could still bring it back, but too seldom to allow for.
            if (total > limit)
                continue;
            uint64_t* after = d_patterns.row(depth + 1);
            for (size_t word = 0; word < words; ++word)
                after[word] = before[word] ^ column[word * Elimination::stride];
            d_flipped[depth] = d_free[i].bit;
            if (left == 1)
                adopt(after, order, total, best);
            else
                flip_more<Words>(i + 1, reach - i, depth + 1, order, total, best);
        }
    }

    /// Of the pattern a XOR the column b. It may stop once the sum is over `limit`.
    template <size_t Words>
    float add_pattern_cost(float cost, const uint64_t* a, const uint64_t* b, float limit) const
    {
        for (size_t word = 0; word < (Words != 0 ? Words : d_patterns.words()); ++word) {
            const uint64_t bits = a[word] ^ b[word * Elimination::stride];
            const auto of = [&](size_t byte) FDPC_INLINE_LAMBDA {
                return d_pattern_costs[8 * word + byte][bits >> 8 * byte & 255];
            };
            cost += ((of(0) + of(1)) + (of(2) + of(3))) + ((of(4) + of(5)) + (of(6) + of(7)));
            if (cost > limit)
                break;
        }
        return cost;
    }

    void adopt(const uint64_t* pattern, int flips, float cost, Candidate& best)
    {
        if (cost > best.cost * (1 + tie))
            return;
        d_word = d_decisions;
        for (int i = 0; i < flips; ++i)
            d_word[d_flipped[i]] ^= 1;
        for (const auto [place, row] : d_elimination.pivots())
            d_word[d_order[place]] ^= pattern[row / 64] >> row % 64 & 1;
        if (d_word == best.bits)
            return;
        best.is_tied = cost >= best.cost * (1 - tie);
        if (!best.is_tied) {
            best.bits.swap(d_word);
            best.cost = cost;
        }
    }

    Elimination d_elimination;
    hwy::Sorter d_sorter;
    std::vector<uint64_t> d_keys;
    Indices d_order; // the bits, least reliable first
    std::vector<uint8_t> d_decisions;
    std::vector<FreeBit> d_free; // least reliable first
    std::vector<float> d_row_costs;

    // A pattern has a one for each pivot whose bit differs from the channel's sign.
    std::vector<std::array<float, 256>> d_pattern_costs; // for each of its bytes
    BitMatrix d_patterns;                                // with 0, 1, 2 and 3 flips
    std::array<uint32_t, 3> d_flipped{};
    std::vector<uint8_t> d_word;
};

} // namespace

std::unique_ptr<OrderedStatistics> make_vector_ordered_statistics(const CodeData& code)
{
    return std::make_unique<VectorOrderedStatistics>(code);
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fdpc {

std::unique_ptr<OrderedStatistics> make_ordered_statistics(const CodeData& code, Target target)
{
    return FDPC_FOR_TARGET(target, make_vector_ordered_statistics)(code);
}

} // namespace gr::fdpc
#endif
