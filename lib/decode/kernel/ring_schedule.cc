// Plans the steps for one frame of a quasi-cyclic code, with a layer's rows in the lanes.
//
// A layer reads each block's ring at its own rotation, and writes a new ring in the order of its
// rows, with aligned stores. Where a circulant lacks a one, its check hears a certain 0, which
// changes no message.
#include "decode/kernel/schedule.h"

#include <map>

namespace gr::fdpc {
namespace {

using Kind = Steps::Kind;
using Layer = QuasiCyclic::Layer;
using Circulant = QuasiCyclic::Circulant;

/// Hands out pieces of memory, the last freed first: that one is still in the cache.
class Pool
{
public:
    Pool(size_t& memory, size_t piece) : d_memory(memory), d_piece(piece) {}

    uint32_t take()
    {
        if (d_free.empty())
            return std::exchange(d_memory, d_memory + d_piece);
        const uint32_t place = d_free.back();
        d_free.pop_back();
        return place;
    }

    void give_back(Indices& places)
    {
        d_free.insert(d_free.end(), places.rbegin(), places.rend());
        places.clear();
    }

private:
    size_t& d_memory;
    size_t d_piece;
    Indices d_free;
};

class RingPlanner
{
public:
    RingPlanner(const QuasiCyclic& shape, size_t lanes)
        : d_shape(shape),
          d_lanes(lanes),
          d_blocks(shape.blocks.size()),
          d_rings(d_schedule.memory, round_up(shape.size, lanes) + lanes),
          d_vectors(d_schedule.memory, lanes)
    {
        for (Block& block : d_blocks)
            block.home.place = d_rings.take();
        d_schedule.posteriors = d_schedule.memory;
        for (const Layer& layer : shape.layers) {
            for (const Indices& group : circulants_by_block(layer)) {
                const auto [index, shift] = layer.circulants[group[0]];
                Block& block = d_blocks[index];
                block.turns |=
                    group.size() > 1 || (block.last_layer != nullptr && block.home.shift != shift);
                block.last_layer = &layer;
                block.home.shift = shift;
            }
        }
        for (Block& block : d_blocks)
            block.now = block.home;
    }

    RowSchedule plan(size_t columns) &&
    {
        for (const Layer& layer : d_shape.layers)
            add_tests(layer);
        for (const Layer& layer : d_shape.layers)
            add_updates(layer);
        RowSchedule planned{std::move(d_schedule), Indices(columns), {}};
        for (size_t i = 0; i < d_blocks.size(); ++i) {
            const auto [first, count, stride] = d_shape.blocks[i];
            for (uint32_t column = 0; column < count; ++column)
                planned.places[first + column * stride] = place_in(d_blocks[i].home, column);
            planned.rings.push_back(d_blocks[i].home);
        }
        return planned;
    }

private:
    struct Block {
        Ring home{};
        Ring now{};
        const Layer* last_layer = nullptr;
        bool turns = false; ///< else every layer has it in the same order, and it stays at home
    };

    /// A step that has to wait for others.
    struct Step {
        Indices from;
        Indices to;
        LaneMask lanes = ~LaneMask{0};
    };

    /// Of the lanes that hold one vector of a layer's rows.
    struct Holes {
        LaneMask all = 0;
        LaneMask with_column = 0; ///< whose posterior has to be passed on
    };

    Holes holes_of(const Layer& layer, Circulant circulant, uint32_t row, LaneMask lanes) const
    {
        Holes holes;
        if (layer.rows == d_shape.size && d_shape.blocks[circulant.block].count == d_shape.size)
            return holes;
        for_each_lane(lanes, [&](uint32_t lane) {
            if (!d_shape.column_at(circulant, row + lane))
                holes.all |= lane_bit(lane);
            else if (row + lane >= layer.rows)
                holes.with_column |= lane_bit(lane);
        });
        holes.all |= holes.with_column;
        return holes;
    }

    uint32_t place_in(Ring ring, uint32_t column) const
    {
        return ring.place + (column + d_shape.size - ring.shift) % d_shape.size;
    }

    uint32_t mask_of(LaneMask lanes)
    {
        const auto [entry, is_new] = d_masks.emplace(lanes, d_schedule.memory);
        if (is_new) {
            d_schedule.masks.push_back({entry->second, lanes});
            d_schedule.memory += d_lanes;
        }
        return entry->second;
    }

    /// Returns the place of a copy that has certain zeros in the holes.
    uint32_t fill_holes(Steps& steps, uint32_t from, LaneMask holes)
    {
        const uint32_t mask = mask_of(holes);
        steps.add(Kind::select, {mask, mask, from},
                  {d_used_vectors.emplace_back(d_vectors.take())});
        return d_used_vectors.back();
    }

    static void add_all(Steps& steps, Kind kind, const std::vector<Step>& waiting)
    {
        for (const auto& [from, to, lanes] : waiting)
            steps.add(kind, from, to, lanes);
    }

    void add_tests(const Layer& layer)
    {
        std::vector<Step> tests;
        for (uint32_t row = 0; row < layer.rows; row += d_lanes) {
            Step& test = tests.emplace_back();
            test.lanes = first_lanes(std::min(layer.rows - row, d_lanes));
            for (const Circulant circulant : layer.circulants) {
                const uint32_t from =
                    place_in(d_blocks[circulant.block].home, row + circulant.shift);
                const LaneMask holes = holes_of(layer, circulant, row, test.lanes).all;
                if (holes != test.lanes)
                    test.from.push_back(holes == 0 ? from
                                                   : fill_holes(d_schedule.syndrome, from, holes));
            }
        }
        add_all(d_schedule.syndrome, Kind::check, tests);
        d_vectors.give_back(d_used_vectors);
    }

    void add_updates(const Layer& layer)
    {
        const std::vector<Indices> groups = circulants_by_block(layer);
        std::vector<Ring> written(layer.circulants.size());
        for (const Indices& group : groups) {
            for (const uint32_t i : group) {
                const auto [block, shift] = layer.circulants[i];
                written[i] = {group.size() == 1 ? next_place(d_blocks[block], layer)
                                                : d_spent_rings.emplace_back(d_rings.take()),
                              shift};
            }
        }
        add_checks(layer, written);

        for (const Indices& group : groups)
            for (size_t i = 1; i < group.size(); ++i)
                close(written[group[i]]);
        for (const Indices& group : groups)
            if (group.size() > 1)
                merge(layer, group, written);
        for (const Indices& group : groups) {
            Block& block = d_blocks[layer.circulants[group[0]].block];
            if (block.now.place != block.home.place)
                d_spent_rings.push_back(block.now.place);
            block.now = written[group[0]];
            if (block.turns)
                close(block.now);
        }
        d_rings.give_back(d_spent_rings);
        d_vectors.give_back(d_used_vectors);
    }

    uint32_t next_place(const Block& block, const Layer& layer)
    {
        return !block.turns || block.last_layer == &layer ? block.home.place : d_rings.take();
    }

    void add_checks(const Layer& layer, const std::vector<Ring>& written)
    {
        Steps& steps = d_schedule.iteration;
        std::vector<Step> checks;
        std::vector<Step> restorations;
        for (uint32_t row = 0; row < d_shape.size; row += d_lanes) {
            const LaneMask lanes = first_lanes(std::min(d_shape.size - row, d_lanes));
            Step& check = checks.emplace_back();
            for (size_t i = 0; i < written.size(); ++i) {
                const Circulant circulant = layer.circulants[i];
                const uint32_t from =
                    place_in(d_blocks[circulant.block].now, row + circulant.shift);
                const uint32_t to = written[i].place + row;
                const Holes holes = holes_of(layer, circulant, row, lanes);
                if (holes.all == lanes) {
                    if (holes.with_column != 0 && from != to)
                        steps.add(Kind::copy, {from}, {to});
                    continue;
                }
                const uint32_t heard = holes.all == 0 ? from : fill_holes(steps, from, holes.all);
                check.from.push_back(heard);
                check.to.push_back(holes.with_column == 0 ? to : heard);
                if (holes.with_column != 0)
                    restorations.push_back({{mask_of(holes.all), from, heard}, {to}});
            }
        }
        add_all(steps, Kind::check, checks);
        add_all(steps, Kind::select, restorations);
    }

    /// Leaves the result as what the group's first circulant has written.
    void merge(const Layer& layer, const Indices& group, std::vector<Ring>& written)
    {
        const Block& block = d_blocks[layer.circulants[group[0]].block];
        Ring& sum = written[group[0]];
        for (size_t i = 1; i < group.size(); ++i) {
            const uint32_t to = i + 1 == group.size() ? next_place(block, layer) : sum.place;
            for (uint32_t row = 0; row < d_shape.size; row += d_lanes)
                d_schedule.iteration.add(Kind::merge,
                                         {sum.place + row,
                                          place_in(written[group[i]], row + sum.shift),
                                          place_in(block.now, row + sum.shift)},
                                         {to + row});
            sum.place = to;
        }
    }

    void close(Ring ring)
    {
        d_schedule.iteration.add(Kind::copy, {ring.place}, {ring.place + d_shape.size});
    }

    const QuasiCyclic& d_shape;
    uint32_t d_lanes;
    Schedule d_schedule;
    std::vector<Block> d_blocks;
    Pool d_rings;
    Pool d_vectors;
    std::map<LaneMask, uint32_t> d_masks;
    // What the layer in hand gives back when it ends.
    Indices d_spent_rings;
    Indices d_used_vectors;
};

} // namespace

RowSchedule schedule_rings(const CodeData& code, const QuasiCyclic& shape, size_t lanes)
{
    return RingPlanner(shape, lanes).plan(code.H.columns.size());
}

} // namespace gr::fdpc
