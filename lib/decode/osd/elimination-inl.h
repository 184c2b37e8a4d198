// Gauss-Jordan elimination of H's columns in any order, many columns to a vector.
#if defined(FDPC_ELIMINATION_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef FDPC_ELIMINATION_INL_H
#undef FDPC_ELIMINATION_INL_H
#else
#define FDPC_ELIMINATION_INL_H
#endif

#include "code/bit_matrix.h"
#include "code/matrix.h"
#include "simd/aligned_buffer.h"
#include "simd/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {

/// A column's place counts from the least reliable. The syndrome stands behind the last.
class Elimination
{
    using D = hn::ScalableTag<uint64_t>;
    static constexpr size_t lanes = lane_count<uint64_t>;

public:
    struct Pivot {
        uint32_t place;
        uint32_t row;
    };

    Elimination(const Matrix& H, size_t rank)
        : d_rank(rank),
          d_count(H.columns.size()),
          d_original(d_count, H.rows.size()),
          d_words(d_original.words()),
          d_end(round_up(d_count + 1, lanes)),
          d_columns(d_end * d_words),
          d_open_rows(d_words),
          d_changes(d_words),
          d_pivots(rank),
          d_signatures(d_end)
    {
        for (size_t column = 0; column < d_count; ++column)
            for (const uint32_t row : H.columns[column])
                d_original.toggle(column, row);
    }

    /// `order` has the column at each place, and `is_one` the word whose syndrome is taken.
    void run(const uint32_t* order, const uint8_t* is_one)
    {
        if (d_words == 1)
            eliminate<1>(order, is_one);
        else
            eliminate<0>(order, is_one);
    }

    size_t words() const { return d_words; }
    /// By ascending place.
    const std::vector<Pivot>& pivots() const { return d_pivots; }
    /// A word of the rows whose pivots add up to the column at a place that has no pivot.
    uint64_t word(size_t place, size_t index) const { return at(place, d_words)[index * lanes]; }

    /// For each place, its bits in the rows of the last 64 pivots.
    const uint64_t* signatures()
    {
        if (d_words == 1)
            return d_columns.data();
        gather_last_rows(std::min<size_t>(d_rank, 64), d_signatures.data());
        return d_signatures.data();
    }

    /// Where a pivot stands in a signature. The last has index 0.
    uint64_t signature_bit(size_t index) const
    {
        return uint64_t{1} << (d_words == 1 ? d_pivots[d_rank - 1 - index].row : index);
    }

private:
    void gather_last_rows(size_t count, uint64_t* signatures) const
    {
        constexpr size_t group = 4; // vectors that share each broadcast
        for (size_t first = 0; first < d_end; first += group * lanes) {
            hn::Vec<D> gathered[group];
            const uint64_t* from[group];
            for (size_t i = 0; i < group; ++i) {
                gathered[i] = hn::Zero(D());
                from[i] = at(std::min(first + i * lanes, d_end - lanes), d_words);
            }
            for (size_t bit = 0; bit < count; ++bit) {
                const size_t row = d_pivots[d_rank - 1 - bit].row;
                const auto tested = hn::Set(D(), uint64_t{1} << row % 64);
                const auto set = hn::Set(D(), uint64_t{1} << bit);
                for (size_t i = 0; i < group; ++i)
                    gathered[i] = hn::IfThenElse(
                        hn::TestBit(hn::Load(D(), from[i] + row / 64 * lanes), tested),
                        hn::Or(gathered[i], set), gathered[i]);
            }
            for (size_t i = 0; i < group; ++i)
                hn::StoreU(gathered[i], D(),
                           signatures + std::min(first + i * lanes, d_end - lanes));
        }
    }

    /// The same word of neighbouring places shares a vector, and their next word follows it.
    static size_t offset_of(size_t place, size_t words)
    {
        return place / lanes * lanes * words + place % lanes;
    }
    uint64_t* at(size_t place, size_t words) const
    {
        return d_columns.data() + offset_of(place, words);
    }

    /// `Words` is a column's size, or 0 for any.
    template <size_t Words>
    void eliminate(const uint32_t* order, const uint8_t* is_one)
    {
        const size_t words = Words != 0 ? Words : d_words;
        const size_t count = d_count;
        for (size_t word = 0; word < words; ++word) {
            uint64_t syndrome = 0;
            const uint64_t* original = d_original.row(0) + word;
            uint64_t* columns = d_columns.data() + word * lanes;
            for (size_t place = 0; place < count; ++place)
                columns[Words == 1 ? place : offset_of(place, words)] =
                    original[order[place] * words];
            for (size_t column = 0; column < count; ++column)
                syndrome ^= original[column * words] & (0 - uint64_t{is_one[column]});
            at(d_count, words)[word * lanes] = syndrome;
            d_open_rows[word] = ~uint64_t{0};
        }
        Pivot* next_pivot = d_pivots.data();
        const Pivot* const last_pivot = &d_pivots.back();
        for (uint32_t place = 0; next_pivot <= last_pivot; ++place) {
            const uint64_t* column = at(place, words);
            size_t word = 0;
            while (word < words && (column[word * lanes] & d_open_rows[word]) == 0)
                ++word;
            if (word == words)
                continue;
            const int bit = __builtin_ctzll(column[word * lanes] & d_open_rows[word]);
            d_open_rows[word] ^= uint64_t{1} << bit;
            *next_pivot++ = {place, static_cast<uint32_t>(64 * word + bit)};
            clear_other_rows<Words>(place, word, uint64_t{1} << bit);
        }
    }

    /// Earlier places have nothing in the pivot's row, so they stay as they are.
    template <size_t Words>
    HWY_INLINE void clear_other_rows(size_t place, size_t word, uint64_t bit)
    {
        const size_t words = Words != 0 ? Words : d_words;
        const uint64_t* pivot = at(place, words);
        uint64_t* first = at(place / lanes * lanes, words);
        const uint64_t* end = at(d_end, words);
        const auto tested = hn::Set(D(), bit);
        if constexpr (Words == 1) {
            const auto change = hn::Set(D(), *pivot ^ bit);
#pragma GCC unroll 4
            for (uint64_t* vector = first; vector < end; vector += lanes) {
                const auto old = hn::Load(D(), vector);
                hn::Store(hn::IfThenElse(hn::TestBit(old, tested), hn::Xor(old, change), old), D(),
                          vector);
            }
        } else {
            Change* changes = d_changes.data();
            size_t count = 0;
            for (size_t i = 0; i < words; ++i) {
                changes[count] = {i * lanes, pivot[i * lanes] ^ (i == word ? bit : 0)};
                count += changes[count].bits != 0 ? 1 : 0;
            }
            for (uint64_t* vectors = first; vectors < end && count > 0; vectors += words * lanes) {
                const auto has = hn::TestBit(hn::Load(D(), vectors + word * lanes), tested);
                if (count > 2 && hn::AllFalse(D(), has))
                    continue;
                for (size_t i = 0; i < count; ++i) {
                    uint64_t* vector = vectors + changes[i].offset;
                    const auto old = hn::Load(D(), vector);
                    hn::Store(hn::IfThenElse(has, hn::Xor(old, hn::Set(D(), changes[i].bits)), old),
                              D(), vector);
                }
            }
        }
    }

    struct Change {
        size_t offset;
        uint64_t bits;
    };

    size_t d_rank;
    size_t d_count;
    BitMatrix d_original;
    size_t d_words;
    size_t d_end;
    AlignedBuffer<uint64_t> d_columns;
    std::vector<uint64_t> d_open_rows;
    std::vector<Change> d_changes;
    std::vector<Pivot> d_pivots;
    std::vector<uint64_t> d_signatures;
};

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
