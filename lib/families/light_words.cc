// Every step here fixes the matrices that users have deployed: none of it may change its result.
#include "families/light_words.h"

#include "code/bit_matrix.h"

#include <random>

namespace gr::fdpc {
namespace {

BitMatrix generator_of(const Code& code)
{
    const size_t n = code.n();
    const size_t k = code.k();
    std::vector<uint8_t> messages(k * k);
    for (size_t row = 0; row < k; ++row)
        messages[row * k + row] = 1;
    std::vector<uint8_t> words(k * n);
    code.encode(messages.data(), k, words.data());
    BitMatrix generator(k, n);
    for (size_t i = 0; i < words.size(); ++i)
        if (words[i] != 0)
            generator.toggle(i / n, i % n);
    return generator;
}

uint64_t score_of(const uint64_t* word, size_t size)
{
    int weight = 0;
    for (size_t i = 0; i < size; ++i)
        weight += __builtin_popcountll(word[i]);
    return weight < 88 ? uint64_t{1} << (44 - weight / 2) : 0;
}

} // namespace

uint64_t light_word_score(const Code& code)
{
    const size_t k = code.k();
    BitMatrix generator = generator_of(code);
    std::mt19937 random(1);
    uint64_t score = 0;
    // Each step trades one column of the information set for another.
    for (int step = 0; step < 2000; ++step) {
        const size_t pivot = random() % k;
        size_t column = random() % code.n();
        const auto has_one = [&](size_t row) {
            return (generator.row(row)[column / 64] >> column % 64 & 1) != 0;
        };
        while (!has_one(pivot))
            column = random() % code.n();
        for (size_t row = 0; row < k; ++row) {
            if (row != pivot && has_one(row)) {
                generator.add_row(pivot, row);
                score += score_of(generator.row(row), generator.words());
            }
        }
    }
    return score;
}

} // namespace gr::fdpc
