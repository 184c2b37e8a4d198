// Moves frames between rows (one frame after another) and lanes (vector i holds value i of every
// frame). Highway includes this once for each target, hence the toggling guard.
#if defined(FDPC_TRANSPOSE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef FDPC_TRANSPOSE_INL_H
#undef FDPC_TRANSPOSE_INL_H
#else
#define FDPC_TRANSPOSE_INL_H
#endif

#include "simd/targets.h"

#include <hwy/highway.h>

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace gr::fdpc::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class T>
constexpr size_t lane_count = hn::MaxLanes(hn::ScalableTag<T>());

/// Shuffles are cheap within 128-bit blocks, so the work is done in square tiles of this side.
template <class T>
constexpr size_t tile = 16 / sizeof(T);

/// Block b comes from rows[b * tile].
template <class D, class T>
HWY_INLINE hn::Vec<D> load_blocks(D d, const T* const* rows, size_t column)
{
    if constexpr (hn::MaxLanes(D()) == tile<T>) {
        return hn::LoadU(d, rows[0] + column);
    } else {
        const hn::Half<D> half;
        return hn::Combine(d, load_blocks(half, rows + hn::MaxLanes(half), column),
                           load_blocks(half, rows, column));
    }
}

template <class D, class T>
HWY_INLINE void store_blocks(D d, hn::Vec<D> blocks, T* const* rows, size_t column)
{
    if constexpr (hn::MaxLanes(D()) == tile<T>) {
        hn::StoreU(blocks, d, rows[0] + column);
    } else {
        const hn::Half<D> half;
        store_blocks(half, hn::LowerHalf(half, blocks), rows, column);
        store_blocks(half, hn::UpperHalf(half, blocks), rows + hn::MaxLanes(half), column);
    }
}

/// log2(Side) perfect shuffles transpose a tile, in every block at once.
template <class D, size_t Side>
HWY_INLINE void transpose_tiles(D d, hn::Vec<D> (&vectors)[Side])
{
#pragma GCC unroll 4
    for (size_t done = 1; done < Side; done *= 2) {
        hn::Vec<D> shuffled[Side];
#pragma GCC unroll 8
        for (size_t i = 0; i < Side / 2; ++i) {
            shuffled[2 * i] = hn::InterleaveLower(d, vectors[i], vectors[i + Side / 2]);
            shuffled[2 * i + 1] = hn::InterleaveUpper(d, vectors[i], vectors[i + Side / 2]);
        }
#pragma GCC unroll 16
        for (size_t i = 0; i < Side; ++i)
            vectors[i] = shuffled[i];
    }
}

/// lanes[column][lane] = rows[lane][column], for one row a lane. Its vectors are `pitch` values
/// apart.
template <class T>
void rows_to_lanes(const T* const* rows, size_t columns, T* lanes, size_t pitch = lane_count<T>)
{
    const hn::ScalableTag<T> d;
    if (columns < tile<T>) {
        for (size_t i = 0; i < columns * lane_count<T>; ++i)
            lanes[i / lane_count<T> * pitch + i % lane_count<T>] =
                rows[i % lane_count<T>][i / lane_count<T>];
        return;
    }
    for (size_t next = 0; next < columns; next += tile<T>) {
        const size_t column = std::min(next, columns - tile<T>); // the last tile may overlap
        hn::Vec<decltype(d)> vectors[tile<T>];
#pragma GCC unroll 16
        for (size_t i = 0; i < tile<T>; ++i)
            vectors[i] = load_blocks(d, rows + i, column);
        transpose_tiles(d, vectors);
#pragma GCC unroll 16
        for (size_t i = 0; i < tile<T>; ++i)
            hn::Store(vectors[i], d, lanes + (column + i) * pitch);
    }
}

/// rows[lane][column] = lanes[column][lane], for one row a lane.
template <class T>
void lanes_to_rows(const T* lanes, size_t columns, T* const* rows, size_t pitch = lane_count<T>)
{
    const hn::ScalableTag<T> d;
    if (columns < tile<T>) {
        for (size_t i = 0; i < columns * lane_count<T>; ++i)
            rows[i % lane_count<T>][i / lane_count<T>] =
                lanes[i / lane_count<T> * pitch + i % lane_count<T>];
        return;
    }
    for (size_t next = 0; next < columns; next += tile<T>) {
        const size_t column = std::min(next, columns - tile<T>);
        hn::Vec<decltype(d)> vectors[tile<T>];
#pragma GCC unroll 16
        for (size_t i = 0; i < tile<T>; ++i)
            vectors[i] = hn::Load(d, lanes + (column + i) * pitch);
        transpose_tiles(d, vectors);
#pragma GCC unroll 16
        for (size_t i = 0; i < tile<T>; ++i)
            store_blocks(d, vectors[i], rows + i, column);
    }
}

} // namespace gr::fdpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
