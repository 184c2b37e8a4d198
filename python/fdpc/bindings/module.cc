// The entry point of the compiled codec, which needs nothing of GNU Radio.
#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    using namespace gr::fdpc::bindings;
    py::register_local_exception_translator(translate_errors);
    bind_codec(module);
    bind_files(module);
    bind_decoder(module);
    bind_simulation_and_design(module);
}
