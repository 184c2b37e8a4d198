// Plans the steps with one frame to a lane.
#include "decode/kernel/schedule.h"

#include <algorithm>
#include <map>

namespace gr::fdpc {
namespace {

using Kind = Steps::Kind;

class FramePlanner
{
public:
    FramePlanner(const Matrix& H, size_t lanes) : d_H(H), d_lanes(lanes)
    {
        schedule.posteriors = schedule.memory = round_up(H.columns.size(), 32) * lanes;
    }

    void add_rows(const Indices& rows, bool pass_messages)
    {
        std::vector<Check> checks;
        for (const uint32_t row : rows) {
            Check& check = checks.emplace_back();
            for (const uint32_t column : d_H.rows[row])
                check.from.push_back(column * d_lanes);
            check.to = check.from;
        }
        add_checks(std::move(checks), pass_messages);
    }

    void add_layer(const QuasiCyclic& shape, const QuasiCyclic::Layer& layer)
    {
        // A circulant that shares its block writes to a stand-in for the block.
        const std::vector<Indices> groups = circulants_by_block(layer);
        Indices stand_ins(layer.circulants.size(), none);
        size_t end = schedule.posteriors;
        for (const Indices& group : groups)
            for (size_t i = 0; i < group.size() && group.size() > 1; ++i)
                stand_ins[group[i]] = std::exchange(end, end + size_t{shape.size} * d_lanes);
        schedule.memory = std::max(schedule.memory, end);

        std::vector<Check> checks(shape.size);
        for (size_t i = 0; i < stand_ins.size(); ++i) {
            const QuasiCyclic::Circulant circulant = layer.circulants[i];
            for (uint32_t row = 0; row < shape.size; ++row) {
                const auto column = shape.column_at(circulant, row);
                if (!column)
                    continue;
                const uint32_t from = *column * d_lanes;
                const uint32_t to = stand_ins[i] == none ? from
                                                         : stand_ins[i] + (row + circulant.shift) %
                                                                              shape.size * d_lanes;
                if (row < layer.rows) {
                    checks[row].from.push_back(from);
                    checks[row].to.push_back(to);
                } else if (to != from) {
                    schedule.iteration.add(Kind::copy, {from}, {to});
                }
            }
        }
        add_checks(std::move(checks), true);
        for (const Indices& group : groups)
            merge(shape.blocks[layer.circulants[group[0]].block], group, stand_ins);
    }

    Schedule schedule;

private:
    static constexpr uint32_t none = UINT32_MAX;

    struct Check {
        Indices from;
        Indices to;
    };

    /// No check of a layer reads what another writes, so they may be regrouped by degree.
    void add_checks(std::vector<Check> checks, bool pass_messages)
    {
        std::stable_sort(checks.begin(), checks.end(), [](const Check& a, const Check& b) {
            return a.from.size() < b.from.size();
        });
        for (const auto& [from, to] : checks) {
            if (pass_messages)
                schedule.iteration.add(Kind::check, from, to);
            schedule.syndrome.add(Kind::check, from, {});
        }
    }

    void merge(QuasiCyclic::ColumnBlock block, const Indices& group, const Indices& stand_ins)
    {
        for (size_t i = 1; i < group.size(); ++i) {
            for (uint32_t place = 0; place < block.count; ++place) {
                const uint32_t old = (block.first + place * block.stride) * d_lanes;
                const uint32_t sum = stand_ins[group[0]] + place * d_lanes;
                schedule.iteration.add(Kind::merge,
                                       {sum, stand_ins[group[i]] + place * d_lanes, old},
                                       {i + 1 == group.size() ? old : sum});
            }
        }
    }

    const Matrix& d_H;
    uint32_t d_lanes;
};

} // namespace

void Steps::add(Kind kind, const Indices& reads, const Indices& writes, LaneMask lanes)
{
    if (reads.empty())
        return;
    if (runs.empty() || runs.back().kind != kind || runs.back().degree != reads.size() ||
        runs.back().lanes != lanes)
        runs.push_back({kind, reads.size(), 0, lanes});
    ++runs.back().count;
    from.insert(from.end(), reads.begin(), reads.end());
    to.insert(to.end(), writes.begin(), writes.end());
}

std::vector<Indices> circulants_by_block(const QuasiCyclic::Layer& layer)
{
    std::vector<Indices> groups;
    std::map<uint32_t, size_t> group_of_block;
    for (uint32_t i = 0; i < layer.circulants.size(); ++i) {
        const auto [entry, is_new] =
            group_of_block.emplace(layer.circulants[i].block, groups.size());
        (is_new ? groups.emplace_back() : groups[entry->second]).push_back(i);
    }
    return groups;
}

Schedule schedule_frames(const CodeData& code, const QuasiCyclic* shape, size_t lanes)
{
    FramePlanner planner(code.H, lanes);
    if (shape != nullptr)
        for (const QuasiCyclic::Layer& layer : shape->layers)
            planner.add_layer(*shape, layer);
    else
        for (const Indices& layer : code.layers)
            planner.add_rows(layer, true);
    const size_t rows = code.H.rows.size();
    planner.add_rows(index_range(rows - code.dense_rows, rows), false);
    return std::move(planner.schedule);
}

} // namespace gr::fdpc
