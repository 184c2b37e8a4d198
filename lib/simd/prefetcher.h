// Fetches input into the cache ahead of its use.
#pragma once

#include "simd/aligned_buffer.h"

#include <algorithm>

namespace gr::fdpc {

/// A typical size, in bytes. It steers prefetching and the layout, and so changes no result.
constexpr size_t second_level_cache = 512 << 10;

/// Asks for memory that will be read soon, a few lines at a time.
///
/// Reading a large batch from memory takes nearly as long as decoding it. Each long loop calls
/// fetch() as it goes, so that the two overlap. The lines go to the second-level cache: in the
/// first they would push out the posteriors.
class Prefetcher
{
public:
    void aim(const void* first, const void* end)
    {
        d_next = std::max(d_next, static_cast<const char*>(first));
        d_end = static_cast<const char*>(end);
    }

    void fetch(size_t lines)
    {
        if (d_end - d_next < static_cast<ptrdiff_t>(lines * cache_line))
            return;
        for (size_t line = 0; line < lines; ++line)
            __builtin_prefetch(d_next + line * cache_line, 0, 2);
        d_next += lines * cache_line;
    }

private:
    const char* d_next = nullptr;
    const char* d_end = nullptr;
};

} // namespace gr::fdpc
