// What the bindings share: checked arguments, and the decoder's keywords.
#pragma once

#include <gnuradio/fdpc/decoder.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <filesystem>
#include <limits>

namespace gr::fdpc::bindings {

namespace py = pybind11;
using namespace pybind11::literals;

void bind_codec(py::module_& module);
void bind_files(py::module_& module);
void bind_decoder(py::module_& module);
void bind_simulation_and_design(py::module_& module);

inline void translate_errors(std::exception_ptr thrown)
{
    try {
        std::rethrow_exception(std::move(thrown));
    } catch (const std::filesystem::filesystem_error& error) {
        errno = error.code().value();
        PyErr_SetFromErrnoWithFilename(PyExc_OSError, error.path1().c_str());
    } catch (const std::invalid_argument& error) { // it may hold a file name that is not UTF-8
        const auto message =
            py::reinterpret_steal<py::object>(PyUnicode_DecodeFSDefault(error.what()));
        PyErr_SetObject(PyExc_ValueError, message.ptr());
    }
}

template <class T>
using Array = py::array_t<T, py::array::c_style>;

template <class T>
T* writable(Array<T>& array, size_t size)
{
    if (static_cast<size_t>(array.size()) != size)
        throw py::value_error("an output array has the wrong size");
    return array.mutable_data();
}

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

inline bool truth_of(Value value, const char* name)
{
    if (!value.equal(py::bool_(true)) && !value.equal(py::bool_(false)))
        throw py::value_error(py::str("{} must be True or False, not {!r}").format(name, value));
    return value.equal(py::bool_(true));
}

template <class Result>
std::optional<Result> unless_none(Value value, Result (*read)(Value, const char*), const char* name)
{
    return value.is_none() ? std::nullopt : std::optional(read(value, name));
}

/// The decoder's arguments. Those that a preset chooses may be None.
struct DecoderArguments {
    Value T, max_iter, alpha, osd_order, precision, positive_bit, threads;
    Value instruction_set, preset, self_corrected, osd_list, triage, sum_product;

    DecoderSettings settings() const
    {
        DecoderSettings settings;
        const auto take = [](auto& setting, Value value, auto read, const char* name) {
            if (!value.is_none())
                setting = read(value, name);
        };
        take(settings.preset, preset, string_of, "preset");
        take(settings.T, T, whole_number<int>, "T");
        take(settings.max_iter, max_iter, whole_number<int>, "max_iter");
        take(settings.alpha, alpha, real_number, "alpha");
        take(settings.osd_order, osd_order, whole_number<int>, "osd_order");
        take(settings.precision, precision, string_of, "precision");
        take(settings.self_corrected, self_corrected, truth_of, "self_corrected");
        take(settings.osd_list, osd_list, whole_number<int>, "osd_list");
        take(settings.triage, triage, string_of, "triage");
        take(settings.sum_product, sum_product, truth_of, "sum_product");
        settings.positive_bit = whole_number(positive_bit, "positive_bit");
        settings.threads = whole_number(threads, "threads");
        settings.instruction_set = string_of(instruction_set, "instruction_set");
        return settings;
    }
};

template <class Name>
struct ValueOf {
    using type = Value;
};
template <class Name>
using ValueFor = typename ValueOf<Name>::type;

/// The controls that work while a decoder runs. None returns to the preset's value.
template <class Class>
void bind_controls(Class& cls)
{
    using Self = typename Class::type;
    cls.def(
           "set_T", [](Self& self, Value T) { self.set_T(unless_none(T, whole_number<int>, "T")); },
           "T"_a)
        .def(
            "set_max_iter",
            [](Self& self, Value max_iter) {
                self.set_max_iter(unless_none(max_iter, whole_number<int>, "max_iter"));
            },
            "max_iter"_a)
        .def(
            "set_alpha",
            [](Self& self, Value alpha) {
                self.set_alpha(unless_none(alpha, real_number, "alpha"));
            },
            "alpha"_a)
        .def_property_readonly("settings", [](const Self& self) {
            const DecoderSettings now = self.settings();
            return py::dict("T"_a = now.T.value(), "max_iter"_a = now.max_iter.value(),
                            "alpha"_a = now.alpha.value(), "osd_order"_a = now.osd_order.value(),
                            "precision"_a = now.precision, "positive_bit"_a = now.positive_bit,
                            "threads"_a = now.threads, "instruction_set"_a = now.instruction_set,
                            "preset"_a = now.preset,
                            "self_corrected"_a = now.self_corrected.value(),
                            "osd_list"_a = now.osd_list.value(), "triage"_a = now.triage.value(),
                            "sum_product"_a = now.sum_product.value());
        });
}

/// Gives a class the controls, and a constructor with the arguments `before`, the decoder's, and
/// those `after`, whose types are `After`. `make` takes the decoder's, and then the others.
template <class... After, class Class, class Make, class... Before, class... AfterNames>
void bind_decoding_between(Class& cls, Make make, const std::tuple<Before...>& before,
                           const AfterNames&... after)
{
    const auto init = [make](ValueFor<Before>... first, Value T, Value max_iter, Value alpha,
                             Value osd_order, Value precision, Value positive_bit, Value threads,
                             After... last, Value instruction_set, Value preset,
                             Value self_corrected, Value osd_list, Value triage,
                             Value sum_product) {
        return make(DecoderArguments{T, max_iter, alpha, osd_order, precision, positive_bit,
                                     threads, instruction_set, preset, self_corrected, osd_list,
                                     triage, sum_product},
                    first..., last...);
    };
    const py::none unset;
    const auto define = [&](const Before&... first) {
        cls.def(py::init(init), first..., "T"_a = unset, "max_iter"_a = unset, "alpha"_a = unset,
                "osd_order"_a = unset, "precision"_a = unset, "positive_bit"_a = 1, "threads"_a = 1,
                after..., py::kw_only(), "instruction_set"_a = "auto", "preset"_a = unset,
                "self_corrected"_a = unset, "osd_list"_a = unset, "triage"_a = unset,
                "sum_product"_a = unset);
    };
    std::apply(define, before);
    bind_controls(cls);
}

/// The same with only the code before. `make` takes the code, the settings and the others.
template <class... After, class Class, class Make, class... AfterNames>
void bind_decoding(Class& cls, Make make, const AfterNames&... after)
{
    const auto with_code = [make](const DecoderArguments& arguments, Value code, After... last) {
        return make(code_of(code), arguments.settings(), last...);
    };
    bind_decoding_between<After...>(cls, with_code, std::tuple("code"_a), after...);
}

} // namespace gr::fdpc::bindings
