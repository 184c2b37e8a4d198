// The choices made here fix where a matrix's message bits stand, which both ends of a link rely
// on: none of them may change its result.
#include "code/encoding_plan.h"

#include "require.h"

#include <algorithm>
#include <queue>

namespace gr::fdpc {
namespace {

struct Triangle {
    std::vector<EncodingPlan::Step> steps; // last to be substituted first
    Indices gap_rows;

    void add(uint32_t row, uint32_t column, bool settles_it)
    {
        if (settles_it)
            steps.push_back({row, column});
        else
            gap_rows.push_back(row);
    }
};

/// Takes parity bits from the columns that `is_open` allows. A column that is left in just one row
/// can be settled by that row, last of all. Where there is none, rows go to the gap until there is.
template <class IsOpen>
Triangle triangulate(const Matrix& H, IsOpen is_open)
{
    Triangle triangle;
    std::vector<bool> taken(H.rows.size());
    std::vector<int> rows_left(H.columns.size());
    std::priority_queue<std::pair<int, uint32_t>> lightest; // then the latest
    for (size_t column = 0; column < H.columns.size(); ++column) {
        rows_left[column] = static_cast<int>(H.columns[column].size());
        if (is_open(column))
            lightest.emplace(-rows_left[column], column);
    }
    while (!lightest.empty()) {
        const auto [minus_weight, column] = lightest.top();
        lightest.pop();
        if (rows_left[column] == 0 || rows_left[column] != -minus_weight)
            continue;
        for (const uint32_t row : H.columns[column]) {
            if (taken[row])
                continue;
            taken[row] = true;
            triangle.add(row, column, rows_left[column] == 1);
            for (const uint32_t other : H.rows[row])
                if (is_open(other))
                    lightest.emplace(-(--rows_left[other]), other);
        }
    }
    for (uint32_t row = 0; row < H.rows.size(); ++row)
        if (!taken[row] && !H.rows[row].empty())
            triangle.gap_rows.push_back(row);
    return triangle;
}

Triangle triangulate(const Matrix& H, size_t first, size_t end)
{
    return triangulate(H, [&](size_t column) { return column >= first && column < end; });
}

/// FDPC codes have their parity first, and most standards have it last.
Triangle choose_triangle(const Matrix& H)
{
    const size_t n = H.columns.size();
    const size_t m = std::min(H.rows.size(), n);
    const auto weight_from = [&](size_t first) {
        size_t weight = 0;
        for (size_t column = first; column < first + m; ++column)
            weight += H.columns[column].size();
        return weight;
    };
    Triangle leading = triangulate(H, 0, m);
    if (leading.gap_rows.empty() && weight_from(0) <= weight_from(n - m))
        return leading;
    Triangle trailing = triangulate(H, n - m, n);
    if (trailing.gap_rows.empty())
        return trailing;
    if (leading.gap_rows.empty())
        return leading;
    Triangle anywhere = triangulate(H, 0, n);
    constexpr size_t cheap_gap = 2048;
    const bool anywhere_is_better =
        anywhere.gap_rows.empty() ||
        trailing.gap_rows.size() > std::max(cheap_gap, anywhere.gap_rows.size());
    return anywhere_is_better ? anywhere : trailing;
}

/// Row j tells which gap rows change with bit j, once substitution has followed it through.
BitMatrix effects_on_gap(const Matrix& H, const Triangle& triangle)
{
    BitMatrix effects(H.columns.size(), triangle.gap_rows.size());
    for (size_t i = 0; i < triangle.gap_rows.size(); ++i)
        for (const uint32_t column : H.rows[triangle.gap_rows[i]])
            effects.toggle(column, i);
    for (const auto [row, settled] : triangle.steps) {
        for (const uint32_t column : H.rows[row])
            if (column != settled)
                effects.add_row(settled, column);
        effects.add_row(settled, settled); // no longer free
    }
    return effects;
}

/// Gauss-Jordan elimination on the last of `columns` that are independent. Rows that get no pivot
/// depend on the others, and hold by themselves.
void invert_gap(const BitMatrix& effects, const Indices& columns, EncodingPlan& plan)
{
    const size_t gap = plan.gap_rows.size();
    BitMatrix& inverse = plan.gap_inverse = BitMatrix(gap, gap);
    Indices unused = index_range(0, gap);
    for (const uint32_t row : unused)
        inverse.toggle(row, row);
    for (size_t next = columns.size(); next-- > 0 && !unused.empty();) {
        const uint32_t column = columns[next];
        const uint64_t* effect = effects.row(column);
        if (std::all_of(effect, effect + effects.words(), [](uint64_t word) { return word == 0; }))
            continue;
        const auto pivot = std::find_if(unused.begin(), unused.end(),
                                        [&](uint32_t row) { return inverse.dot(row, effect); });
        if (pivot == unused.end())
            continue;
        for (size_t row = 0; row < gap; ++row)
            if (row != *pivot && inverse.dot(row, effect))
                inverse.add_row(*pivot, row);
        plan.corrections.push_back({*pivot, column});
        unused.erase(pivot);
    }
}

/// Returns which columns it has made parity bits. It takes those of a given message last.
std::vector<bool> plan_steps(const Matrix& H, const Triangle& triangle, EncodingPlan& plan,
                             const std::vector<bool>& is_message = {})
{
    plan.substitutions.assign(triangle.steps.rbegin(), triangle.steps.rend());
    plan.gap_rows = triangle.gap_rows;
    if (plan.gap_rows.size() > EncodingPlan::max_gap)
        refuse("H is too dense to encode: ", plan.gap_rows.size(),
               " rows need Gaussian elimination, and the limit is ", EncodingPlan::max_gap);
    plan.corrections.clear();
    Indices columns = index_range(0, H.columns.size());
    if (!is_message.empty())
        std::stable_partition(columns.begin(), columns.end(),
                              [&](uint32_t column) { return is_message[column]; });
    invert_gap(effects_on_gap(H, triangle), columns, plan);

    std::vector<bool> is_parity(H.columns.size());
    for (const auto* steps : {&plan.substitutions, &plan.corrections})
        for (const EncodingPlan::Step& step : *steps)
            is_parity[step.column] = true;
    return is_parity;
}

/// The gap takes the latest columns first. So substitution gives up sent columns until the unsent
/// ones are all parity.
std::vector<bool> plan_around_unsent(const Matrix& H, size_t unsent, EncodingPlan& plan)
{
    const size_t end = H.columns.size();
    const size_t sent = end - unsent;
    for (size_t given_up = 0;; given_up = std::max(2 * given_up, unsent)) {
        const size_t first = std::min(end - std::min(H.rows.size(), end) + given_up, sent);
        std::vector<bool> is_parity = plan_steps(H, triangulate(H, first, end), plan);
        if (std::find(is_parity.begin() + static_cast<ptrdiff_t>(sent), is_parity.end(), false) ==
            is_parity.end())
            return is_parity;
        if (first == sent)
            refuse("the bits that are sent do not determine the ", unsent, " that are not");
    }
}

} // namespace

size_t rank_of(const Matrix& H)
{
    const Triangle triangle = triangulate(H, 0, H.columns.size());
    EncodingPlan plan;
    plan.gap_rows = triangle.gap_rows;
    invert_gap(effects_on_gap(H, triangle), index_range(0, H.columns.size()), plan);
    return triangle.steps.size() + plan.corrections.size();
}

std::vector<InfoRun> runs_of(const Indices& columns)
{
    std::vector<InfoRun> runs;
    for (uint32_t bit = 0; bit < columns.size(); ++bit) {
        if (bit == 0 || columns[bit] != columns[bit - 1] + 1)
            runs.push_back({bit, columns[bit], 0});
        ++runs.back().length;
    }
    return runs;
}

EncodingPlan::EncodingPlan(const Matrix& H, Indices given_message_columns)
    : message_columns(std::move(given_message_columns)),
      info_runs(runs_of(message_columns)),
      is_given(true)
{
    std::vector<bool> is_message(H.columns.size());
    for (const uint32_t column : message_columns)
        is_message[column] = true;
    const std::vector<bool> is_parity = plan_steps(
        H, triangulate(H, [&](size_t column) { return !is_message[column]; }), *this, is_message);
    const auto free_columns = std::count(is_parity.begin(), is_parity.end(), false);
    if (static_cast<size_t>(free_columns) != message_columns.size())
        refuse("message_columns has ", message_columns.size(), " entries, but H leaves ",
               free_columns, " bits free");
    for (const uint32_t column : message_columns)
        if (is_parity[column])
            refuse("message_columns are not independent: the others give column ", column);
}

EncodingPlan::EncodingPlan(const Matrix& H, size_t unsent_columns)
{
    const size_t n = H.columns.size();
    const std::vector<bool> is_parity = unsent_columns == 0
                                            ? plan_steps(H, choose_triangle(H), *this)
                                            : plan_around_unsent(H, unsent_columns, *this);
    for (uint32_t column = 0; column < n; ++column)
        if (!is_parity[column])
            message_columns.push_back(column);
    info_runs = runs_of(message_columns);
    if (message_columns.empty())
        refuse("H has rank ", n, " and as many columns, which leaves no message bits",
               H.rows.size() > n ? ". Is it transposed?" : "");
}

} // namespace gr::fdpc
