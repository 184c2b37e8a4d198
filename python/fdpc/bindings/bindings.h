#pragma once

#include <gnuradio/fdpc/decoder.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <limits>

namespace gr::fdpc::bindings {

namespace py = pybind11;
using namespace pybind11::literals;

void bind_codec(py::module_& module);
void bind_blocks(py::module_& module);
void bind_research(py::module_& module);

template <class T>
using Array = py::array_t<T, py::array::c_style>;

// pybind11's own conversions fail with a TypeError that lists signatures. These name the argument.

inline double real_number(const py::object& value, const char* name)
{
    try {
        return value.cast<double>();
    } catch (const py::cast_error&) {
        throw py::value_error(py::str("{} must be a number, not {!r}").format(name, value));
    }
}

/// Accepts 8.0 as well as 8, since GRC's sliders give floats.
template <class Integer = int>
Integer whole_number(const py::object& value, const char* name)
{
    using Limits = std::numeric_limits<Integer>;
    const double number = real_number(value, name);
    if (number != std::floor(number))
        throw py::value_error(py::str("{} must be a whole number, not {!r}").format(name, value));
    if (number < static_cast<double>(Limits::min()) ||
        number >= static_cast<double>(Limits::max()) + 1)
        throw py::value_error(py::str("{} is out of range: {!r}").format(name, value));
    return static_cast<Integer>(number);
}

inline std::string string_of(const py::object& value, const char* name)
{
    if (!py::isinstance<py::str>(value))
        throw py::value_error(py::str("{} must be a string, not {!r}").format(name, value));
    return value.cast<std::string>();
}

inline Code code_of(const py::object& value)
{
    if (!py::isinstance<Code>(value))
        throw py::value_error(
            py::str("code must be an fdpc.Code, such as fdpc.Code(256, 192), not {!r}")
                .format(value));
    return value.cast<Code>();
}

using Value = const py::object&;

inline DecoderSettings settings_of(Value T, Value max_iter, Value alpha, Value osd_order,
                                   Value precision, Value positive_bit, Value threads,
                                   Value instruction_set)
{
    DecoderSettings settings;
    settings.T = whole_number(T, "T");
    settings.max_iter = whole_number(max_iter, "max_iter");
    settings.alpha = real_number(alpha, "alpha");
    settings.osd_order = whole_number(osd_order, "osd_order");
    settings.precision = string_of(precision, "precision");
    settings.positive_bit = whole_number(positive_bit, "positive_bit");
    settings.threads = whole_number(threads, "threads");
    settings.instruction_set = string_of(instruction_set, "instruction_set");
    return settings;
}

/// Defines __init__ with the arguments `before`, the decoder's keywords, and those `after`.
template <class Class, class Init, class... Before, class... After>
void define_init(Class& cls, Init init, const std::tuple<Before...>& before, const After&... after)
{
    const DecoderSettings defaults;
    cls.def(py::init(init), std::get<Before>(before)..., "T"_a = defaults.T,
            "max_iter"_a = defaults.max_iter, "alpha"_a = defaults.alpha,
            "osd_order"_a = defaults.osd_order, "precision"_a = defaults.precision,
            "positive_bit"_a = defaults.positive_bit, "threads"_a = defaults.threads, after...,
            py::kw_only(), "instruction_set"_a = defaults.instruction_set);
}

/// The controls that work while a decoder runs.
template <class Class>
void bind_controls(Class& cls)
{
    using Self = typename Class::type;
    cls.def(
           "set_T", [](Self& self, Value T) { self.set_T(whole_number(T, "T")); }, "T"_a)
        .def(
            "set_max_iter",
            [](Self& self, Value max_iter) {
                self.set_max_iter(whole_number(max_iter, "max_iter"));
            },
            "max_iter"_a)
        .def(
            "set_alpha",
            [](Self& self, Value alpha) { self.set_alpha(real_number(alpha, "alpha")); }, "alpha"_a)
        .def_property_readonly("settings", [](const Self& self) {
            const DecoderSettings now = self.settings();
            return py::dict("T"_a = now.T, "max_iter"_a = now.max_iter, "alpha"_a = now.alpha,
                            "osd_order"_a = now.osd_order, "precision"_a = now.precision,
                            "positive_bit"_a = now.positive_bit, "threads"_a = now.threads,
                            "instruction_set"_a = now.instruction_set);
        });
}

/// Gives a class the constructor (code, the decoder's keywords, its own `Extra` arguments), and the
/// controls. `make` takes the code, the settings and the extras.
template <class... Extra, class Class, class Make, class... ExtraNames>
void bind_decoding(Class& cls, Make make, const ExtraNames&... extra_names)
{
    const auto init = [make](Value code, Value T, Value max_iter, Value alpha, Value osd_order,
                             Value precision, Value positive_bit, Value threads, Extra... extra,
                             Value instruction_set) {
        return make(code_of(code),
                    settings_of(T, max_iter, alpha, osd_order, precision, positive_bit, threads,
                                instruction_set),
                    extra...);
    };
    define_init(cls, init, std::tuple("code"_a), extra_names...);
    bind_controls(cls);
}

} // namespace gr::fdpc::bindings
