// The steps that turn a message into its codeword.
#pragma once

#include "code/bit_matrix.h"
#include "code/matrix.h"

namespace gr::fdpc {

/// Message bits that stand side by side in H.
struct InfoRun {
    uint32_t in_message;
    uint32_t first_column;
    uint32_t length;
};

std::vector<InfoRun> runs_of(const Indices& columns);

size_t rank_of(const Matrix& H);

/// How to find the parity bits from the message bits.
///
/// Back-substitution settles as many rows as it can. The rest, the gap of Richardson and Urbanke,
/// is solved by Gaussian elimination: substitute, correct the gap's bits, and substitute again.
struct EncodingPlan {
    static constexpr size_t max_gap = 8192;

    /// Row `row` gives bit `column`.
    struct Step {
        uint32_t row;
        uint32_t column;
    };

    EncodingPlan() = default;
    /// No message bit stands in the last `unsent_columns`.
    EncodingPlan(const Matrix& H, size_t unsent_columns);
    /// Refuses columns that are not free, or that leave others free.
    EncodingPlan(const Matrix& H, Indices given_message_columns);

    std::vector<Step> substitutions; ///< on rows of H, whose other bits are known by then
    Indices gap_rows;
    std::vector<Step> corrections; ///< on rows of gap_inverse, applied to the gap rows' syndrome
    BitMatrix gap_inverse;
    Indices message_columns;
    std::vector<InfoRun> info_runs;
    bool is_given = false; ///< the message columns were not its own choice
};

} // namespace gr::fdpc
