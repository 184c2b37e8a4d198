// What a family of codes, or a file, hands over to become a Code.
#pragma once

#include "code/matrix.h"
#include "code/quasi_cyclic.h"

namespace gr::fdpc {

/// A flex or standard code has a name as its description, and "fast" as its preset.
enum class Family { other, flex, standard };

struct Construction {
    Matrix H;
    std::string description;
    size_t unsent_columns = 0; ///< H's last, unless `sent_columns` tells
    size_t dense_rows = 0;     ///< H's last, which are checked and pass no messages
    Family family = Family::other;
    std::optional<QuasiCyclic> quasi_cyclic = {};
    Indices message_columns = {}; ///< in the message's order; without any, the encoder chooses
    Indices fixed_columns = {};   ///< always 0
    Indices sent_columns = {};    ///< in order, perhaps repeated; without any, H's first
    size_t crc_rows = 0;          ///< the last of the dense rows
    std::string marker = {};      ///< that a standard sends before each codeword, in hex

    /// Without the copies of one that is sent more than once.
    size_t distinct_sent() const { return H.columns.size() - unsent_columns; }
};

} // namespace gr::fdpc
