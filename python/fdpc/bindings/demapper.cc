// demapper_cf, which takes a constellation object or its points.
#include "bindings.h"

#include <gnuradio/fdpc/demapper_cf.h>
#include <pybind11/complex.h>

namespace gr::fdpc::bindings {
namespace {

/// Calls `use` with whichever of the two the value is.
template <class Use>
auto with_constellation(const py::object& value, const Use& use)
{
    if (py::hasattr(value, "points") && py::hasattr(value, "base"))
        return use(value.attr("base")().cast<digital::constellation_sptr>());
    py::detail::make_caster<std::vector<gr_complex>> points;
    if (!points.load(value, true))
        throw py::type_error("constellation must be one of gnuradio.digital's constellation "
                             "objects, or a list of points");
    return use(static_cast<std::vector<gr_complex>&>(points));
}

} // namespace

void bind_demapper(py::module_& module)
{
    py::class_<demapper_cf, gr::block, gr::basic_block, demapper_cf::sptr>(
        module, "demapper_cf", "Turns symbols into exact max-log soft values, MSB first.")
        .def(py::init([](Value constellation, const std::string& length_tag, bool complex_gain,
                         bool pre_diff_code) {
                 return with_constellation(constellation, [&](const auto& points) {
                     return demapper_cf::make(points, length_tag, complex_gain, pre_diff_code);
                 });
             }),
             "constellation"_a, "length_tag"_a = "", "complex_gain"_a = false,
             "pre_diff_code"_a = false)
        .def(
            "set_constellation",
            [](demapper_cf& self, Value constellation) {
                with_constellation(constellation,
                                   [&](const auto& points) { self.set_constellation(points); });
            },
            "constellation"_a, "From the next symbol on, or with a length tag the next packet.")
        .def("bits_per_symbol", &demapper_cf::bits_per_symbol);
}

} // namespace gr::fdpc::bindings
