// A matrix as blocks of shifted identity matrices.
#pragma once

#include <gnuradio/fdpc/code.h>

namespace gr::fdpc {

/// Says that H's rows, apart from the dense ones, are blocks of shifted identity matrices, and each
/// row of blocks a layer.
struct QuasiCyclic {
    /// Evenly spaced columns of H. A block that has fewer than `size` lacks its last. Blocks with a
    /// stride interleave: they come last and in order, share it, and fill H's last columns, whose
    /// number is a multiple of it.
    struct ColumnBlock {
        uint32_t first;
        uint32_t count;
        uint32_t stride = 1;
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

    /// The column of H in which a circulant has its one, in a row of a whole layer.
    std::optional<uint32_t> column_at(Circulant circulant, uint32_t row) const
    {
        const ColumnBlock& block = blocks[circulant.block];
        const uint32_t place = (row + circulant.shift) % size;
        return place < block.count ? std::optional(block.first + place * block.stride)
                                   : std::nullopt;
    }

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
            for (const QuasiCyclic::Circulant circulant : layer.circulants)
                if (const auto column = shape.column_at(circulant, copy))
                    row.push_back(*column);
        }
    }
    return rows;
}

} // namespace gr::fdpc
