// One call's effort, for a receiver that rations its time.
#pragma once

#include <cstddef>

namespace gr::fdpc {

/// It takes the place of these settings. A frame that eight bits fail is not decoded again in
/// sixteen.
struct Effort {
    size_t T;
    int max_iter;
    size_t osd_list;
};

} // namespace gr::fdpc
