// Dense linear algebra over GF(2).
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::fdpc {

/// A dense matrix over GF(2), 64 entries to a word.
class BitMatrix
{
public:
    BitMatrix() = default;
    BitMatrix(size_t rows, size_t columns) : d_words((columns + 63) / 64), d_bits(rows * d_words) {}

    size_t words() const { return d_words; }
    uint64_t* row(size_t index) { return d_bits.data() + index * d_words; }
    const uint64_t* row(size_t index) const { return d_bits.data() + index * d_words; }

    void toggle(size_t index, size_t column)
    {
        row(index)[column / 64] ^= uint64_t{1} << column % 64;
    }

    void add_row(size_t from, size_t to)
    {
        const uint64_t* source = row(from);
        uint64_t* target = row(to);
        for (size_t word = 0, end = d_words; word < end; ++word)
            target[word] ^= source[word];
    }

    /// The inner product of a row with a vector of the same width.
    bool dot(size_t index, const uint64_t* vector) const
    {
        uint64_t sum = 0;
        for (size_t word = 0; word < d_words; ++word)
            sum ^= row(index)[word] & vector[word];
        return __builtin_parityll(sum) != 0;
    }

    template <class Visit>
    void for_each_one(size_t index, Visit visit) const
    {
        for (size_t word = 0; word < d_words; ++word)
            for (uint64_t ones = row(index)[word]; ones != 0; ones &= ones - 1)
                visit(64 * word + __builtin_ctzll(ones));
    }

private:
    size_t d_words = 0;
    std::vector<uint64_t> d_bits;
};

} // namespace gr::fdpc
