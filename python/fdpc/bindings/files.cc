// Matrix files in the text formats. Python reads the binary ones itself.
#include "bindings.h"

namespace gr::fdpc::bindings {

void bind_files(py::module_& module)
{
    module.def("read_code_file", [](const std::string& path, Value lifting) {
        const std::optional<int> size = unless_none(lifting, whole_number<int>, "lifting");
        const py::gil_scoped_release release;
        return Code::from_file(path, size);
    });
}

} // namespace gr::fdpc::bindings
