// Moves one frame between the order of H's columns and the places that a RowSchedule gives them.
#if defined(FDPC_ROW_PLACES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef FDPC_ROW_PLACES_INL_H
#undef FDPC_ROW_PLACES_INL_H
#else
#define FDPC_ROW_PLACES_INL_H
#endif

#include "decode/kernel/schedule.h"
#include "simd/transpose-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {

/// Blocks of columns are copied by the vector. Where they interleave, as DVB's parity bits do, a
/// transpose first sorts them out. Columns without a block go singly.
template <class Llr>
class RowPlaces
{
    using D = hn::ScalableTag<Llr>;
    static constexpr size_t lanes = lane_count<Llr>;

public:
    RowPlaces(const QuasiCyclic* shape, Indices places, const std::vector<Ring>& rings, Llr* memory)
        : d_memory(memory),
          d_places(std::move(places)),
          d_size(shape != nullptr ? shape->size : 0),
          d_first_interleaved(first_interleaved(shape, d_places.size())),
          d_stride(shape != nullptr ? shape->blocks.back().stride : 1),
          d_table_rows((d_places.size() - d_first_interleaved) / d_stride),
          d_pitch(round_up(d_table_rows, lanes) + lanes),
          d_table(d_stride * d_pitch + d_stride)
    {
        for (size_t i = 0; i < rings.size(); ++i) {
            const auto [first, count, stride] = shape->blocks[i];
            const size_t offset = first - d_first_interleaved;
            const size_t wrapped = std::min(rings[i].shift, count);
            if (count > 0)
                (stride > 1 ? d_interleaved : d_blocks)
                    .push_back({memory + rings[i].place,
                                stride > 1 ? offset % stride * d_pitch + offset / stride : first,
                                wrapped, count - wrapped, rings[i].shift});
        }
        // In this order, each covers what those before it overran.
        for (std::vector<Block>* blocks : {&d_blocks, &d_interleaved})
            std::sort(blocks->begin(), blocks->end(),
                      [](const Block& a, const Block& b) { return a.first < b.first; });
    }

    void write(const Llr* row)
    {
        Llr* memory = d_memory;
        const uint32_t* places = d_places.data();
#pragma GCC unroll 4
        for (size_t column = 0, end = singles(); column < end; ++column)
            memory[places[column]] = row[column];
        to_rings(row, d_blocks);
        for_each_tile(row, d_table.data() + d_stride * d_pitch,
                      [&](auto* rows, Llr* table)
                          HWY_ATTR { rows_to_lanes<Llr>(rows, d_stride, table, d_pitch); });
        to_rings(d_table.data(), d_interleaved);
        close_rings();
    }

    void write(uint32_t column, Llr value)
    {
        d_memory[d_places[column]] = value;
        close_rings();
    }

    /// It may write a vector past the row's end.
    void read(Llr* row)
    {
        const Llr* memory = d_memory;
        const uint32_t* places = d_places.data();
#pragma GCC unroll 4
        for (size_t column = 0, end = singles(); column < end; ++column)
            row[column] = memory[places[column]];
        from_rings(d_blocks, row);
        from_rings(d_interleaved, d_table.data());
        for_each_tile(row, d_table.data() + d_stride * d_pitch,
                      [&](auto* rows, Llr* table)
                          HWY_ATTR { lanes_to_rows<Llr>(table, d_stride, rows, d_pitch); });
    }

private:
    /// Consecutive values of the row or of the table, which lie in a ring in two pieces.
    struct Block {
        Llr* ring;
        size_t first;
        size_t wrapped; ///< the first ones, which stand last
        size_t rest;
        size_t shift;
    };

    static size_t first_interleaved(const QuasiCyclic* shape, size_t columns)
    {
        for (size_t i = 0; shape != nullptr && i < shape->blocks.size(); ++i)
            if (shape->blocks[i].stride > 1)
                return shape->blocks[i].first;
        return columns;
    }

    size_t singles() const { return d_size == 0 ? d_places.size() : 0; }

    /// It may overrun by a vector.
    static HWY_INLINE void copy(const Llr* from, size_t count, Llr* to)
    {
        for (size_t i = 0; i < count; i += lanes)
            hn::StoreU(hn::LoadU(D(), from + i), D(), to + i);
    }

    HWY_INLINE void to_rings(const Llr* values, const std::vector<Block>& blocks) const
    {
        const size_t size = d_size;
        for (const auto [ring, first, wrapped, rest, shift] : blocks) {
            copy(values + first + wrapped, rest, ring);
            copy(values + first, wrapped, ring + size - shift);
        }
    }

    HWY_INLINE void from_rings(const std::vector<Block>& blocks, Llr* values) const
    {
        const size_t size = d_size;
        for (const auto [ring, first, wrapped, rest, shift] : blocks) {
            copy(ring + size - shift, wrapped, values + first);
            copy(ring, rest, values + first + wrapped);
        }
    }

    void close_rings() const
    {
        const size_t size = d_size;
        for (const std::vector<Block>* blocks : {&d_blocks, &d_interleaved})
            for (const Block& block : *blocks)
                hn::StoreU(hn::Load(D(), block.ring), D(), block.ring + size);
    }

    /// The interleaved columns are rows of d_stride values, and `spare` stands in for any more.
    template <class Value, class Visit>
    HWY_INLINE void for_each_tile(Value* row, Llr* spare, Visit visit) const
    {
        for (size_t first = 0; first < d_table_rows; first += lanes) {
            Value* rows[lanes];
            for (size_t i = first; i < first + lanes; ++i)
                rows[i - first] =
                    i < d_table_rows ? row + d_first_interleaved + i * d_stride : spare;
            visit(rows, d_table.data() + first);
        }
    }

    Llr* d_memory;
    Indices d_places;
    size_t d_size; // 0 without a shape
    std::vector<Block> d_blocks;
    std::vector<Block> d_interleaved;
    size_t d_first_interleaved;
    size_t d_stride;
    size_t d_table_rows;
    size_t d_pitch;
    AlignedBuffer<Llr> d_table; // the interleaved columns, transposed, and then a spare row
};

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
