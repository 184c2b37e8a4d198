"""burst_tx and burst_rx, over the benchmark's channel."""

import numpy as np
import pmt
import pytest
from commands import wait_until
from links import pdu, tags_of
from radio_channel import Channel, ideal_packet_errors, modulate, receive, stored_messages
from scipy import stats

from gnuradio import blocks, fdpc, gr


def payloads_of(packets):
    return [data for _, data in packets]


def delivered(code, samples, **settings):
    return payloads_of(receive(fdpc.burst_rx(code, **settings), samples)[0])


@pytest.mark.parametrize(
    ("sps", "gain"), [(2, 1), (3, 10), (4, 1e-3), (4, 1e-20), (4, 1e20), (64, 1)]
)
def test_bursts_of_every_size_arrive(code, rng, sps, gain):
    sizes = [1, 2, 19, 20, 21, 44, 45, 1, 1] + ([1500, 4095, 1] if sps < 64 else [])
    payloads = [rng.bytes(size) for size in sizes] + [bytes(100), b"\xff" * 100]
    samples = Channel(7, sps, gain=gain)(modulate(code, payloads, sps), rng)
    assert delivered(code, samples, sps=sps) == payloads


@pytest.mark.parametrize(("size", "esn0_db", "packets"), [(20, 2.1, 3000), (500, 2.9, 600)])
def test_the_modem_beats_ideal_bpsk_with_half_a_decibel_less(code, rng, size, esn0_db, packets):
    payloads = [rng.bytes(size) for _ in range(packets)]
    out, _ = receive(fdpc.burst_rx(code), Channel(esn0_db)(modulate(code, payloads), rng))
    assert all(payloads[report["sequence"]] == data for report, data in out)
    ideal_rate = ideal_packet_errors(code, size, esn0_db - 0.5, 5000) / 5000
    assert 0 < packets - len(out) < stats.binom.ppf(0.01, packets, ideal_rate)


@pytest.mark.parametrize("offset", [-0.045, 0, 0.013])
@pytest.mark.parametrize("esn0_db", [5, 15])
def test_the_metadata_tells_the_channel(code, rng, offset, esn0_db):
    (burst,) = modulate(code, [rng.bytes(500)])
    turned = np.pad(burst * np.exp(0.5j * np.pi * offset * np.arange(len(burst))), 1000)
    noise = rng.normal(0, np.sqrt(2 * 10 ** (-esn0_db / 10)), (2, len(turned)))
    receiver = fdpc.burst_rx(code, sample_rate=4e6)
    ((report, _),), _ = receive(receiver, turned + noise[0] + 1j * noise[1])
    assert report["snr_db"] == receiver.snr_db() == pytest.approx(esn0_db, abs=0.5)
    assert report["frequency_offset"] == pytest.approx(offset * 1e6, abs=50)
    assert report["sample"] == pytest.approx(1000 + 6 * 4, abs=2)
    assert (report["corrected_bits"] > 0) == (esn0_db == 5)


@pytest.mark.parametrize("junk", ["noise", "silence", "nan", "infinity", "huge", "tone"])
def test_junk_delivers_nothing_and_reception_resumes(code, rng, junk):
    count = 1_000_000
    samples = {
        "noise": lambda: rng.normal(0, 100, 2 * count).view(complex),
        "silence": lambda: np.zeros(count),
        "nan": lambda: np.full(count, complex(np.nan, np.nan)),
        "infinity": lambda: np.full(count, complex(np.inf, -np.inf)),
        "huge": lambda: rng.normal(0, 1e32, 2 * count).view(complex),
        "tone": lambda: np.exp(0.01j * np.arange(count)),
    }[junk]()
    first, second = (Channel(8)([burst], rng) for burst in modulate(code, [b"one", b"two"]))
    pause = np.zeros(1000)
    out, fail = receive(fdpc.burst_rx(code), np.concatenate([first, pause, samples, pause, second]))
    assert (payloads_of(out), fail) == ([b"one", b"two"], [])


def test_a_weak_burst_is_found_right_after_a_strong_one(code, rng):
    payloads = [rng.bytes(20) for _ in range(20)]
    bursts = [
        Channel(8, max_gap=0, dc_offset=0)([burst], rng) for burst in modulate(code, payloads)
    ]
    samples = np.concatenate([burst * (10, 1e-3)[i % 2] for i, burst in enumerate(bursts)])
    assert delivered(code, samples) == payloads


def test_dropped_samples_cost_only_the_burst_that_they_were_in(code, rng):
    """The last two bursts lie within the length that the damaged one claims."""
    payloads = [rng.bytes(size) for size in (20, 20, 1500, 20, 20)]
    bursts = modulate(code, payloads)
    bursts[1], bursts[2] = bursts[1][300:], bursts[2][:5001]
    receiver = fdpc.burst_rx(code)
    out, fail = receive(receiver, Channel(8)(bursts, rng))
    assert payloads_of(out) == [payloads[0], *payloads[3:]]
    assert [(report["sequence"], report["ok"]) for report, _ in fail] == [(2, False)]
    assert (receiver.packets(), receiver.failed_packets(), receiver.missing_packets()) == (3, 1, 1)


def test_a_wrong_codeword_is_not_delivered(code, rng):
    """One frame comes from another burst, so every parity check holds."""
    transmitter = fdpc.burst_tx(code)
    a, b = (transmitter.modulate(rng.bytes(100), 0) for _ in range(2))
    frame = slice(4 * (6 + 192 + 256) - 2, 4 * (6 + 192 + 512) - 2)
    a[frame] = b[frame]
    out, fail = receive(fdpc.burst_rx(code), a)
    assert (out, [report["flips"] for report, _ in fail]) == ([], [0])


def test_missing_packets_are_counted_across_the_wrap_but_not_across_a_restart(code):
    transmitter, receiver = fdpc.burst_tx(code), fdpc.burst_rx(code)
    receive(receiver, np.concatenate([transmitter.modulate(b"x", i) for i in (65534, 2, 3, 0, 1)]))
    assert (receiver.packets(), receiver.missing_packets()) == (5, 3)


def transmitted(transmitter, messages, bursts):
    graph, sink, failures = gr.top_block(), blocks.vector_sink_c(), blocks.message_debug()
    graph.connect(transmitter, blocks.throttle(gr.sizeof_gr_complex, 1e6), sink)
    graph.msg_connect(transmitter, "fail", failures, "store")
    graph.start()
    for message in messages:
        transmitter._post(pmt.intern("in"), message)
    wait_until(lambda: transmitter.bursts() == bursts)
    transmitter._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    graph.wait()
    return sink, len(stored_messages(failures))


@pytest.mark.parametrize("continuous", [False, True])
def test_bursts_are_tagged_for_a_radio(code, continuous):
    transmitter = fdpc.burst_tx(code, continuous=continuous)
    good = [pdu([1, 2, 3]), pdu(np.arange(1500) % 256, sequence=9), pdu([4])]
    bad = [pdu(np.zeros(0, int)), pdu(np.zeros(4096, int)), pdu([0.5]), pmt.intern("text")]
    sink, failures = transmitted(transmitter, [good[0], *bad, *good[1:]], 3)
    samples = np.array(sink.data(), np.complex64)
    starts, ends, lengths = (
        [(offset, value) for offset, key, value in tags_of(sink) if key == wanted]
        for wanted in ("tx_sob", "tx_eob", "packet_len")
    )
    assert (failures, len(starts), len(ends)) == (4, 3, 3)
    for message, sequence, (start, _), (end, _), length in zip(
        good, (0, 9, 10), starts, ends, lengths
    ):
        burst = transmitter.modulate(bytes(pmt.u8vector_elements(pmt.cdr(message))), sequence)
        assert length == (start, len(burst))
        np.testing.assert_array_equal(samples[start : end + 1], burst)
        assert not burst[-60:].any()
        assert abs(burst).max() < 0.8
    assert (len(samples) > sum(length for _, length in lengths)) == continuous


def test_the_way_the_stream_is_cut_changes_nothing(code, rng):
    samples = Channel(3)(modulate(code, [rng.bytes(30) for _ in range(10)]), rng)
    reports = []
    for piece in (7, 100_000):
        graph, receiver, store = gr.top_block(), fdpc.burst_rx(code), blocks.message_debug()
        graph.connect(blocks.vector_source_c(samples.tolist()), receiver)
        graph.msg_connect(receiver, "symbols", store, "store")
        graph.run(piece)
        reports.append([str(pmt.car(message)) for message in stored_messages(store)])
    assert len(reports[0]) == 10
    assert reports[0] == reports[1]


@pytest.mark.parametrize(
    ("block", "bad"),
    [
        (fdpc.burst_tx, {"sps": 1}),
        (fdpc.burst_tx, {"sps": 4.5}),
        (fdpc.burst_tx, {"amplitude": np.nan}),
        (fdpc.burst_rx, {"sps": 0}),
        (fdpc.burst_rx, {"sps": 65}),
        (fdpc.burst_rx, {"sample_rate": 0}),
        (fdpc.burst_rx, {"positive_bit": 0}),
    ],
)
def test_a_bad_argument_is_named(code, block, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        block(code, **bad)
