// Keeps a block's large output buffer over a restart.
#pragma once

#include <gnuradio/block.h>

namespace gr::fdpc {

/// For stop(). GNU Radio notes the buffer's size as a maximum, and then ignores the minimum.
inline void keep_min_output_buffer(gr::block& block)
{
    if (block.max_output_buffer(0) >= block.min_output_buffer(0))
        block.set_max_output_buffer(0, -1);
}

} // namespace gr::fdpc
