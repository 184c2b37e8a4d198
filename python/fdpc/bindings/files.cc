// Matrix files in the text formats. Python reads the binary ones itself.
#include "bindings.h"

namespace gr::fdpc::bindings {

void bind_files(py::module_& module)
{
    module.def("read_code_file", &Code::from_file, py::call_guard<py::gil_scoped_release>());
}

} // namespace gr::fdpc::bindings
