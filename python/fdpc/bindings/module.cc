// The entry point of the compiled module.
#include "bindings.h"

#include <filesystem>

namespace {

void translate_errors(std::exception_ptr thrown)
{
    try {
        std::rethrow_exception(std::move(thrown));
    } catch (const std::filesystem::filesystem_error& error) {
        errno = error.code().value();
        PyErr_SetFromErrnoWithFilename(PyExc_OSError, error.path1().c_str());
    } catch (const std::invalid_argument& error) { // it may hold a file name that is not UTF-8
        const auto message =
            pybind11::reinterpret_steal<pybind11::object>(PyUnicode_DecodeFSDefault(error.what()));
        PyErr_SetObject(PyExc_ValueError, message.ptr());
    }
}

} // namespace

PYBIND11_MODULE(_native, module)
{
    // These register the classes that the blocks derive from.
    pybind11::module_::import("gnuradio.gr");
    pybind11::module_::import("gnuradio.fec");

    pybind11::register_local_exception_translator(translate_errors);
    gr::fdpc::bindings::bind_codec(module);
    gr::fdpc::bindings::bind_files(module);
    gr::fdpc::bindings::bind_decoder(module);
    gr::fdpc::bindings::bind_blocks(module);
    gr::fdpc::bindings::bind_demapper(module);
    gr::fdpc::bindings::bind_framing(module);
    gr::fdpc::bindings::bind_simulation_and_design(module);
}
