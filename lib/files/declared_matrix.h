// The entries of a matrix whose size a header has declared, as in Octave's and MatrixMarket's
// files.
#pragma once

#include "files/table.h"

namespace gr::fdpc {

struct DeclaredMatrix {
    enum class Layout {
        rows,
        columns,     ///< every entry, one column after another
        coordinates, ///< a line of row, column and value for each entry, counted from 1
        positions,   ///< the same without the value
    };

    Layout layout = Layout::rows;
    long long rows = 0;
    long long columns = 0;
    long long entries = 0;     ///< of coordinates and positions
    bool is_symmetric = false; ///< so only its lower triangle is listed
};

/// Reads the entries that follow, and no further.
Construction read_entries(LooseRows& source, const DeclaredMatrix& matrix, const std::string& name,
                          std::optional<int> lifting);

} // namespace gr::fdpc
