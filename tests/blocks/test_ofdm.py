"""ofdm_tx and ofdm_rx: an echo, their ports, their settings and their signal."""

import numpy as np
import pmt
import pytest
from commands import ROOT, logged, wait_until
from echo_channel import bursts_of, gray, received, through_echo
from links import messages_of, pdu, source_of
from run_examples import run_python

from gnuradio import blocks, fdpc, gr

CODE = fdpc.Code.flex(1024, 512)


def payloads_of(*lengths):
    rng = np.random.default_rng(1)
    return [rng.bytes(length) for length in lengths]


def reports_of(receiver, samples, port):
    graph, store = gr.top_block(), blocks.message_debug()
    graph.connect(source_of(samples), receiver)
    graph.msg_connect(receiver, port, store, "store")
    graph.run()
    receiver.disconnect_all()
    return messages_of(store)


@pytest.mark.parametrize(
    ("size", "delay", "echo", "offset", "layout"),
    [
        (4, 1, 0.8, 0.002, {}),
        (8, 9, -0.8, -0.07, {}),
        (16, 12, 0.8j, 0.04, {}),
        (16, 20, 0.8, 0.002, {"fft_len": 256, "cp_len": 32}),
        (64, 3, -0.8j, 0.002, {}),
    ],
)
def test_every_packet_survives_an_echo(rng, size, delay, echo, offset, layout):
    payloads = [rng.bytes(length) for length in range(1, 900, 30)]
    bursts = bursts_of(fdpc.ofdm_tx(CODE, gray(size), **layout), payloads)
    samples = through_echo(bursts, delay, echo, offset=offset, seed=rng)
    out, heard = received(fdpc.ofdm_rx(CODE, gray(size), **layout), samples)
    assert (out, heard) == (payloads, len(payloads))


@pytest.mark.parametrize("size", [2, 8, 256])
def test_the_shortest_and_the_longest_payloads_arrive(size, code):
    transmitter = fdpc.ofdm_tx(code, gray(size), amplitude=0.1)
    longest = transmitter.max_payload()
    payloads = [*payloads_of(1, 2, 3, longest), bytes(longest)]
    bursts = bursts_of(transmitter, payloads)
    assert np.std(bursts[-1]) == pytest.approx(0.1, rel=0.05)
    assert abs(bursts[-1]).max() < 0.45
    out, _ = received(fdpc.ofdm_rx(code, gray(size)), through_echo(bursts, 1, 0, snr_db=40))
    assert out == payloads


def test_a_packet_that_does_not_decode_is_counted_and_not_delivered():
    bursts = bursts_of(fdpc.ofdm_tx(CODE, gray(256)), payloads_of(*[200] * 10))
    receiver = fdpc.ofdm_rx(CODE, gray(256))
    out, _ = received(receiver, through_echo(bursts, 1, 0, snr_db=12))
    assert (out, receiver.packets()) == ([], 0)
    assert receiver.failed_packets() == 10


def test_bad_pdus_go_to_fail_and_the_next_is_sent():
    transmitter = fdpc.ofdm_tx(CODE, gray(4))
    graph, fail, sink = gr.top_block(), blocks.message_debug(), blocks.vector_sink_c()
    entry = gr.basic_block("entry", None, None)
    entry.message_port_register_out(pmt.intern("out"))
    graph.msg_connect(entry, "out", transmitter, "in")
    graph.msg_connect(transmitter, "fail", fail, "store")
    graph.connect(transmitter, sink)
    graph.start()
    too_long = np.zeros(transmitter.max_payload() + 1, int)
    bad = [pmt.PMT_T, pdu([1.0]), pdu(np.zeros(0, int)), pdu(too_long)]
    for message in [*bad, pdu([1, 2], packet_len=9999, tx_freq=5)]:
        entry.message_port_pub(pmt.intern("out"), message)
    wait_until(lambda: sink.nitems_read(0) and fail.num_messages() == len(bad))
    graph.stop()
    graph.wait()
    assert all("must" in metadata["error"] for metadata, _ in messages_of(fail))
    assert {(tag.offset, str(tag.key)) for tag in sink.tags()} == {
        (0, "packet_len"),
        (0, "tx_freq"),
    }


def test_the_blocks_work_when_only_the_flowgraph_holds_them(tmp_path):
    script = """
import gc, time, pmt
from gnuradio import blocks, fdpc, gr
code, graph, sink = fdpc.Code(256, 192), gr.top_block(), blocks.message_debug()
def build():
    packet = pmt.cons(pmt.make_dict(), pmt.init_u8vector(3, [1, 2, 3]))
    tx, rx = fdpc.ofdm_tx(code, [-1, 1]), fdpc.ofdm_rx(code, [-1, 1])
    graph.msg_connect(blocks.message_strobe(packet, 5), "strobe", tx, "in")
    graph.connect(tx, fdpc.awgn_cc(40), rx)
    graph.msg_connect(rx, "out", sink, "store")
build()
gc.collect()
graph.start()
deadline = time.monotonic() + 30
while not sink.num_messages() and time.monotonic() < deadline:
    time.sleep(0.01)
graph.stop()
graph.wait()
print(list(pmt.u8vector_elements(pmt.cdr(sink.get_message(0)))))
"""
    assert "[1, 2, 3]" in run_python("-c", script, cwd=tmp_path)


def test_disconnect_all_frees_the_buffers(tmp_path):
    """In a process of its own, since the count covers what other tests have left running."""
    script = f"""
import gc, sys
sys.path.append({str(ROOT / "benchmarks")!r})
from echo_channel import bursts_of, gray, received, through_echo
from gnuradio import fdpc
code = fdpc.Code.flex(1024, 512)

def buffer_mappings():
    gc.collect()
    # VOLK's compiler, ORC, maps memory for good, at a time that depends on the heap's layout.
    return [line for line in open("/proc/self/maps") if " rw-s " in line and "orcexec" not in line]

bursts = bursts_of(fdpc.ofdm_tx(code, gray(4)), [b"x"])
assert buffer_mappings() == [], buffer_mappings()
receiver = fdpc.ofdm_rx(code, gray(4))
assert received(receiver, through_echo(bursts, 1, 0))[0] == [b"x"]
assert buffer_mappings(), "the buffers of a block that is still held are not seen"
del receiver
assert buffer_mappings() == [], buffer_mappings()
"""
    run_python("-c", script, cwd=tmp_path)


@pytest.mark.parametrize("block", [fdpc.ofdm_tx, fdpc.ofdm_rx])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 2, 3],), "power of two"),
        ((range(512),), "256 points"),
        (([0, 0],), "all zero"),
        (([-1, 1], 100), "fft_len"),
        (([-1, 1], 64, 40), "cp_len"),
        (([-1, 1], 64, 16, 0), "amplitude|threshold"),
    ],
)
def test_bad_settings_are_refused(block, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        block(CODE, *arguments)


def test_the_signal_never_changes():
    """Two ends of different releases must understand each other."""
    transmitter = fdpc.ofdm_tx(fdpc.Code.flex(512, 256), [1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
    (burst,) = bursts_of(transmitter, [bytes(range(100))])
    probe = np.exp(1j * np.arange(len(burst)) ** 2)
    assert (len(burst), np.vdot(probe, burst)) == (1840, pytest.approx(-3.4236 + 8.6826j, abs=1e-3))


@pytest.mark.parametrize(
    ("size", "layout", "length", "product"),
    [
        (2, (64, 32), 226464, -53.8094 - 56.4249j),
        (8, (128, 5), 171437, 20.8075 - 11.5120j),
        (64, (256, 64), 392000, 2.5874 - 36.4587j),
        (256, (512, 32), 658784, -111.6431 - 111.0842j),
    ],
)
def test_nor_do_its_other_layouts_and_later_headers(code, size, layout, length, product):
    payloads = [bytes(range(number % 7 + 1)) for number in range(300)] + [bytes(range(256)) * 9]
    samples = np.concatenate(bursts_of(fdpc.ofdm_tx(code, gray(size), *layout), payloads))
    probe = np.exp(1j * np.arange(len(samples)) ** 2)
    assert (len(samples), np.vdot(probe, samples)) == (length, pytest.approx(product, abs=1e-3))


def test_the_metadata_tells_the_number_the_offset_and_the_channel():
    bursts = bursts_of(fdpc.ofdm_tx(CODE, gray(4)), payloads_of(10, 20))
    samples = through_echo(bursts, 4, 0.5, snr_db=50, offset=-3.7 / 64)
    reports = [report for report, _ in reports_of(fdpc.ofdm_rx(CODE, gray(4)), samples, "out")]
    assert [(r["packet_num"], r["ofdm_sync_carr_offset"]) for r in reports] == [(0, -4), (1, -4)]
    carriers = np.arange(-32, 32)
    gains = abs(1 + 0.5 * np.exp(-2j * np.pi * carriers * 4 / 64)) * 0.2 * 64 / np.sqrt(52)
    gains *= (carriers != 0) & (abs(carriers) <= 26)
    assert abs(reports[1]["ofdm_sync_chan_taps"]) == pytest.approx(gains, abs=0.05)


def test_a_sender_with_another_code_is_named_and_no_pdu_is_blamed(code, capfd):
    bursts = bursts_of(fdpc.ofdm_tx(code, gray(4)), payloads_of(5))
    receiver = fdpc.ofdm_rx(CODE, gray(4))
    [(report, _)] = reports_of(receiver, through_echo(bursts, 1, 0), "fail")
    assert "another code" in report["error"]
    assert (report["ok"], receiver.failed_packets(), logged(capfd)) == (False, 1, "")


def test_a_bad_continuous_is_named():
    with pytest.raises(ValueError, match="continuous"):
        fdpc.ofdm_tx(CODE, gray(4), continuous="no")
