// Checks a code's lists of columns, and renumbers H by them.
#include "code/columns.h"

#include "require.h"

#include <algorithm>

namespace gr::fdpc {
namespace {

constexpr uint32_t nowhere = UINT32_MAX;

enum class Repeats { refused, allowed };

std::vector<bool> members(const char* name, const Indices& list, size_t columns, Repeats repeats)
{
    if (list.size() > Code::max_length)
        refuse(name, " has ", list.size(), " entries, but the limit is ", Code::max_length);
    std::vector<bool> is_member(columns);
    for (const uint32_t column : list) {
        if (column >= columns)
            refuse(name, " names column ", column, ", but H has ", columns);
        if (is_member[column] && repeats == Repeats::refused)
            refuse(name, " names column ", column, " twice");
        is_member[column] = true;
    }
    return is_member;
}

void renumber(Indices& columns, const Indices& numbers)
{
    for (uint32_t& column : columns)
        column = numbers[column];
    columns.erase(std::remove(columns.begin(), columns.end(), nowhere), columns.end());
}

/// None if a block loses other columns than its last.
std::optional<QuasiCyclic> renumbered(const QuasiCyclic& shape, const Indices& numbers)
{
    QuasiCyclic kept{shape.size, {}, {}};
    Indices block_numbers;
    for (const QuasiCyclic::ColumnBlock& block : shape.blocks) {
        const auto begin = numbers.begin() + block.first;
        const auto end = begin + block.count;
        const auto tail = std::find(begin, end, nowhere);
        if (std::count(tail, end, nowhere) != end - tail)
            return std::nullopt;
        block_numbers.push_back(tail == begin ? nowhere : kept.blocks.size());
        if (tail != begin)
            kept.blocks.push_back({*begin, static_cast<uint32_t>(tail - begin)});
    }
    for (const QuasiCyclic::Layer& layer : shape.layers) {
        kept.layers.push_back({layer.rows, {}});
        for (const auto [block, shift] : layer.circulants)
            if (block_numbers[block] != nowhere)
                kept.layers.back().circulants.push_back({block_numbers[block], shift});
    }
    return kept;
}

void apply_fixed(Construction& code, const std::vector<bool>& is_fixed,
                 const std::vector<bool>& is_sent)
{
    Indices numbers;
    uint32_t count = 0;
    for (size_t column = 0; column < is_fixed.size(); ++column)
        numbers.push_back(is_fixed[column] && !is_sent[column] ? nowhere : count++);
    std::vector<Indices> own_checks;
    std::sort(code.fixed_columns.begin(), code.fixed_columns.end());
    const auto is_own_check = [&](uint32_t row) { return code.H.rows[row].size() == 1; };
    for (const uint32_t column : code.fixed_columns)
        if (const Indices& rows = code.H.columns[column];
            is_sent[column] && std::none_of(rows.begin(), rows.end(), is_own_check))
            own_checks.push_back({column});

    std::vector<Indices> rows = std::move(code.H.rows);
    rows.insert(rows.end() - static_cast<ptrdiff_t>(code.dense_rows), own_checks.begin(),
                own_checks.end());
    for (Indices& row : rows)
        renumber(row, numbers);
    code.H = Matrix(count, std::move(rows));
    for (Indices* list : {&code.message_columns, &code.fixed_columns, &code.sent_columns})
        renumber(*list, numbers);
    if (code.quasi_cyclic)
        code.quasi_cyclic =
            own_checks.empty() ? renumbered(*code.quasi_cyclic, numbers) : std::nullopt;
}

} // namespace

Construction with_columns_settled(Construction code)
{
    const size_t columns = code.H.columns.size();
    const auto is_fixed = members("fixed_columns", code.fixed_columns, columns, Repeats::refused);
    members("message_columns", code.message_columns, columns, Repeats::refused);
    for (const uint32_t column : code.message_columns)
        if (is_fixed[column])
            refuse("column ", column, " cannot both hold a message bit and be fixed");
    if (code.sent_columns.empty())
        for (uint32_t column = 0; column < columns - code.unsent_columns; ++column)
            if (!is_fixed[column])
                code.sent_columns.push_back(column);
    const auto is_sent = members("sent_columns", code.sent_columns, columns, Repeats::allowed);
    if (!code.fixed_columns.empty())
        apply_fixed(code, is_fixed, is_sent);
    code.unsent_columns = code.H.columns.size() - std::count(is_sent.begin(), is_sent.end(), true);
    return code;
}

Indices positions_of_columns(const Construction& code)
{
    Indices positions(code.H.columns.size(), nowhere);
    auto end = static_cast<uint32_t>(code.sent_columns.size());
    for (uint32_t position = end; position-- > 0;)
        positions[code.sent_columns[position]] = position;
    for (uint32_t& position : positions)
        if (position == nowhere)
            position = end++;
    return positions;
}

Construction in_sent_order(const Construction& code)
{
    const Indices positions = positions_of_columns(code);
    std::vector<Indices> rows;
    for (uint32_t position = 0; position < code.sent_columns.size(); ++position)
        if (const uint32_t first = positions[code.sent_columns[position]]; first != position)
            rows.push_back({first, position});
    for (const Indices& row : code.H.rows)
        renumber(rows.emplace_back(row), positions);
    return {Matrix::of_any_size(code.sent_columns.size() + code.unsent_columns, std::move(rows)),
            code.description, code.unsent_columns, code.dense_rows};
}

} // namespace gr::fdpc
