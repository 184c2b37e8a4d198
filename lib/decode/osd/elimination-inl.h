// Gauss-Jordan elimination of H's columns in any order, many columns to a vector.
#if defined(FDPC_ELIMINATION_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef FDPC_ELIMINATION_INL_H
#undef FDPC_ELIMINATION_INL_H
#else
#define FDPC_ELIMINATION_INL_H
#endif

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

    /// Which of its rows without a pivot a column takes. The pivots' places are the same.
    enum class OpenRow { first, last };
    /// From one word of a column to its next.
    static constexpr size_t stride = lanes;

    /// `H` must outlive this.
    Elimination(const Matrix& H, size_t rank, OpenRow taken)
        : d_H(H),
          d_rank(rank),
          d_takes_last(taken == OpenRow::last),
          d_count(H.columns.size()),
          d_words((H.rows.size() + 63) / 64),
          d_short_columns(d_words == 1 ? d_count : 0),
          d_end(round_up(d_count + 1, lanes)),
          d_columns(d_end * d_words),
          d_units(round_up(H.rows.size() + lanes + rank, lanes) * d_words),
          d_unit_of_row(H.rows.size()),
          d_open_rows(d_words),
          d_changes(d_words),
          d_pivots(rank),
          d_signatures(d_end)
    {
        for (size_t column = 0; column < d_short_columns.size(); ++column)
            for (const uint32_t row : H.columns[column])
                d_short_columns[column] ^= uint64_t{1} << row;
        for (size_t row = 0; row < H.rows.size(); ++row)
            unit(row)[row / 64 * lanes] = uint64_t{1} << row % 64;
    }

    /// `order` has the column at each place, and `is_one` the word whose syndrome is taken.
    void run(const uint32_t* order, const uint8_t* is_one)
    {
        std::fill(d_open_rows.begin(), d_open_rows.end(), ~uint64_t{0});
        if (d_words == 1)
            reduce_columns(order, is_one);
        else
            reduce_units(order, is_one);
    }

    size_t words() const { return d_words; }
    /// By ascending place.
    const std::vector<Pivot>& pivots() const { return d_pivots; }
    /// The rows whose pivots add up to the column at a place that has no pivot.
    const uint64_t* column(size_t place) const { return at(place, d_words); }
    uint64_t word(size_t place, size_t index) const { return column(place)[index * stride]; }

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

    uint64_t* unit(size_t index) const { return d_units.data() + offset_of(index, d_words); }

    /// Columns of one word are cheapest to work on all at once.
    void reduce_columns(const uint32_t* order, const uint8_t* is_one)
    {
        const size_t count = d_count;
        const uint64_t* original = d_short_columns.data();
        uint64_t* columns = d_columns.data();
        uint64_t syndrome = 0;
        for (size_t place = 0; place < count; ++place)
            columns[place] = original[order[place]];
        for (size_t column = 0; column < count; ++column)
            syndrome ^= original[column] & (0 - uint64_t{is_one[column]});
        columns[count] = syndrome;
        // Earlier places have nothing in a pivot's row, so they stay as they are.
        for (uint32_t place = 0, found = 0; found < d_rank; ++place)
            if (add_pivot<1>(place, d_pivots[found], at(place / lanes * lanes, 1), at(d_end, 1)))
                ++found;
    }

    /// Longer columns are many and sparse. So only the rows' unit vectors are worked on, and each
    /// column is added up from them when its turn comes.
    void reduce_units(const uint32_t* order, const uint8_t* is_one)
    {
        const size_t words = d_words;
        const size_t changed = round_up(d_unit_of_row.size(), lanes);
        for (size_t row = 0; row < d_unit_of_row.size(); ++row)
            d_unit_of_row[row] = unit(row);
        uint64_t* syndrome = at(d_count, words);
        for (size_t word = 0; word < words; ++word)
            syndrome[word * lanes] = 0;
        for (uint32_t place = 0, found = 0; place < d_count; ++place) {
            uint64_t* column = at(place, words);
            for (size_t word = 0; word < words; ++word) {
                uint64_t sum = 0;
                for (const uint32_t row : d_H.columns[order[place]])
                    sum ^= d_unit_of_row[row][word * lanes];
                column[word * lanes] = sum;
            }
            const uint64_t added = is_one[order[place]];
            if (found < d_rank && add_pivot<0>(place, d_pivots[found], unit(changed),
                                               unit(changed + round_up(found, lanes)))) {
                // Only now does the row's unit vector change: into the column.
                const uint32_t row = d_pivots[found].row;
                d_unit_of_row[row] = unit(changed + found++);
                for (size_t word = 0; word < words; ++word)
                    d_unit_of_row[row][word * lanes] = column[word * lanes];
                syndrome[row / 64 * lanes] ^= added << row % 64;
            } else {
                for (size_t word = 0; word < words; ++word)
                    syndrome[word * lanes] ^= column[word * lanes] & (0 - added);
            }
        }
    }

    /// Adds the pivot's row to its column's other rows, in the vectors from `first` to `end`. False
    /// if the column depends on the earlier pivots. `Words` is a column's size, or 0 for any.
    template <size_t Words>
    HWY_INLINE bool add_pivot(uint32_t place, Pivot& added, uint64_t* first, const uint64_t* end)
    {
        const size_t words = Words != 0 ? Words : d_words;
        const uint64_t* pivot = at(place, words);
        size_t word = d_takes_last ? words - 1 : 0;
        while (word < words && (pivot[word * lanes] & d_open_rows[word]) == 0)
            word = d_takes_last ? word - 1 : word + 1;
        if (word >= words) // past either end
            return false;
        const uint64_t open = pivot[word * lanes] & d_open_rows[word];
        const int index = d_takes_last ? 63 - __builtin_clzll(open) : __builtin_ctzll(open);
        const uint64_t bit = uint64_t{1} << index;
        d_open_rows[word] ^= bit;
        added = {place, static_cast<uint32_t>(64 * word + index)};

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
        return true;
    }

    struct Change {
        size_t offset;
        uint64_t bits;
    };

    const Matrix& d_H;
    size_t d_rank;
    bool d_takes_last;
    size_t d_count;
    size_t d_words;
    std::vector<uint64_t> d_short_columns; // those of H, if each is one word
    size_t d_end;
    AlignedBuffer<uint64_t> d_columns;
    AlignedBuffer<uint64_t> d_units; // each row's unit vector, then what has become of each pivot's
    std::vector<uint64_t*> d_unit_of_row;
    std::vector<uint64_t> d_open_rows;
    std::vector<Change> d_changes;
    std::vector<Pivot> d_pivots;
    std::vector<uint64_t> d_signatures;
};

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
