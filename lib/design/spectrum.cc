// Counts a code's light codewords and its 4-cycles.
#include "design/spectrum.h"

#include "code/code_data.h"
#include "code/columns.h"
#include "code/layers.h"
#include "design/sent_checks.h"
#include "design/word_search.h"

#include <algorithm>

namespace gr::fdpc {
namespace {

uint64_t sum_of_squares(const std::vector<Indices>& lists)
{
    uint64_t sum = 0;
    for (const Indices& list : lists)
        sum += uint64_t{list.size()} * list.size();
    return sum;
}

std::vector<uint64_t> count_words(WordSearch search, size_t n, size_t max_weight,
                                  uint64_t work_limit)
{
    const Indices bits = index_range(0, n);
    std::vector<uint64_t> counts;
    for (size_t weight = 1; weight <= std::min(max_weight, bits.size()); ++weight) {
        uint64_t count = 0;
        const auto visit = [&](const Indices& word) {
            count += word.size() == weight ? 1 : 0;
            return true;
        };
        if (!search.through(bits, weight, visit, work_limit))
            break;
        counts.push_back(count);
    }
    return counts;
}

} // namespace

std::vector<uint64_t> weight_spectrum(const Code& code, size_t max_weight, uint64_t work_limit)
{
    const CodeData& data = CodeData::of(code);
    if (data.is_plain && data.unsent_columns == 0 && data.dense_rows == 0)
        return count_words({data.H, data.layers}, data.n(), max_weight, work_limit);
    // An unsent bit weighs nothing, so no weight would bound a search that had to choose them.
    const std::optional<Matrix> H = sent_checks(in_sent_order(data), work_limit);
    if (!H)
        return {};
    const std::vector<Indices> layers = colour_layers(*H, H->rows.size());
    // The search looks at every layer for each bit that it tries, but counts only the bit's rows.
    const uint64_t step_cost = 1 + layers.size() * data.n() / (4 * H->edges);
    return count_words({*H, layers}, data.n(), max_weight, work_limit / step_cost);
}

/// `zeros` has one for each column, and is left so.
uint64_t four_cycles_through(const std::vector<Indices>& rows, const std::vector<Indices>& columns,
                             uint32_t column, Indices& zeros)
{
    uint64_t cycles = 0;
    for (const uint32_t row : columns[column])
        for (const uint32_t other : rows[row])
            cycles += other != column ? zeros[other]++ : 0;
    for (const uint32_t row : columns[column])
        for (const uint32_t other : rows[row])
            zeros[other] = 0;
    return cycles;
}

uint64_t four_cycles(const Code& code)
{
    const CodeData& data = CodeData::of(code);
    std::vector<Indices> rows(data.H.rows.begin(), data.H.rows.end() - code.dense_rows());
    std::vector<Indices> columns = data.H.columns_without(data.dense_rows);
    // The transpose has the same cycles, and is quicker if the rows are the heavier.
    if (sum_of_squares(rows) > sum_of_squares(columns))
        rows.swap(columns);
    Indices zeros(columns.size());
    uint64_t twice = 0;
    for (uint32_t column = 0; column < columns.size(); ++column)
        twice += four_cycles_through(rows, columns, column, zeros);
    return twice / 2;
}

} // namespace gr::fdpc
