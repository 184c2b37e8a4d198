// Long flex codes: a small graph, copied many times over and tied together by cyclic shifts.
#pragma once

#include "code/construction.h"

namespace gr::fdpc {

/// A raptor-like protograph (Chen, Vakilinia, Divsalar and Wesel, 2015).
///
/// Its columns are the message's, the unsent ones, the core's parity, and the extension's parity.
/// Row i gives the i-th column after the message's, so a code may end with any row after the core.
/// A code that needs more rows repeats the last, with other shifts.
struct Protograph {
    int message;
    int unsent;
    int core;
    int fewest_parity; ///< the sent parity columns from which on it is good
    const char* rows;  ///< '1' or '.' for each column before the extension's, row after row
};

/// A graph that is lifted by circulants alone keeps some light codewords however long the code is
/// (Smarandache and Vontobel, 2012). So a long one is first lifted to a few copies.
struct Lifting {
    uint32_t copies;
    uint32_t size; ///< of the circulants

    uint32_t factor() const { return copies * size; }
};

/// The least that holds this many message bits.
Lifting lifting_of(const Protograph& graph, int inputs);

/// The dense rows run over the message, and their parity bits follow it.
Construction lift(const Protograph& graph, int n, int k, int dense_rows, uint32_t seed);

} // namespace gr::fdpc
