// The raw decoder. The Python class Decoder shapes a batch's arrays for it.
#include "bindings.h"
#include "decode/sign_check.h"

namespace gr::fdpc::bindings {
namespace {

using Advice = std::optional<std::string>;

template <class T>
Advice decode_values(Decoder& decoder, const py::array& soft, size_t frames,
                     const DecoderOutput& output)
{
    const auto* values = static_cast<const T*>(soft.data());
    const size_t n = decoder.code().n();
    const py::gil_scoped_release release;
    decoder.decode(values, frames, output);
    return frames > 0 ? advice_on_unsigned({values, n}, 0, n, output.ok[0]) : std::nullopt;
}

/// Null unless the core can read the array where it lies.
decltype(&decode_values<float>) decoding_of(const py::array& soft)
{
    constexpr int in_order = int{py::array::c_style} | int{py::detail::npy_api::NPY_ARRAY_ALIGNED_};
    if ((soft.flags() & in_order) != in_order)
        return nullptr;
    if (Array<float>::check_(soft))
        return &decode_values<float>;
    if (Array<int8_t>::check_(soft))
        return &decode_values<int8_t>;
    if (Array<double>::check_(soft))
        return &decode_values<double>;
    return Array<int16_t>::check_(soft) ? &decode_values<int16_t> : nullptr;
}

size_t message_size(const Code& code, bool packed)
{
    return packed ? (code.k() + 7) / 8 : code.k();
}

/// Returns advice, if the values seem to lack their signs.
Advice decode_into(Decoder& decoder, const py::array& soft, bool packed, Array<uint8_t>& bits,
                   Array<uint8_t>& packed_codeword, Array<bool>& ok, Array<int32_t>& iterations,
                   Array<int32_t>& flips, std::optional<Array<float>>& llr)
{
    const auto decode = decoding_of(soft);
    if (decode == nullptr)
        throw py::value_error("the core cannot read these soft values");
    const size_t n = decoder.code().n();
    const size_t frames = soft.size() / n;
    DecoderOutput output;
    (packed ? output.packed_bits : output.bits) =
        writable(bits, frames * message_size(decoder.code(), packed));
    output.packed_codeword = writable(packed_codeword, frames * ((n + 7) / 8));
    output.ok = writable(ok, frames);
    output.iterations = writable(iterations, frames);
    output.flips = writable(flips, frames);
    output.llr = llr ? writable(*llr, frames * n) : nullptr;
    return decode(decoder, soft, frames, output);
}

/// A lone frame takes less time to decode than Python would take to shape its arrays.
class LoneFrames
{
public:
    LoneFrames()
    {
        for (int count = 0; count < 128; ++count)
            d_counts.push_back(d_int32(count));
    }

    /// The fields of its DecodeResult; or None for a batch, or a frame that needs converting or
    /// advice.
    py::object operator()(Decoder& decoder, const py::handle& given, bool packed) const
    {
        if (!py::isinstance<py::array>(given))
            return py::none();
        const auto soft = py::reinterpret_borrow<py::array>(given);
        const int n = decoder.code().n();
        const auto decode = soft.ndim() == 1 && soft.shape(0) == n ? decoding_of(soft) : nullptr;
        if (decode == nullptr)
            return py::none();

        // From a bare count, pybind11 before 2.12 takes a stride of 0 under NumPy 2.
        Array<uint8_t> bits(py::array::ShapeContainer{message_size(decoder.code(), packed)});
        py::bytes codeword(nullptr, (n + 7) / 8);
        bool ok = false;
        int32_t iterations = 0;
        int32_t flips = 0;
        DecoderOutput output;
        (packed ? output.packed_bits : output.bits) = bits.mutable_data();
        output.packed_codeword = reinterpret_cast<uint8_t*>(PyBytes_AsString(codeword.ptr()));
        output.ok = &ok;
        output.iterations = &iterations;
        output.flips = &flips;
        if (decode(decoder, soft, 1, output))
            return py::none();

        py::dict fields;
        const auto* name = d_names;
        for (const py::object& value :
             std::initializer_list<py::object>{bits, ok ? d_true : d_false, count(iterations),
                                               count(flips), py::none(), codeword, py::int_(n)})
            PyDict_SetItem(fields.ptr(), (name++)->ptr(), value.ptr());
        return fields;
    }

private:
    py::object count(size_t value) const
    {
        return value < d_counts.size() ? d_counts[value] : d_int32(value);
    }

    py::str d_names[7] = {"bits", "ok", "iterations", "flips", "llr", "_packed_codeword", "_n"};
    py::object d_true = py::module_::import("numpy").attr("True_");
    py::object d_false = py::module_::import("numpy").attr("False_");
    py::object d_int32 = py::module_::import("numpy").attr("int32");
    std::vector<py::object> d_counts;
};

} // namespace

void bind_decoder(py::module_& module)
{
    py::class_<Decoder> decoder(module, "Decoder");
    bind_decoding(decoder, [](const Code& code, const DecoderSettings& settings) {
        return std::make_unique<Decoder>(code, settings);
    });
    module.def("decode_frame", LoneFrames());
    module.def("decode_into", &decode_into, "decoder"_a, "soft"_a, "packed"_a, "bits"_a.noconvert(),
               "packed_codeword"_a.noconvert(), "ok"_a.noconvert(), "iterations"_a.noconvert(),
               "flips"_a.noconvert(), "llr"_a.noconvert() = py::none());
}

} // namespace gr::fdpc::bindings
