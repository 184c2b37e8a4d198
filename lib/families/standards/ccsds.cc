// A name means one matrix, forever: none of the choices here may change.
#include "families/standards/ccsds.h"

#include "code/quasi_cyclic.h"
#include "families/standards/ccsds_tables.h"

#include <array>

namespace gr::fdpc {
namespace {

/// A block of M by M: the permutations that it sums, by their k. The identity is 0.
using Sum = std::vector<int>;
using Ar4jaColumn = std::array<Sum, 3>;

/// Each higher rate puts more pairs of columns before those of rate 1/2.
std::vector<Ar4jaColumn> ar4ja_protograph(size_t message_blocks)
{
    std::vector<Ar4jaColumn> columns = {{Sum{}, {0}, {0}},
                                        {Sum{}, {0}, {5, 6}},
                                        {Sum{0}, {}, {}},
                                        {Sum{}, {0}, {7, 8}},
                                        {Sum{0, 1}, {2, 3, 4}, {0}}};
    for (int k = 9; columns.size() < message_blocks + 3; k += 6)
        columns.insert(columns.begin(),
                       {{Sum{}, {k, k + 1, k + 2}, {0}}, {Sum{}, {0}, {k + 3, k + 4, k + 5}}});
    return columns;
}

/// A permutation is four circulants of M / 4, one in each quarter of its rows.
QuasiCyclic::Circulant ar4ja_circulant(int k, uint32_t M, uint32_t column, uint32_t quarter)
{
    if (k == 0)
        return {4 * column + quarter, 0};
    const auto& [theta, phi] = ar4ja_permutations[k - 1];
    return {4 * column + (theta + quarter) % 4, phi[__builtin_ctz(M / 128)][quarter]};
}

constexpr uint32_t c2_block_size = 511;
constexpr uint32_t c2_message_blocks = 14;

/// All ones in either parity block meets every check, so the table's rows leave two bits open. The
/// standard's generator settles them, and these two rows say how: by each block's parity.
Construction c2_subcode(uint32_t extra_columns)
{
    std::vector<Indices> rows = construct_from_table(c2_table, c2_block_size).H.rows;
    uint32_t parity_block = c2_message_blocks;
    for (const uint16_t odd : c2_odd_circulants) {
        Indices& row = rows.emplace_back();
        for (uint32_t column = 0; column < static_cast<uint32_t>(c2_table.n); ++column) {
            const uint32_t block = column / c2_block_size;
            if (block < c2_message_blocks ? (odd >> (c2_message_blocks - 1 - block) & 1) != 0
                                          : block == parity_block)
                row.push_back(column);
        }
        ++parity_block;
    }
    Construction code{Matrix(c2_table.n + extra_columns, std::move(rows)), {}};
    code.dense_rows = std::size(c2_odd_circulants);
    code.marker = "1ACFFC1D";
    return code;
}

} // namespace

Construction construct_ar4ja(int n, int k)
{
    const auto M = static_cast<uint32_t>((n - k) / 2);
    const std::vector<Ar4jaColumn> columns = ar4ja_protograph(k / M);
    QuasiCyclic shape = column_blocks(4 * columns.size(), M / 4);
    for (uint32_t layer = 0; layer < 12; ++layer) {
        std::vector<QuasiCyclic::Circulant> circulants;
        for (uint32_t column = 0; column < columns.size(); ++column)
            for (const int permutation : columns[column][layer / 4])
                circulants.push_back(ar4ja_circulant(permutation, M, column, layer % 4));
        shape.layers.push_back({shape.size, std::move(circulants)});
    }
    Construction code{Matrix(n + M, expand(shape)), {}};
    code.unsent_columns = M;
    code.quasi_cyclic = std::move(shape);
    code.marker = "034776C7272895B0";
    return code;
}

Construction construct_c2() { return c2_subcode(0); }

Construction construct_shortened_c2()
{
    constexpr uint32_t virtual_fill = 18; // zeros before the message, which are not sent
    constexpr uint32_t sent_fill = 2;     // zeros after the parity
    Construction code = c2_subcode(sent_fill);
    const auto end = static_cast<uint32_t>(code.H.columns.size());
    code.message_columns = index_range(virtual_fill, c2_table.k);
    code.sent_columns = index_range(virtual_fill, end);
    code.fixed_columns = index_range(0, virtual_fill);
    for (uint32_t column = end - sent_fill; column < end; ++column)
        code.fixed_columns.push_back(column);
    return code;
}

} // namespace gr::fdpc
