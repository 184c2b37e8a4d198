// Two ways to search a constellation, and the choice of the cheaper.
#include "demap/plan.h"

#include "require.h"

#include <algorithm>
#include <map>

namespace gr::fdpc::demap {
namespace {

using Points = std::vector<std::complex<float>>;
using Slots = std::vector<uint32_t>;
using Rectangles = std::map<Slots, Slots>; // the columns that have these rows

std::vector<float> levels_of(const Points& points, bool imaginary)
{
    std::vector<float> levels;
    levels.reserve(points.size());
    for (const auto point : points)
        levels.push_back(imaginary ? point.imag() : point.real());
    std::sort(levels.begin(), levels.end());
    levels.erase(std::unique(levels.begin(), levels.end()), levels.end());
    return levels;
}

uint32_t index_of(const std::vector<float>& levels, float level)
{
    return std::lower_bound(levels.begin(), levels.end(), level) - levels.begin();
}

class Planner
{
public:
    Planner(const Points& points, size_t bits) : d_bits(bits)
    {
        d_plan.real_levels = levels_of(points, false);
        d_plan.imag_levels = levels_of(points, true);
        for (const auto point : points) {
            d_column.push_back(index_of(d_plan.real_levels, point.real()));
            d_row.push_back(d_plan.real_levels.size() + index_of(d_plan.imag_levels, point.imag()));
        }
    }

    /// On a grid, the points that share a bit form a few rectangles, and the nearest point of a
    /// rectangle is found on each axis alone.
    Plan by_rectangles() &&
    {
        for (size_t bit = d_bits; bit-- > 0;) {
            const Rectangles zero = rectangles(bit, 0);
            const Rectangles one = rectangles(bit, 1);
            const auto& [zero_rows, zero_columns] = *zero.begin();
            const auto& [one_rows, one_columns] = *one.begin();
            // If the bit belongs to one axis, the other's term cancels.
            const bool is_pair = zero.size() == 1 && one.size() == 1;
            if (is_pair && zero_rows == one_rows)
                d_plan.nearest.push_back({least(zero_columns), least(one_columns)});
            else if (is_pair && zero_columns == one_columns)
                d_plan.nearest.push_back({least(zero_rows), least(one_rows)});
            else
                d_plan.nearest.push_back({least_in(zero), least_in(one)});
        }
        return std::move(d_plan);
    }

    /// For any points. Visits each twice, for the two halves of its label, and not once a bit.
    Plan by_halves() &&
    {
        by_part(d_bits / 2, d_bits - d_bits / 2);
        if (d_bits > 1)
            by_part(0, d_bits / 2);
        return std::move(d_plan);
    }

private:
    uint32_t least(Slots slots, bool sums_pairs = false)
    {
        if (slots.size() == 1)
            return slots[0];
        const auto [known, is_new] = d_known.try_emplace({slots, sums_pairs}, d_plan.slots());
        if (is_new)
            d_plan.steps.push_back({std::move(slots), sums_pairs});
        return known->second;
    }

    Rectangles rectangles(size_t bit, size_t value) const
    {
        std::map<uint32_t, Slots> rows_of;
        for (size_t label = 0; label < d_row.size(); ++label)
            if ((label >> bit & 1) == value)
                rows_of[d_column[label]].push_back(d_row[label]);
        Rectangles columns_of;
        for (auto& [column, rows] : rows_of) {
            std::sort(rows.begin(), rows.end());
            columns_of[rows].push_back(column);
        }
        return columns_of;
    }

    uint32_t least_in(const Rectangles& rectangles)
    {
        Slots pairs;
        for (const auto& [rows, columns] : rectangles)
            pairs.insert(pairs.end(), {least(columns), least(rows)});
        return least(pairs, true);
    }

    void by_part(size_t lowest_bit, size_t bits)
    {
        std::vector<Slots> pairs(size_t{1} << bits);
        for (size_t label = 0; label < d_row.size(); ++label) {
            Slots& part = pairs[(label >> lowest_bit) % pairs.size()];
            part.insert(part.end(), {d_column[label], d_row[label]});
        }
        for (size_t bit = bits; bit-- > 0;) {
            std::array<Slots, 2> sides;
            for (size_t part = 0; part < pairs.size(); ++part)
                sides[part >> bit & 1].push_back(least(pairs[part], true));
            d_plan.nearest.push_back({least(sides[0]), least(sides[1])});
        }
    }

    size_t d_bits;
    Plan d_plan;
    Slots d_column, d_row; // of each point
    std::map<std::pair<Slots, bool>, uint32_t> d_known;
};

size_t cost(const Plan& plan)
{
    size_t accesses = 0;
    for (const auto& step : plan.steps)
        accesses += step.slots.size() + 2;
    return accesses;
}

} // namespace

Plan make_plan(const Points& points)
{
    size_t bits = 1;
    while (bits < max_bits && size_t{1} << bits < points.size())
        ++bits;
    if (size_t{1} << bits != points.size())
        refuse("the number of the constellation's points must be a power of two from 2 to ",
               1 << max_bits, ", not ", points.size());
    for (const auto point : points)
        if (!(std::abs(point) < max_amplitude))
            refuse("the constellation's points must be finite and under ", max_amplitude, ", not ",
                   point);
    Plan rectangles = Planner(points, bits).by_rectangles();
    rectangles.folds = find_folds(points, bits, rectangles.real_levels, rectangles.imag_levels);
    if (!rectangles.folds.empty())
        return rectangles;
    Plan halves = Planner(points, bits).by_halves();
    return cost(rectangles) < cost(halves) ? std::move(rectangles) : std::move(halves);
}

} // namespace gr::fdpc::demap
