// The demapper and the framing blocks, which take a constellation object or its points.
#include "block_bindings.h"

#include <gnuradio/fdpc/deframer_cf.h>
#include <gnuradio/fdpc/deframer_ff.h>
#include <gnuradio/fdpc/demapper_cf.h>
#include <gnuradio/fdpc/framer_bb.h>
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

template <class Block>
void set_constellation(Block& block, Value constellation)
{
    with_constellation(constellation, [&](const auto& points) { block.set_constellation(points); });
}

template <class Block>
BlockClass<Block> bind_deframer(py::module_& module, const char* name, const char* documentation)
{
    BlockClass<Block> block(module, name, documentation);
    block.def("locked", &Block::locked)
        .def("rotation", &Block::rotation, "In degrees, of the latest lock.")
        .def("mirrored", &Block::mirrored)
        .def("snr_db", &Block::snr_db, "Es/N0; NaN out of lock.")
        .def("slips", &Block::slips)
        .def("frames", &Block::frames);
    return block;
}

template <class Block>
auto make_framing(Value code, Value marker, Value scramble)
{
    return Block::make(code_of(code), string_of(marker, "marker"), truth_of(scramble, "scramble"));
}

} // namespace

void bind_demapper(py::module_& module)
{
    BlockClass<demapper_cf>(module, "demapper_cf",
                            "Turns symbols into exact max-log soft values, MSB first.")
        .def(py::init([](Value constellation, const std::string& length_tag, bool complex_gain,
                         bool pre_diff_code) {
                 return with_constellation(constellation, [&](const auto& points) {
                     return demapper_cf::make(points, length_tag, complex_gain, pre_diff_code);
                 });
             }),
             "constellation"_a, "length_tag"_a = "", "complex_gain"_a = false,
             "pre_diff_code"_a = false)
        .def("set_constellation", &set_constellation<demapper_cf>, "constellation"_a,
             "From the next symbol on, or with a length tag the next packet.")
        .def("bits_per_symbol", &demapper_cf::bits_per_symbol);
}

void bind_framing(py::module_& module)
{
    BlockClass<framer_bb>(module, "framer_bb", "Scrambles each codeword, behind a marker.")
        .def(py::init(&make_framing<framer_bb>), "code"_a, "marker"_a = "auto", "scramble"_a = true)
        .def("frame_bits", &framer_bb::frame_bits, "The marker's bits and the codeword's.");

    bind_deframer<deframer_ff>(module, "deframer_ff", "Finds frames in soft values of either sign.")
        .def(py::init(&make_framing<deframer_ff>), "code"_a, "marker"_a = "auto",
             "scramble"_a = true);

    bind_deframer<deframer_cf>(module, "deframer_cf", "Finds frames in symbols, and demaps them.")
        .def(py::init([](Value code, Value constellation, Value marker, Value scramble) {
                 return with_constellation(constellation, [&](const auto& points) {
                     return deframer_cf::make(code_of(code), points, string_of(marker, "marker"),
                                              truth_of(scramble, "scramble"));
                 });
             }),
             "code"_a, "constellation"_a, "marker"_a = "auto", "scramble"_a = true)
        .def("set_constellation", &set_constellation<deframer_cf>, "constellation"_a,
             "Another constellation starts a new search.");
}

} // namespace gr::fdpc::bindings
