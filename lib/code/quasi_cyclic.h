// A matrix as blocks of shifted identity matrices.
#pragma once

#include <gnuradio/fdpc/code.h>

namespace gr::fdpc {

/// Says that H's first rows are blocks of shifted identity matrices, and each row of blocks a
/// layer.
struct QuasiCyclic {
    /// Consecutive columns of H. A block that has fewer than `size` lacks its last.
    struct ColumnBlock {
        uint32_t first;
        uint32_t count;
    };
    /// Row i of its layer has a one in column (i + shift) % size of the block, if that exists.
    struct Circulant {
        uint32_t block;
        uint32_t shift;
    };
    struct Layer {
        uint32_t rows; ///< fewer than `size` in a layer that is cut short
        std::vector<Circulant> circulants;
    };

    uint32_t size;
    std::vector<ColumnBlock> blocks;
    std::vector<Layer> layers;
};

/// For each row, the columns that hold a one.
inline std::vector<Indices> expand(const QuasiCyclic& shape)
{
    std::vector<Indices> rows;
    for (const QuasiCyclic::Layer& layer : shape.layers) {
        for (uint32_t copy = 0; copy < layer.rows; ++copy) {
            Indices& row = rows.emplace_back();
            for (const auto [block, shift] : layer.circulants)
                if (const uint32_t place = (copy + shift) % shape.size;
                    place < shape.blocks[block].count)
                    row.push_back(shape.blocks[block].first + place);
        }
    }
    return rows;
}

} // namespace gr::fdpc
