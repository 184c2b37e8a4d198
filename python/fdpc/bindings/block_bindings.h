// What the blocks' bindings share.
#pragma once

#include "bindings.h"

#include <gnuradio/block.h>

namespace gr::fdpc::bindings {

void bind_blocks(py::module_& module);
void bind_demapper(py::module_& module);
void bind_framing(py::module_& module);

template <class Block>
using BlockClass = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

} // namespace gr::fdpc::bindings
