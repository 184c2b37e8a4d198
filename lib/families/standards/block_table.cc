// Reads a table of circulants.
#include "families/standards/block_table.h"

#include "code/quasi_cyclic.h"
#include "require.h"

#include <cstring>
#include <sstream>

namespace gr::fdpc {
namespace {

std::vector<QuasiCyclic::Circulant> read_row(const std::string& row, uint32_t block_size)
{
    std::vector<QuasiCyclic::Circulant> circulants;
    std::istringstream entries(row);
    uint32_t block = 0;
    for (std::string entry; entries >> entry; ++block) {
        if (entry == "-")
            continue;
        std::istringstream shifts(entry);
        for (std::string shift; std::getline(shifts, shift, '+');) {
            require_range("a table's shift", std::stoi(shift), 0, block_size - 1);
            circulants.push_back({block, static_cast<uint32_t>(std::stoi(shift))});
        }
    }
    return circulants;
}

} // namespace

Construction construct_from_table(const BlockTable& table, uint32_t block_size)
{
    QuasiCyclic shape = column_blocks(table.n / block_size, block_size);
    std::istringstream rows(table.rows);
    for (std::string row; std::getline(rows, row, ';');)
        shape.layers.push_back({block_size, read_row(row, block_size)});
    Construction code{Matrix(table.n, expand(shape)), {}};
    if (std::strchr(table.rows, '+') == nullptr)
        code.quasi_cyclic = std::move(shape);
    return code;
}

QuasiCyclic column_blocks(uint32_t count, uint32_t size)
{
    QuasiCyclic shape{size, {}, {}};
    for (uint32_t block = 0; block < count; ++block)
        shape.blocks.push_back({block * size, size});
    return shape;
}

} // namespace gr::fdpc
