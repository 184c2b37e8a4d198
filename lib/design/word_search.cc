// The depth-first search for light codewords.
#include "design/word_search.h"

#include <algorithm>

namespace gr::fdpc {
namespace {

uint64_t signature(const Indices& rows)
{
    uint64_t bits = 0;
    for (const uint32_t row : rows)
        bits |= uint64_t{1} << row % 64;
    return bits;
}

} // namespace

WordSearch::WordSearch(const Matrix& H, const std::vector<Indices>& layers)
    : d_rows(H.rows),
      d_columns(H.columns),
      d_layer_of(H.rows.size()),
      d_all_bits(index_range(0, H.columns.size())),
      d_unsatisfied(H.rows.size()),
      d_unsatisfied_in_layer(layers.size()),
      d_is_barred(H.columns.size())
{
    for (uint32_t layer = 0; layer < layers.size(); ++layer)
        for (const uint32_t row : layers[layer])
            d_layer_of[row] = layer;
    std::transform(d_columns.begin(), d_columns.end(), std::back_inserter(d_signatures), signature);
}

void WordSearch::set_column(uint32_t column, const Indices& rows)
{
    for (const uint32_t row : d_columns[column])
        d_rows[row].erase(std::find(d_rows[row].begin(), d_rows[row].end(), column));
    for (const uint32_t row : rows)
        d_rows[row].push_back(column);
    d_columns[column] = rows;
    d_signatures[column] = signature(rows);
}

bool WordSearch::through(const Indices& bits, size_t max_weight, const Visit& visit,
                         uint64_t work_limit)
{
    d_max_weight = max_weight;
    d_visit = &visit;
    d_work_limit = work_limit;
    return try_each(bits, 0, 0);
}

/// `touched` is the signature of the word's checks. In each of `full_layers` layers, every bit
/// still to come must satisfy a check.
bool WordSearch::try_each(const Indices& bits, uint64_t touched, size_t full_layers)
{
    d_work += bits.size() + d_unsatisfied_in_layer.size();
    const size_t barred_before = d_barred.size();
    bool go_on = d_work <= d_work_limit;
    for (auto next = bits.begin(); go_on && next != bits.end(); ++next) {
        const uint32_t bit = *next;
        // Most bits fail this test, which is far quicker than trying them.
        const size_t new_checks = (d_signatures[bit] & ~touched) != 0 ? 1 : 0;
        if (d_columns[bit].size() < full_layers + new_checks || d_is_barred[bit] != 0)
            continue;
        d_is_barred[bit] = 1;
        d_barred.push_back(bit);
        d_word.push_back(bit);
        toggle(bit);
        go_on = extend(touched | d_signatures[bit]);
        toggle(bit);
        d_word.pop_back();
    }
    for (; d_barred.size() > barred_before; d_barred.pop_back())
        d_is_barred[d_barred.back()] = 0;
    return go_on;
}

bool WordSearch::extend(uint64_t touched)
{
    const size_t left = d_max_weight - d_word.size();
    uint32_t fullest = 0;
    uint32_t most = 0;
    size_t full_layers = 0;
    for (uint32_t layer = 0; layer < d_unsatisfied_in_layer.size(); ++layer) {
        const uint32_t count = d_unsatisfied_in_layer[layer];
        fullest = count > most ? layer : fullest;
        most = std::max(most, count);
        full_layers += count == left ? 1 : 0;
    }
    if (most > left)
        return true;
    if (most > 0)
        return try_each(d_rows[unsatisfied_check(fullest)], touched, full_layers);
    // A codeword, which with a second one beside it may make a third.
    return (*d_visit)(d_word) && (left == 0 || try_each(d_all_bits, touched, 0));
}

void WordSearch::toggle(uint32_t bit)
{
    d_work += d_columns[bit].size();
    for (const uint32_t row : d_columns[bit])
        d_unsatisfied_in_layer[d_layer_of[row]] += 2 * (d_unsatisfied[row] ^= 1) - 1;
}

uint32_t WordSearch::unsatisfied_check(uint32_t layer) const
{
    for (auto bit = d_word.rbegin();; ++bit)
        for (const uint32_t row : d_columns[*bit])
            if (d_layer_of[row] == layer && d_unsatisfied[row] != 0)
                return row;
}

} // namespace gr::fdpc
