#include "design/spectrum.h"

#include "code/code_data.h"
#include "design/word_search.h"

#include <numeric>

namespace gr::fdpc {
namespace {

uint64_t sum_of_squares(const std::vector<Indices>& lists)
{
    uint64_t sum = 0;
    for (const Indices& list : lists)
        sum += uint64_t{list.size()} * list.size();
    return sum;
}

} // namespace

std::vector<uint64_t> weight_spectrum(const Code& code, size_t max_weight, uint64_t work_limit)
{
    WordSearch search(CodeData::of(code).H, code.layers());
    Indices bits(code.n());
    std::iota(bits.begin(), bits.end(), 0);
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
    // The transpose has the same cycles, and is quicker if the rows are the heavier.
    const Matrix& H = CodeData::of(code).H;
    const bool transposed = sum_of_squares(H.rows) > sum_of_squares(H.columns);
    const std::vector<Indices>& rows = transposed ? H.columns : H.rows;
    const std::vector<Indices>& columns = transposed ? H.rows : H.columns;
    Indices zeros(columns.size());
    uint64_t twice = 0;
    for (uint32_t column = 0; column < columns.size(); ++column)
        twice += four_cycles_through(rows, columns, column, zeros);
    return twice / 2;
}

} // namespace gr::fdpc
