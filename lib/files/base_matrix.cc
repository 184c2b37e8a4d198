// Checks a base matrix against the limits as it is read, and places its blocks in H.
#include "files/base_matrix.h"

#include "require.h"

#include <algorithm>

namespace gr::fdpc {

BaseMatrix::BaseMatrix(size_t columns, size_t rows, uint32_t lifting, const std::string& place)
    : d_rows(rows), d_shape{lifting, {}, {}}
{
    const uint64_t lifted_columns = uint64_t{columns} * lifting;
    const uint64_t lifted_rows = uint64_t{rows} * lifting;
    if (lifted_columns < 2 || lifted_rows < 1 ||
        std::max(lifted_columns, lifted_rows) > Code::max_length)
        refuse(place, ": the lifted size is ", lifted_columns, " by ", lifted_rows,
               ", but the limits are 2 by 1 and ", Code::max_length, " by ", Code::max_length);
}

void BaseMatrix::add_row(const Indices& shifts, const std::string& place)
{
    QuasiCyclic::Layer layer{d_shape.size, {}};
    for (uint32_t block = 0; block < shifts.size(); ++block)
        if (shifts[block] != zero_block)
            layer.circulants.push_back({block, shifts[block]});
    d_edges += layer.circulants.size() * d_shape.size;
    if (d_edges > Code::max_edges)
        refuse(place, ": H has more ones than the limit of ", Code::max_edges);
    d_shape.layers.push_back(std::move(layer));
    if (d_shape.layers.size() == d_rows && d_edges == 0)
        refuse(place, ": every shift is -1, so H has no ones");
}

Construction BaseMatrix::lift(const Indices& is_sent, std::string description) const
{
    QuasiCyclic shape = d_shape;
    const uint32_t Z = shape.size;
    const auto n = static_cast<uint32_t>(std::count(is_sent.begin(), is_sent.end(), 1)) * Z;
    uint32_t next_sent = 0;
    uint32_t next_unsent = n;
    for (const uint32_t sent : is_sent) {
        uint32_t& next = sent != 0 ? next_sent : next_unsent;
        shape.blocks.push_back({next, Z});
        next += Z;
    }
    // The shape is left out, since its layers would not come back from the code's alist. The
    // decoder finds it again.
    return {Matrix(next_unsent, expand(shape)), std::move(description), next_unsent - n};
}

} // namespace gr::fdpc
