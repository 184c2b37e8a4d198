// The entry point of the compiled blocks.
#include "block_bindings.h"

PYBIND11_MODULE(_native_blocks, module)
{
    using namespace gr::fdpc::bindings;
    // These register the classes that the blocks derive from.
    py::module_::import("gnuradio.gr");
    py::module_::import("gnuradio.fec");

    py::register_local_exception_translator(translate_errors);
    bind_blocks(module);
    bind_demapper(module);
    bind_framing(module);
}
