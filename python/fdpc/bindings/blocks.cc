// Binds the GNU Radio blocks.
#include "block_bindings.h"
#include "modem/format/format.h"
#include "modem/sequence_gaps.h"

#include <gnuradio/fdpc/burst_rx.h>
#include <gnuradio/fdpc/burst_tx.h>
#include <gnuradio/fdpc/decoder_bb.h>
#include <gnuradio/fdpc/decoder_pdu.h>
#include <gnuradio/fdpc/encoder_bb.h>
#include <gnuradio/fdpc/encoder_pdu.h>
#include <gnuradio/fdpc/error_counter.h>
#include <gnuradio/fdpc/fec_decoder.h>
#include <gnuradio/fdpc/fec_encoder.h>

namespace gr::fdpc::bindings {
namespace {

template <class Block>
void bind_stream_decoder(py::module_& module, const char* name, const char* documentation)
{
    BlockClass<Block> decoder(module, name, documentation);
    bind_decoding<bool, const std::string&, const std::string&, const std::string&>(
        decoder, &Block::make, "packed"_a = false, "tag_frames"_a = "failed", "restart_tag"_a = "",
        "length_tag"_a = "");
    decoder.def("frames", &Block::frames)
        .def("failed_frames", &Block::failed_frames)
        .def("rescued_frames", &Block::rescued_frames);
}

void bind_streams(py::module_& module)
{
    BlockClass<encoder_bb>(module, "encoder_bb", "Turns each k message bits into n code bits.")
        .def(py::init([](const py::object& code, bool packed, const std::string& restart_tag,
                         const std::string& length_tag) {
                 return encoder_bb::make(code_of(code), packed, restart_tag, length_tag);
             }),
             "code"_a, "packed"_a = false, "restart_tag"_a = "", "length_tag"_a = "");

    bind_stream_decoder<decoder_fb>(module, "decoder_fb",
                                    "Turns each n soft values into k message bits.");
    bind_stream_decoder<decoder_bb>(module, "decoder_bb",
                                    "Turns each n signed bytes into k message bits.");

    BlockClass<error_counter>(module, "error_counter",
                              "Counts the frames and bits in which two message streams differ.")
        .def(
            py::init([](const py::object& code, bool packed, const py::object& window, bool align) {
                return error_counter::make(code_of(code), packed, whole_number(window, "window"),
                                           align);
            }),
            "code"_a, "packed"_a = false, "window"_a = 0, "align"_a = false)
        .def("frames", &error_counter::frames)
        .def("frame_errors", &error_counter::frame_errors)
        .def("bit_errors", &error_counter::bit_errors)
        .def("missing_frames", &error_counter::missing_frames)
        .def("aligned", &error_counter::aligned)
        .def("fer", &error_counter::fer)
        .def("ber", &error_counter::ber)
        .def("reset", &error_counter::reset);
}

void bind_pdus(py::module_& module)
{
    BlockClass<encoder_pdu>(module, "encoder_pdu", "Turns PDUs of payload bytes into code bits.")
        .def(py::init([](const py::object& code) { return encoder_pdu::make(code_of(code)); }),
             "code"_a);

    BlockClass<decoder_pdu> decoder(module, "decoder_pdu",
                                    "Turns PDUs of soft values back into payload bytes.");
    bind_decoding(decoder, &decoder_pdu::make);
}

void bind_fec_definitions(py::module_& module)
{
    py::class_<fec_encoder, gr::fec::generic_encoder, fec_encoder::sptr>(
        module, "fec_encoder", "An encoder definition for gr-fec's own blocks.")
        .def(py::init([](const py::object& code) { return fec_encoder::make(code_of(code)); }),
             "code"_a);

    py::class_<fec_decoder, gr::fec::generic_decoder, fec_decoder::sptr> decoder(
        module, "fec_decoder", "A decoder definition for gr-fec's own blocks.",
        py::multiple_inheritance());
    bind_decoding(decoder, &fec_decoder::make);
}

void bind_bursts(py::module_& module)
{
    module.attr("MAX_BURST_PAYLOAD") = modem::max_burst_payload;
    module.attr("MODES") = py::tuple(py::cast(burst_tx::modes()));
    BlockClass<burst_tx>(module, "burst_tx", "Turns PDUs of payload bytes into bursts.")
        .def(py::init([](Value code, Value sps, Value amplitude, bool continuous, Value mode,
                         Value max_queued_bytes) {
                 if (code.is_none() == mode.is_none())
                     throw py::value_error(
                         "burst_tx needs either a code, or a mode such as 'qpsk-1/2'");
                 const auto make = [&](const auto& signal) {
                     return burst_tx::make(
                         signal, whole_number(sps, "sps"), real_number(amplitude, "amplitude"),
                         continuous, whole_number<int64_t>(max_queued_bytes, "max_queued_bytes"));
                 };
                 return code.is_none() ? make(string_of(mode, "mode")) : make(code_of(code));
             }),
             "code"_a = py::none(), "sps"_a = 4, "amplitude"_a = 0.5, "continuous"_a = false,
             "mode"_a = py::none(), py::kw_only(),
             "max_queued_bytes"_a = burst_tx::default_max_queued_bytes)
        .def("mode",
             [](const burst_tx& self) {
                 const std::string mode = self.mode();
                 return mode.empty() ? std::nullopt : std::optional(mode);
             })
        .def(
            "set_mode",
            [](burst_tx& self, Value mode) {
                self.set_mode(mode.is_none() ? "" : string_of(mode, "mode"));
            },
            "mode"_a, "For the PDUs that arrive from now on. None returns to the code.")
        .def(
            "modulate",
            [](const burst_tx& self, const py::bytes& payload, Value sequence) {
                const std::string bytes = payload;
                const auto number = whole_number<uint16_t>(sequence, "sequence");
                const std::vector<gr_complex> samples = [&] {
                    const py::gil_scoped_release release; // a mode's code may have to be built
                    return self.modulate({bytes.begin(), bytes.end()}, number);
                }();
                return py::array(static_cast<py::ssize_t>(samples.size()), samples.data());
            },
            "payload"_a, "sequence"_a = 0, "The samples of one burst, without a flowgraph.")
        .def("bursts", &burst_tx::bursts);

    BlockClass<burst_rx> receiver(module, "burst_rx", "Finds bursts, and puts out their payloads.");
    const auto make = [](const DecoderArguments& arguments, Value code, Value sps,
                         Value sample_rate, Value max_offset, Value combine) {
        const auto with = [&](const auto&... own_code) {
            return burst_rx::make(own_code..., whole_number(sps, "sps"), arguments.settings(),
                                  real_number(sample_rate, "sample_rate"),
                                  real_number(max_offset, "max_offset"),
                                  truth_of(combine, "combine"));
        };
        return code.is_none() ? with() : with(code_of(code));
    };
    bind_decoding_between<Value, Value, Value>(
        receiver, make, std::tuple("code"_a = py::none(), "sps"_a = 4), "sample_rate"_a = 1.0,
        "max_offset"_a = 0.05, "combine"_a = true);
    receiver.def("packets", &burst_rx::packets)
        .def("failed_packets", &burst_rx::failed_packets)
        .def("missing_packets", &burst_rx::missing_packets)
        .def("snr_db", &burst_rx::snr_db)
        .def("mode", &burst_rx::mode)
        .def("fastest_mode", &burst_rx::fastest_mode);
}

/// For measurements, which need to know which numbers were missed.
void bind_sequence_gaps(py::module_& module)
{
    using Gaps = modem::SequenceGaps;
    py::class_<Gaps>(module, "SequenceGaps")
        .def(py::init())
        .def("add", [](Gaps& self, uint16_t sequence, bool is_foreign) {
            const auto range_of = [](Gaps::Gap gap) {
                return py::module_::import("builtins")
                    .attr("range")(gap.first, gap.first + gap.count);
            };
            const Gaps::Change change = self.add(sequence, is_foreign ? 1 : 0, !is_foreign);
            return py::make_tuple(range_of(change.counted), range_of(change.taken_back));
        });
}

/// A flowgraph does not own the Python half of a block that is written in Python, and crashes once
/// that is collected. A handler is the only thing of ours that any C++ block can own.
void keep_alive(gr::block& owner, const py::object& kept)
{
    const std::shared_ptr<py::object> held(new py::object(kept), [](const py::object* object) {
        const py::gil_scoped_acquire lock;
        delete object;
    });
    const pmt::pmt_t port = pmt::intern("keep_alive");
    owner.message_port_register_in(port);
    owner.set_msg_handler(port, [held](const pmt::pmt_t&) {});
}

} // namespace

void bind_blocks(py::module_& module)
{
    module.def("keep_alive", &keep_alive, "owner"_a, "kept"_a);
    bind_streams(module);
    bind_pdus(module);
    bind_bursts(module);
    bind_sequence_gaps(module);
    bind_fec_definitions(module);
}

} // namespace gr::fdpc::bindings
