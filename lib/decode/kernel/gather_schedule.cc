// Plans the steps for one frame of any code, with a layer's rows in the lanes.
//
// Each edge's posterior is gathered singly, from the lane in which the last check left it. Nothing
// is ever scattered back.
#include "decode/kernel/schedule.h"

#include <algorithm>

namespace gr::fdpc {
namespace {

using Kind = Steps::Kind;

/// Rows of one layer, the heaviest first, and a vector for each edge of that one.
struct RowGroup {
    Indices rows;
    Indices vectors;
};

class GatherPlanner
{
public:
    GatherPlanner(const CodeData& code, size_t lanes)
        : d_H(code.H), d_lanes(lanes), d_places(d_H.columns.size())
    {
        for (const Indices& layer : code.layers)
            d_layers.push_back(groups_of(layer));
        // A column that no check updates needs a place too.
        const uint32_t spare = take(round_up(d_places.size(), lanes));
        for (uint32_t column = 0; column < d_places.size(); ++column)
            d_places[column] = spare + column;
        for (const std::vector<RowGroup>& layer : d_layers)
            for (const RowGroup& group : layer)
                move_columns_to(group);
        d_schedule.posteriors = d_schedule.memory;
        d_certain = take(lanes);
        d_schedule.masks.push_back({d_certain, first_lanes(lanes)});
    }

    RowSchedule plan() &&
    {
        Indices scratch(largest_weight(d_H.rows));
        std::generate(scratch.begin(), scratch.end(), [&] { return take(d_lanes); });
        for (const std::vector<RowGroup>& layer : d_layers) {
            for (RowGroup group : layer) {
                std::copy_n(scratch.begin(), group.vectors.size(), group.vectors.begin());
                gather(d_schedule.syndrome, group);
                d_schedule.syndrome.add(Kind::check, group.vectors, {},
                                        first_lanes(group.rows.size()));
            }
        }
        for (const std::vector<RowGroup>& layer : d_layers) {
            for (const RowGroup& group : layer)
                gather(d_schedule.iteration, group);
            for (const RowGroup& group : layer) {
                d_schedule.iteration.add(Kind::check, group.vectors, group.vectors);
                move_columns_to(group);
            }
        }
        return {std::move(d_schedule), std::move(d_places), {}};
    }

private:
    uint32_t take(size_t size)
    {
        return std::exchange(d_schedule.memory, d_schedule.memory + size);
    }

    std::vector<RowGroup> groups_of(Indices layer)
    {
        std::stable_sort(layer.begin(), layer.end(), [&](uint32_t a, uint32_t b) {
            return d_H.rows[a].size() > d_H.rows[b].size();
        });
        std::vector<RowGroup> groups;
        for (size_t i = 0; i < layer.size(); ++i) {
            if (i % d_lanes == 0) {
                Indices vectors(d_H.rows[layer[i]].size());
                std::generate(vectors.begin(), vectors.end(), [&] { return take(d_lanes); });
                groups.push_back({{}, std::move(vectors)});
            }
            groups.back().rows.push_back(layer[i]);
        }
        return groups;
    }

    void move_columns_to(const RowGroup& group)
    {
        for (uint32_t lane = 0; lane < group.rows.size(); ++lane) {
            const Indices& columns = d_H.rows[group.rows[lane]];
            for (size_t edge = 0; edge < columns.size(); ++edge)
                d_places[columns[edge]] = group.vectors[edge] + lane;
        }
    }

    /// A lighter row hears certain zeros for the rest.
    void gather(Steps& steps, const RowGroup& group) const
    {
        for (size_t edge = 0; edge < group.vectors.size(); ++edge) {
            Indices from(group.rows.size(), d_certain);
            for (size_t lane = 0; lane < from.size(); ++lane)
                if (const Indices& columns = d_H.rows[group.rows[lane]]; edge < columns.size())
                    from[lane] = d_places[columns[edge]];
            steps.add(Kind::gather, from, {group.vectors[edge]});
        }
    }

    const Matrix& d_H;
    size_t d_lanes;
    Schedule d_schedule;
    std::vector<std::vector<RowGroup>> d_layers;
    Indices d_places; // of each column's latest posterior
    uint32_t d_certain;
};

} // namespace

RowSchedule schedule_gathers(const CodeData& code, size_t lanes)
{
    return GatherPlanner(code, lanes).plan();
}

} // namespace gr::fdpc
