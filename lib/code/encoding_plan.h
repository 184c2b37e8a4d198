// The steps that turn a message into its codeword.
#pragma once

#include "code/bit_matrix.h"
#include "code/matrix.h"

namespace gr::fdpc {

/// Message bits that stand side by side in the codeword.
struct InfoRun {
    uint32_t in_message;
    uint32_t in_codeword;
    uint32_t length;
};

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

    /// No message bit stands in the last `unsent_columns`.
    EncodingPlan(const Matrix& H, size_t unsent_columns);

    std::vector<Step> substitutions; ///< on rows of H, whose other bits are known by then
    Indices gap_rows;
    std::vector<Step> corrections; ///< on rows of gap_inverse, applied to the gap rows' syndrome
    BitMatrix gap_inverse;
    Indices info_positions;
    std::vector<InfoRun> info_runs;
};

} // namespace gr::fdpc
