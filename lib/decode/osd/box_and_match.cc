// The elimination, the list and the matching of box-and-match, on vectors.
#include "decode/osd/box_and_match.h"

#include "decode/osd/flip_patterns.h"
#include "decode/sort_key.h"

#include <hwy/contrib/sort/vqsort.h>

#include <array>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decode/osd/box_and_match.cc"
#include <hwy/foreach_target.h>

#include "decode/osd/elimination-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {
namespace {

/// What some flips do. A signature has the bits of the 64 most reliable pivots.
struct Effect {
    uint64_t signature;
    int32_t cost; ///< of the flips themselves; negative if the channel prefers them
    uint32_t key;

    Effect operator+(const Effect& other) const
    {
        return {signature ^ other.signature, cost + other.cost, key ^ other.key};
    }
};

/// Turns a signature into a lower bound on its pivots' cost, with four counts of bits.
struct SignatureCost {
    uint64_t overruled = 0; ///< pivots whose beliefs differ from the channel's signs
    std::array<uint64_t, 4> planes{};
    int step = 1;

    HWY_INLINE int operator()(uint64_t signature) const
    {
        int steps = 0;
        for (size_t plane = 0; plane < planes.size(); ++plane)
            steps += __builtin_popcountll((signature ^ overruled) & planes[plane]) << plane;
        return steps * step;
    }
};

class VectorBoxAndMatch final : public BoxAndMatch
{
public:
    explicit VectorBoxAndMatch(const CodeData& code)
        : d_count(code.H.columns.size()),
          d_rank(code.rank()),
          d_signature_bits(std::min<size_t>(d_rank, 64)),
          d_most_wrong(static_cast<int>(8 + 1400 / d_rank)),
          d_elimination(code.H, d_rank, Elimination::OpenRow::first),
          d_order(d_count),
          d_is_one(round_up(d_count, 8)),
          d_agreements(d_count),
          d_row_of_place(d_count),
          d_flips(d_count),
          d_flip_places(d_count),
          d_row_costs(64 * d_elimination.words()),
          d_unflipped(d_elimination.words()),
          d_pattern(d_elimination.words())
    {
    }

    void search(const float* beliefs, const int16_t* channel, size_t size, int order,
                BestWord& best) override
    {
        list_patterns(size, order);
        size = std::min(size, d_patterns.size());
        const int box_bits = 64 - __builtin_clzll(size);
        rank_bits(beliefs, channel);
        d_elimination.run(d_order.data(), d_is_one.data());
        d_signatures = d_elimination.signatures();
        price_pivots();
        const size_t key_bits = choose_key_bits(box_bits - 2); // about one pair a pattern
        price_flips(key_bits);

        d_best_signature = ~d_signatures[d_count];
        score({}, d_signatures[d_count], best);
        try_single_flips(best);
        match(size, box_bits, best);
    }

private:
    static constexpr uint32_t no_row = UINT32_MAX;
    static constexpr size_t most_flips = 6;
    /// Stands for the ranks that a short key leaves without a bit.
    static constexpr Effect absent{0, 1 << 27, 0x5A5A5A5A};
    struct Flips {
        size_t count;
        std::array<uint32_t, most_flips> ranks;
    };

    size_t most_key_bits() const { return std::min<size_t>(31, d_rank / 2 + 1); }

    void list_patterns(size_t size, int order)
    {
        if (size <= d_listed_size && order == d_listed_order)
            return;
        // The key's pivots count among the flips, as many as a long list's key has.
        d_patterns = likeliest_patterns(size, order,
                                        d_count - d_rank + std::min(most_key_bits(), size_t{16}));
        d_listed_size = size;
        d_listed_order = order;
        d_effects.resize(d_patterns.size());
        d_next_in_box.resize(d_patterns.size());
        d_boxes.resize(2 * d_patterns.size());
    }

    void rank_bits(const float* beliefs, const int16_t* channel)
    {
        const uint32_t index_mask = UINT32_MAX >> __builtin_clz(static_cast<uint32_t>(d_count));
        uint32_t* order = d_order.data();
        uint8_t* is_one = d_is_one.data();
        const size_t count = d_count;
        for (uint32_t bit = 0; bit < count; ++bit)
            order[bit] = (bit_pattern(beliefs[bit]) << 1 & ~index_mask) | bit;
        for (size_t bit = 0; bit < count; ++bit)
            is_one[bit] = beliefs[bit] < 0 ? 1 : 0;
        int16_t* agreements = d_agreements.data();
        for (size_t bit = 0; bit < count; ++bit)
            agreements[bit] = static_cast<int16_t>(channel[bit] * (1 - 2 * is_one[bit]));
        d_sorter(order, count, hwy::SortAscending());
        for (size_t place = 0; place < count; ++place)
            order[place] &= index_mask;
    }

    int agreement(size_t place) const { return d_agreements[d_order[place]]; }

    /// Two of its pivots may share a bit, which only lets a few more pairs be scored.
    uint32_t key_of(uint64_t signature) const
    {
        return static_cast<uint32_t>((signature & d_key_mask) ^ (signature & d_key_mask) >> 32);
    }

    void price_pivots()
    {
        std::fill(d_row_of_place.begin(), d_row_of_place.end(), no_row);
        for (size_t word = 0; word < d_unflipped.size(); ++word)
            d_unflipped[word] = d_elimination.word(d_count, word);
        for (const auto [place, row] : d_elimination.pivots()) {
            d_row_of_place[place] = row;
            d_row_costs[row] = std::abs(agreement(place));
            d_unflipped[row / 64] ^= static_cast<uint64_t>(agreement(place) < 0) << row % 64;
        }
        constexpr int step = 16; // of 128, a typical magnitude
        SignatureCost cost{0, {}, step};
        for (size_t index = 0; index < d_signature_bits; ++index) {
            const int value = agreement(d_elimination.pivots()[d_rank - 1 - index].place);
            const auto steps = static_cast<uint64_t>(std::min(std::abs(value) / step, 15));
            const uint64_t bit = d_elimination.signature_bit(index);
            cost.overruled |= bit * static_cast<uint64_t>(value < 0);
            for (size_t plane = 0; plane < cost.planes.size(); ++plane)
                cost.planes[plane] |= bit & (0 - (steps >> plane & 1));
        }
        d_signature_cost = cost;
    }

    /// A sparse matrix leaves pivots that few of the likely flips change. They tell no patterns
    /// apart, so the key grows until it has `wanted` others.
    size_t choose_key_bits(int wanted) const
    {
        std::array<uint64_t, 4> more_than{}; // pivots that more than 0, 1, 2 and 3 flips change
        for (size_t place = 0, flips = 0; place < d_count && flips < 24; ++place) {
            if (d_row_of_place[place] != no_row)
                continue;
            for (size_t i = more_than.size() - 1; i > 0; --i)
                more_than[i] |= more_than[i - 1] & d_signatures[place];
            more_than[0] |= d_signatures[place];
            ++flips;
        }
        size_t bits = 0;
        while (bits < most_key_bits() && (wanted > 0 || bits == 0))
            wanted -= (more_than.back() & d_elimination.signature_bit(bits++)) != 0 ? 1 : 0;
        return bits;
    }

    /// To flip one of the key's pivots is only to expect that it is wrong.
    void price_flips(size_t key_bits)
    {
        d_key_mask = 0;
        for (size_t index = 0; index < key_bits; ++index)
            d_key_mask |= d_elimination.signature_bit(index);
        Effect* flips = d_flips.data();
        uint32_t* places = d_flip_places.data();
        int64_t free_cost = 0;
        uint32_t place = 0;
        const auto add_free_bits = [&](size_t end) {
            for (; place < end; ++place) {
                const int cost = agreement(place);
                *flips++ = {d_signatures[place], cost, key_of(d_signatures[place])};
                *places++ = place;
                free_cost += std::max(-cost, 0);
            }
        };
        for (size_t index = d_rank; index-- > 0; ++place) {
            add_free_bits(d_elimination.pivots()[d_rank - 1 - index].place);
            if (index < key_bits) {
                *flips++ = {0, 0, key_of(d_elimination.signature_bit(index))};
                *places++ = place;
            }
        }
        add_free_bits(d_count);
        d_flip_count = flips - d_flips.data();
        std::fill_n(flips, std::min<size_t>(16, d_count - d_flip_count), absent);
        d_free_cost = free_cost;
    }

    HWY_INLINE bool may_win(const Effect& effect, const BestWord& best) const
    {
        return __builtin_popcountll(effect.signature) <= d_most_wrong &&
               effect.cost < absent.cost / 2 &&
               d_free_cost + effect.cost + d_signature_cost(effect.signature) <= best.cost &&
               effect.signature != d_best_signature;
    }

    void try_single_flips(BestWord& best)
    {
        const Effect unflipped{d_signatures[d_count], 0, 0};
        for (uint32_t rank = 0; rank < d_flip_count; ++rank)
            if (const Effect effect = unflipped + d_flips[rank]; may_win(effect, best))
                score({1, {rank}}, effect.signature, best);
    }

    void match(size_t size, int box_bits, BestWord& best)
    {
        const uint64_t syndrome = d_signatures[d_count];
        const Effect unflipped{syndrome, 0, key_of(syndrome)};
        Effect* effects = d_effects.data();
        uint32_t* boxes = d_boxes.data(); // each has the latest pattern with its key, plus 1
        uint32_t* next_in_box = d_next_in_box.data();
        std::fill_n(boxes, size_t{1} << box_bits, 0);
        const auto box_of = [&](uint32_t key) { return key * 0x9E3779B1U >> (32 - box_bits); };
        int64_t pairs_left = 8 * static_cast<int64_t>(size); // bounds the work
        effects[0] = {};
        next_in_box[0] = std::exchange(boxes[0], 1);
        for (uint32_t index = 1; index < size && pairs_left > 0; ++index) {
            const auto [parent, rank] = d_patterns[index];
            const Effect own = effects[index] = effects[parent] + d_flips[rank];
            const Effect wanted = own + unflipped;
            for (uint32_t other = boxes[box_of(wanted.key)]; other != 0;
                 other = next_in_box[other - 1], --pairs_left)
                if (const Effect both = wanted + effects[other - 1];
                    both.key == 0 && may_win(both, best))
                    score(flips_of(index, other - 1), both.signature, best);
            next_in_box[index] = std::exchange(boxes[box_of(own.key)], index + 1);
        }
    }

    /// A flip that both patterns have undoes itself.
    Flips flips_of(uint32_t first, uint32_t second) const
    {
        Flips flips{};
        while (first != 0 || second != 0) {
            const int64_t a = first != 0 ? int64_t{d_patterns[first].rank} : -1;
            const int64_t b = second != 0 ? int64_t{d_patterns[second].rank} : -1;
            if (a != b)
                flips.ranks[flips.count++] = static_cast<uint32_t>(std::max(a, b));
            first = a >= b ? d_patterns[first].parent : first;
            second = b >= a ? d_patterns[second].parent : second;
        }
        return flips;
    }

    HWY_NOINLINE void score(const Flips& flips, uint64_t signature, BestWord& best)
    {
        int64_t cost = d_free_cost;
        std::array<uint32_t, most_flips> places{};
        size_t count = 0;
        for (size_t i = 0; i < flips.count; ++i) {
            cost += d_flips[flips.ranks[i]].cost;
            places[count] = d_flip_places[flips.ranks[i]];
            count += d_row_of_place[places[count]] == no_row ? 1 : 0;
        }
        // A pattern has a one for each pivot whose bit differs from the channel's sign.
        for (size_t word = 0; word < d_pattern.size(); ++word) {
            uint64_t bits = d_unflipped[word];
            for (size_t i = 0; i < count; ++i)
                bits ^= d_elimination.word(places[i], word);
            for (d_pattern[word] = bits; bits != 0; bits &= bits - 1)
                cost += d_row_costs[64 * word + __builtin_ctzll(bits)];
            if (cost > best.cost)
                return;
        }
        if (d_rank > 32) // fewer pivots tell too few codewords apart
            d_best_signature = signature;
        adopt(places.data(), count, cost, best);
    }

    void adopt(const uint32_t* places, size_t count, int64_t cost, BestWord& best)
    {
        d_word = d_is_one;
        for (size_t i = 0; i < count; ++i)
            d_word[d_order[places[i]]] ^= 1;
        for (const auto [place, row] : d_elimination.pivots())
            d_word[d_order[place]] ^=
                (d_pattern[row / 64] >> row % 64 & 1) ^ (agreement(place) < 0 ? 1 : 0);
        bool differs = false;
        for (size_t byte = 0; byte < d_word.size() / 8; ++byte) {
            uint64_t spread = 0;
            std::memcpy(&spread, &d_word[8 * byte], sizeof spread);
            const auto packed = static_cast<uint8_t>(spread * 0x0102040810204080ULL >> 56);
            differs |= best.bits[byte] != packed;
            if (cost < best.cost)
                best.bits[byte] = packed;
        }
        best.is_tied = cost == best.cost && (differs || best.is_tied);
        best.cost = cost;
    }

    size_t d_count;
    size_t d_rank;
    size_t d_signature_bits;
    int d_most_wrong; // in the right word's signature; the more pivots, the surer the last are
    Elimination d_elimination;
    hwy::Sorter d_sorter;

    std::vector<FlipPattern> d_patterns;
    size_t d_listed_size = 0;
    int d_listed_order = 0;
    std::vector<Effect> d_effects;
    std::vector<uint32_t> d_boxes;
    std::vector<uint32_t> d_next_in_box;

    // Of the frame in hand. A place counts the columns from the least reliable, and a rank those
    // that may be flipped.
    Indices d_order;
    std::vector<uint8_t> d_is_one;
    std::vector<int16_t> d_agreements; // positive where the channel agrees with the belief
    const uint64_t* d_signatures = nullptr;
    uint64_t d_key_mask = 0;
    Indices d_row_of_place;
    std::vector<Effect> d_flips;
    Indices d_flip_places;
    size_t d_flip_count = 0;
    int64_t d_free_cost = 0; // of the beliefs' decisions where there is no pivot
    std::vector<int> d_row_costs;
    SignatureCost d_signature_cost;
    std::vector<uint64_t> d_unflipped;
    std::vector<uint64_t> d_pattern;
    std::vector<uint8_t> d_word;
    uint64_t d_best_signature = 0;
};

} // namespace

std::unique_ptr<BoxAndMatch> make_vector_box_and_match(const CodeData& code)
{
    return std::make_unique<VectorBoxAndMatch>(code);
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::fdpc {

std::unique_ptr<BoxAndMatch> make_box_and_match(const CodeData& code, Target target)
{
    return FDPC_FOR_TARGET(target, make_vector_box_and_match)(code);
}

} // namespace gr::fdpc
#endif
