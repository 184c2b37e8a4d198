// What a family of codes, or a file, hands over to become a Code.
#pragma once

#include "code/matrix.h"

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
        uint32_t rows; ///< fewer than `size` in a last layer that is cut short
        std::vector<Circulant> circulants;
    };

    uint32_t size;
    std::vector<ColumnBlock> blocks;
    std::vector<Layer> layers;
};

struct Construction {
    Matrix H;
    std::string description;
    size_t unsent_columns = 0; ///< H's last, which the channel never sees
    size_t dense_rows = 0;     ///< H's last, which are checked and pass no messages
    bool is_flex = false;
    std::optional<QuasiCyclic> quasi_cyclic = {};
};

} // namespace gr::fdpc
