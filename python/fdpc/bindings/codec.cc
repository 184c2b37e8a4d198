// Codes and their encoder. The Python class Code shapes the arrays for them.
#include "bindings.h"

#include "code/code_data.h"

#include <gnuradio/fdpc/instruction_sets.h>

namespace gr::fdpc::bindings {
namespace {

void encode_into(const Code& code, const Array<uint8_t>& messages, Array<uint8_t>& codewords)
{
    const size_t frames = messages.size() / code.k();
    uint8_t* out = writable(codewords, frames * code.n());
    const py::gil_scoped_release release;
    code.encode(messages.data(), frames, out);
}

Code systematic_code(const py::object& n, const py::object& k, const py::object& num_per,
                     const py::object& base, const py::object& seed)
{
    return {whole_number(n, "n"), whole_number(k, "k"), whole_number(num_per, "num_per"),
            unless_none(base, whole_number<int>, "base"), whole_number<uint32_t>(seed, "seed")};
}

} // namespace

void bind_codec(py::module_& module)
{
    module.def("instruction_sets", &instruction_sets,
               "The instruction sets that this processor can run, fastest first.");

    py::class_<Code>(module, "Code")
        .def(py::init<const Code&>())
        .def_property_readonly("n", &Code::n)
        .def_property_readonly("k", &Code::k)
        .def_property_readonly("rate", &Code::rate)
        .def_property_readonly("description", &Code::description)
        .def_property_readonly("checks", &Code::checks)
        .def_property_readonly("columns", &Code::columns)
        .def_property_readonly("message_columns", &Code::message_columns)
        .def_property_readonly("fixed_columns", &Code::fixed_columns)
        .def_property_readonly("sent_columns", &Code::sent_columns)
        .def_property_readonly("unsent_columns", &Code::unsent_columns)
        .def_property_readonly("dense_rows", &Code::dense_rows)
        .def_property_readonly("crc_rows", &Code::crc_rows)
        .def_property_readonly("layers", &Code::layers);
    module.def("systematic_code", &systematic_code);
    module.def("flex_code", [](Value n, Value k) {
        return Code::flex(whole_number(n, "n"), whole_number(k, "k"));
    });
    module.def("nr_code", [](Value n, Value k, Value bits_per_symbol, Value rv, Value graph) {
        return Code::nr(whole_number(n, "n"), whole_number(k, "k"),
                        whole_number(bits_per_symbol, "bits_per_symbol"), whole_number(rv, "rv"),
                        unless_none(graph, whole_number<int>, "base_graph"));
    });
    module.def("stacked_code",
               [](const py::object& t, const py::object& order, const py::object& seed) {
                   return Code::stacked(whole_number(t, "t"), whole_number(order, "order"),
                                        whole_number<uint32_t>(seed, "seed"));
               });
    module.def("code_from_checks", &Code::from_checks, py::call_guard<py::gil_scoped_release>());
    module.def("code_from_columns", &Code::from_columns, py::call_guard<py::gil_scoped_release>());
    module.def("code_with_crc",
               [](const Code& code, Value name) { return code.with_crc(string_of(name, "name")); });
    module.def("read_alist", &Code::from_alist, py::call_guard<py::gil_scoped_release>());
    module.def("write_alist", &Code::to_alist);
    module.attr("MAX_LENGTH") = Code::max_length;
    module.attr("MAX_EDGES") = Code::max_edges;
    module.def("named_code",
               [](const py::object& name) { return Code::named(string_of(name, "name")); });
    module.def("code_names", &Code::names);
    module.def("is_made_by_name",
               [](const Code& code) { return CodeData::of(code).family != Family::other; });
    module.def("has_given_message",
               [](const Code& code) { return CodeData::of(code).plan.is_given; });
    module.def("info_positions", [](const Code& code) { return code.info_positions(); });
    module.def("encode_into", &encode_into, "code"_a, "messages"_a, "codewords"_a.noconvert());
}

} // namespace gr::fdpc::bindings
