"""fec_encoder and fec_decoder inside gr-fec's own blocks."""

import subprocess

import numpy as np
import pytest
from commands import ROOT, logged
from frames import transmit
from links import pdu, run_through, serve, tag, tags_of

from gnuradio import blocks, fdpc, fec, gr

# In floating point, n * (k / n) falls short of k for the last.
any_size = pytest.mark.parametrize("size", [(256, 192), (256, 164), (1200, 440)])
FRAMES = [1, 3, 2, 1, 7]


@any_size
def test_extended_blocks(size):
    code = fdpc.Code(*size)
    bits, soft = transmit(code, 3, 100)
    encoder = fec.extended_encoder(fdpc.fec_encoder(code), None, puncpat="11")
    np.testing.assert_array_equal(run_through(bits, encoder).data(), code.encode(bits).ravel())
    decoder = fec.extended_decoder(fdpc.fec_decoder(code, T=9), None)
    expected = fdpc.Decoder(code, T=9).decode(soft).bits
    np.testing.assert_array_equal(run_through(soft, decoder).data(), expected.ravel())


@pytest.mark.parametrize("threading", ["ordinary", "capillary"])
def test_extended_blocks_with_threading(code, threading):
    bits, soft = transmit(code, 7, 400)
    decoder = fec.extended_decoder([fdpc.fec_decoder(code) for _ in range(2)], threading)
    decoded = run_through(soft, decoder).data()
    assert len(decoded) > bits.size / 2  # gr-fec's threading loses the tail
    np.testing.assert_array_equal(decoded, bits.ravel()[: len(decoded)])


@any_size
def test_tagged_blocks(size):
    code = fdpc.Code(*size)
    bits, soft = transmit(code, 12, sum(FRAMES) - 7)

    def lengths(size):
        return [(sum(FRAMES[:i]) * size, "len", FRAMES[i] * size) for i in range(4)]

    encoder = fec.extended_tagged_encoder(fdpc.fec_encoder(code), "11", "len")
    sink = run_through(bits, encoder, tags=[tag(*t) for t in lengths(code.k)])
    np.testing.assert_array_equal(sink.data(), code.encode(bits).ravel())
    assert tags_of(sink) == lengths(code.n)
    decoder = fec.extended_tagged_decoder(fdpc.fec_decoder(code), lentagname="len")
    sink = run_through(soft, decoder, tags=[tag(*t) for t in lengths(code.n)])
    np.testing.assert_array_equal(sink.data(), bits.ravel())
    assert tags_of(sink) == lengths(code.k)


@any_size
@pytest.mark.parametrize("packed", [False, True])
def test_async_blocks(size, packed):
    code = fdpc.Code(*size)
    packets = [transmit(code, 12, 2 * count if packed else count) for count in FRAMES]
    form = np.packbits if packed else np.ravel

    encoder = fec.async_encoder(fdpc.fec_encoder(code), packed, False, False)
    [encoded] = serve(encoder, [pdu(form(bits)) for bits, _ in packets], ["out"])
    decoder = fec.async_decoder(fdpc.fec_decoder(code), packed, False)
    [decoded] = serve(decoder, [pdu(soft) for _, soft in packets], ["out"])
    for (bits, _), (_, words), (_, message) in zip(packets, encoded, decoded):
        np.testing.assert_array_equal(words, form(code.encode(bits)))
        np.testing.assert_array_equal(message, form(bits))


def test_async_blocks_go_on_after_packets_of_odd_sizes(code, capfd):
    encoder = fec.async_encoder(fdpc.fec_encoder(code), True, False, False)
    [[_, (_, short)]] = serve(encoder, [pdu([255] * 24), pdu([128])], ["out"])
    np.testing.assert_array_equal(np.unpackbits(short), code.encode(np.eye(code.k)[0]))
    assert "8 bits is padded with zeros" in logged(capfd)

    bits, soft = transmit(code, 8, 2)
    odd = [pdu(soft.ravel()[:length]) for length in (1, 255, 257, 300, 511)]
    [decoded] = serve(fec.async_decoder(fdpc.fec_decoder(code)), [*odd, pdu(soft)], ["out"])
    np.testing.assert_array_equal(decoded[3][1], np.pad(bits[0], (0, 33)))
    np.testing.assert_array_equal(decoded[-1][1], bits.ravel())
    assert "not whole frames" in logged(capfd)


def test_the_ber_curve_generator(code):
    esn0_db = np.array([0.0, 4.5])
    curves = fec.bercurve_generator(
        [fdpc.fec_encoder(code) for _ in esn0_db],
        [fdpc.fec_decoder(code) for _ in esn0_db],
        esn0_db,
        samp_rate=1e9,
        threading=None,
        seed=1,
    )
    graph, sinks = gr.top_block(), [blocks.vector_sink_b() for _ in range(4)]
    for port, sink in enumerate(sinks):
        graph.connect((curves, port), blocks.head(1, 4800), sink)
    graph.run()
    bits = [np.unpackbits(np.uint8(sink.data())) for sink in sinks]
    assert len(bits[2]) == 8 * 4800
    assert 0.02 < np.mean(bits[0] != bits[1]) < 0.2
    np.testing.assert_array_equal(bits[2], bits[3])


def test_rates_and_sizes(code):
    encoder, decoder = fdpc.fec_encoder(code), fdpc.fec_decoder(code)
    assert (encoder.rate(), encoder.get_input_size(), encoder.get_output_size()) == (
        4 / 3,
        192,
        256,
    )
    assert (decoder.rate(), decoder.get_input_size(), decoder.get_output_size()) == (
        3 / 4,
        256,
        192,
    )


@pytest.mark.parametrize("input_type", ["void*", "const void*"])
def test_they_compile_against_both_signatures_of_generic_work(tmp_path, input_type):
    folder = tmp_path / "gnuradio" / "fec"
    folder.mkdir(parents=True)
    for name in ("generic_encoder.h", "generic_decoder.h"):
        text = (ROOT / gr.prefix() / "include/gnuradio/fec" / name).read_text()
        text = text.replace("generic_work(const void*", "generic_work(void*")
        assert "generic_work(void*" in text
        (folder / name).write_text(text.replace("generic_work(void*", f"generic_work({input_type}"))
    command = ["c++", "-std=c++17", "-fsyntax-only", "-xc++", "-", "-DSPDLOG_FMT_EXTERNAL"]
    command += [f"-I{path}" for path in (tmp_path, ROOT / "include", ROOT / "lib")]
    source = '#include "blocks/fec_encoder.cc"\n#include "blocks/fec_decoder.cc"\n'
    subprocess.run(command, input=source, text=True, check=True)


@pytest.mark.parametrize("size", [(1024, 844), (256, 192), (256, 164), (1200, 440), (128, 80)])
def test_no_size_looks_like_a_tail_to_either_of_gr_fecs_roundings(size):
    decoder = fdpc.fec_decoder(fdpc.Code(*size))
    for bits in [*range(1, 2000), 8 * 1500, 8 * 2000]:  # of the MTU, or of an earlier odd packet
        decoder.set_frame_size(bits)
        coded = decoder.rate() * decoder.get_input_size()
        assert int(coded - bits) == int(coded + 0.5) - bits == 0


@pytest.mark.parametrize(("size", "mtu"), [((1024, 844), 1500), ((256, 192), 2000)])
def test_the_first_tagged_packet_is_right_with_any_mtu(size, mtu):
    code = fdpc.Code(*size)
    bits, soft = transmit(code, 9, 1)
    decoder = fec.tagged_decoder(fdpc.fec_decoder(code), 4, 1, "len", mtu)
    sink = run_through(soft, decoder, tags=[tag(0, "len", code.n)])
    np.testing.assert_array_equal(sink.data(), bits.ravel())
