// Lists the checks of a marker and of a code.
#include "stream/parities.h"

#include "code/code_data.h"

#include <algorithm>
#include <map>

namespace gr::fdpc::stream {
namespace {

// A group's product must stay within the range of a float.
constexpr size_t plain_group_size = 8;
constexpr size_t shared_group_size = 32;

constexpr size_t most_edges_a_bit = 12; // bounds the work on a dense matrix
constexpr size_t heaviest_row = 1024;

size_t unsent_bits(const Indices& row, size_t n)
{
    return row.end() - std::lower_bound(row.begin(), row.end(), n);
}

/// A row with one unsent bit gives that bit, and so removes it from the rows that have several.
void substitute_unsent(const CodeData& code, std::vector<Indices>& rows)
{
    const size_t n = code.n();
    Indices pending;
    for (size_t column = code.H.columns.size(); column-- > n;)
        pending.push_back(column);
    for (size_t next = 0; next < pending.size(); ++next) {
        const uint32_t column = pending[next];
        const Indices* lightest = nullptr;
        for (const uint32_t index : code.H.columns[column])
            if (const Indices& row = rows[index];
                unsent_bits(row, n) == 1 && row.back() == column &&
                (lightest == nullptr || row.size() < lightest->size()))
                lightest = &row;
        if (lightest == nullptr)
            continue;
        for (const uint32_t index : code.H.columns[column]) {
            Indices& row = rows[index];
            if (unsent_bits(row, n) < 2 || row.size() + lightest->size() > heaviest_row ||
                !std::binary_search(row.begin(), row.end(), column))
                continue;
            Indices sum;
            std::set_symmetric_difference(row.begin(), row.end(), lightest->begin(),
                                          lightest->end(), std::back_inserter(sum));
            row = std::move(sum);
            if (unsent_bits(row, n) == 1)
                pending.push_back(row.back());
        }
    }
}

void add_check(Parities& parities, const Indices& bits, bool is_odd, size_t group_size,
               bool starts_group)
{
    parities.bits.insert(parities.bits.end(), bits.begin(), bits.end());
    const bool has_even_zeros = (bits.size() % 2 == 1) == is_odd;
    parities.checks.push_back(
        {static_cast<uint32_t>(parities.bits.size()), has_even_zeros ? 1.0F : -1.0F});
    if (starts_group)
        parities.groups.push_back({0, group_size == shared_group_size});
    parities.groups.back().end = parities.checks.size();
}

} // namespace

Parities Parities::of_marker(const Framing& framing)
{
    Parities parities;
    for (uint32_t bit = 0; bit < framing.marker.size(); ++bit)
        add_check(parities, {bit}, framing.marker[bit] == 1, plain_group_size,
                  bit % plain_group_size == 0);
    return parities;
}

Parities Parities::of_code(const Code& code, const Framing& framing)
{
    const size_t n = code.n();
    std::vector<Indices> rows = code.checks();
    substitute_unsent(CodeData::of(code), rows);
    rows.resize(rows.size() - code.dense_rows());
    std::stable_sort(rows.begin(), rows.end(),
                     [](const Indices& a, const Indices& b) { return a.size() < b.size(); });

    std::map<uint32_t, std::vector<Indices>> by_unsent_bit; // 0 for none
    size_t edges = 0;
    for (Indices& row : rows) {
        const size_t unsent = unsent_bits(row, n);
        if (unsent > 1 || row.size() == unsent || (edges += row.size()) > most_edges_a_bit * n)
            continue;
        const uint32_t key = unsent == 1 ? row.back() : 0;
        row.resize(row.size() - unsent);
        by_unsent_bit[key].push_back(std::move(row));
    }

    Parities parities;
    for (auto& [unsent_bit, group] : by_unsent_bit) {
        const size_t group_size = unsent_bit == 0 ? plain_group_size : shared_group_size;
        for (size_t index = 0; index < group.size(); ++index) {
            bool is_odd = false;
            for (uint32_t& bit : group[index]) {
                is_odd ^= framing.scrambler[bit] == 1;
                bit += framing.marker.size();
            }
            add_check(parities, group[index], is_odd, group_size, index % group_size == 0);
        }
    }
    return parities;
}

} // namespace gr::fdpc::stream
