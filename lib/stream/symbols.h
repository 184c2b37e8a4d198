// Symbols, and a place among their bits.
#pragma once

#include "history.h"

#include <complex>

namespace gr::fdpc::stream {

using Symbol = std::complex<float>;
using SymbolHistory = History<Symbol>;

struct SymbolSpan {
    SymbolSpan(const Symbol* first, size_t count) : data(first), size(count) {}
    SymbolSpan(const SymbolHistory& history, int64_t from, int64_t to)
        : data(history.span(from, to)), size(to - from)
    {
    }

    const Symbol* data;
    size_t size;
};

/// Where a frame may be.
struct Place {
    int64_t bit; ///< its first, counted from the start of the stream
    size_t orientation;
};

} // namespace gr::fdpc::stream
