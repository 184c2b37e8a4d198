// What waits in a block's input, which GNU Radio tells only while the block has work.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::fdpc {

struct Buffered {
    int items;
    bool is_last; ///< no more will follow
};

inline Buffered buffered(const gr::block& block, int port = 0)
{
    const auto reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    const bool is_last = reader->done(); // read first, so that the count is then final
    return {reader->items_available(), is_last};
}

} // namespace gr::fdpc
