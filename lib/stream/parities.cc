// Lists the checks of a marker and of a code.
#include "stream/parities.h"

#include "code/code_data.h"
#include "code/columns.h"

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
void substitute_unsent(const Construction& code, std::vector<Indices>& rows)
{
    const size_t n = code.distinct_sent();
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

struct CheckGroup {
    std::vector<Indices> checks;
    bool shares_unsent;
    double place; ///< among those of its kind, from 0 to 1
};

/// Deals the checks out, so that each group is a fair sample of them.
void add_groups(const std::vector<Indices>& checks, bool shares_unsent, double first_place,
                std::vector<CheckGroup>& groups)
{
    const size_t size = shares_unsent ? shared_group_size : plain_group_size;
    const size_t count = (checks.size() + size - 1) / size;
    for (size_t index = 0; index < count; ++index) {
        groups.push_back({{},
                          shares_unsent,
                          (first_place + static_cast<double>(index)) / static_cast<double>(count)});
        for (size_t check = index; check < checks.size(); check += count)
            groups.back().checks.push_back(checks[check]);
    }
}

/// The checks' bits count from `first_bit`, and are sent with `added` added to them.
Parities flattened(const std::vector<CheckGroup>& groups, size_t first_bit,
                   const std::vector<uint8_t>& added)
{
    Parities parities;
    for (const CheckGroup& group : groups) {
        for (const Indices& check : group.checks) {
            float sign = 1;
            for (const uint32_t bit : check) {
                parities.bits.push_back(first_bit + bit);
                sign = added[bit] == 1 ? sign : -sign;
            }
            parities.checks.push_back({static_cast<uint32_t>(parities.bits.size()), sign});
        }
        parities.groups.push_back(
            {static_cast<uint32_t>(parities.checks.size()), group.shares_unsent});
    }
    return parities;
}

} // namespace

Parities Parities::of_marker(const Framing& framing)
{
    std::vector<Indices> checks;
    for (uint32_t bit = 0; bit < framing.marker.size(); ++bit)
        checks.push_back({bit});
    std::vector<CheckGroup> groups;
    add_groups(checks, false, 0, groups);
    return flattened(groups, 0, framing.marker);
}

Parities Parities::of_code(const Code& code, const Framing& framing)
{
    const size_t n = code.n();
    const Construction in_order = in_sent_order(CodeData::of(code));
    std::vector<Indices> rows = in_order.H.rows;
    substitute_unsent(in_order, rows);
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

    // The kinds are mixed, since the first groups may be all that is looked at.
    std::vector<CheckGroup> groups;
    for (const auto& [bit, checks] : by_unsent_bit)
        add_groups(checks, bit > 0,
                   bit > 0 ? static_cast<double>(bit - n) / code.unsent_columns() : 0, groups);
    std::stable_sort(groups.begin(), groups.end(),
                     [](const auto& a, const auto& b) { return a.place < b.place; });
    return flattened(groups, framing.marker.size(), framing.scrambler);
}

} // namespace gr::fdpc::stream
