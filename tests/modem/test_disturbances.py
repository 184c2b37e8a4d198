"""The burst blocks under disturbances, beside strong neighbours, and while codes are built."""

import itertools
import subprocess
import sys

import numpy as np
import pmt
import pytest
from disturbances import CODE, DISTURBANCES, NEIGHBOURS, delivered
from frames import assert_at_most
from mode_channel import Mobile, payloads_and_bursts
from radio_channel import modulate, receive, stored_messages

from gnuradio import blocks, fdpc, gr

LINKS = [("16qam-3/4", 14), ("64qam-5/6", 30)]
PACKETS = 12


def assert_unharmed(link, esn0_db, disturb):
    reports = [report for report, _ in delivered(link, disturb, esn0_db, PACKETS)]
    assert_at_most(PACKETS - len(reports), PACKETS, 0.03)
    lowest = esn0_db - (4 if esn0_db > 25 else 1)  # the receiver's own noise shows above 25 dB
    assert lowest < np.median([report["snr_db"] for report in reports]) < esn0_db + 0.7
    advice = [report["fastest_mode"] for report in reports]
    assert advice.count("16qam-1/2" if link == CODE else link) >= len(reports) - 1
    return reports


@pytest.mark.parametrize(("mode", "esn0_db"), LINKS)
@pytest.mark.parametrize("name", DISTURBANCES)
def test_a_disturbance_costs_only_its_part(name, mode, esn0_db):
    assert_unharmed(mode, esn0_db, DISTURBANCES[name])


@pytest.mark.parametrize(
    "name",
    [
        name
        for name in DISTURBANCES
        if not {"dropped", "put", "phase"} & set(name.replace(",", "").split())
    ],
)
def test_a_burst_in_a_code_bears_those_that_leave_its_clock_and_phase(name):
    assert_unharmed(CODE, 10, DISTURBANCES[name])


@pytest.mark.parametrize(("link", "esn0_db"), [*LINKS, (CODE, 10)])
@pytest.mark.parametrize("name", NEIGHBOURS)
def test_a_neighbour_does_no_harm(name, link, esn0_db):
    reports = assert_unharmed(link, esn0_db, NEIGHBOURS[name])
    assert sum(report["impulses"] > 0 or "tone_db" in report for report in reports) <= 2


@pytest.mark.parametrize(("mode", "symbols"), [("16qam-3/4", 20), ("qpsk-1/2", 40)])
def test_a_gap_in_a_short_body_is_an_erasure(mode, symbols, rng):
    bursts = payloads_and_bursts(mode, 60, 40)[1]
    parts = [Mobile(30, max_gap=0)([burst], rng) for burst in bursts]
    for part in parts:
        first = len(part) - 4 * rng.integers(symbols + 30, 150)
        part[first : first + 4 * symbols] = 0
    assert_at_most(40 - len(receive(fdpc.burst_rx(), np.concatenate(parts))[0]), 40, 0.02)


@pytest.mark.parametrize("before", ["a burst", "noise"])
def test_a_burst_is_heard_right_after_something_far_louder(before, code, rng):
    weak = [Mobile(20, max_gap=0)([b], rng) for b in modulate(code, [rng.bytes(60)] * 10)]
    loud = 1000 * weak[0] if before == "a burst" else rng.normal(0, 100, 80).view(complex)
    out, _ = receive(fdpc.burst_rx(code), np.concatenate([p for w in weak for p in (loud, w)]))
    assert len(out) == (20 if before == "a burst" else 10)


@pytest.mark.parametrize("after", [0, 20_000])
@pytest.mark.parametrize(("mode", "share"), [("16qam-3/4", 0.25), ("bpsk-1/4", 0.45)])
def test_a_burst_that_is_cut_short_has_the_snr_of_what_came(mode, share, after, rng):
    (burst,) = payloads_and_bursts(mode, 500, 1)[1]
    cut = np.concatenate([burst[: round(share * len(burst))], np.zeros(after, np.complex64)])
    samples = Mobile(20, max_gap=0)([cut], rng)[: len(cut)]
    ((report, _),) = itertools.chain(*receive(fdpc.burst_rx(), samples))
    assert report["snr_db"] == pytest.approx(20, abs=3.5)


@pytest.mark.parametrize("mode", [None, "qpsk-1/2"])
def test_a_run_of_cut_bursts_is_not_read_many_times_over(mode, code, rng):
    """Each claims 40 times the symbols that it has, or more."""
    transmitter = fdpc.burst_tx(mode=mode) if mode else fdpc.burst_tx(code)
    bursts = [transmitter.modulate(rng.bytes(2000), i)[:1700] for i in range(200)]
    samples = Mobile(10, max_gap=0)(bursts, rng)
    graph, receiver, store = gr.top_block(), fdpc.burst_rx(code), blocks.message_debug()
    graph.connect(blocks.vector_source_c(samples), receiver)
    graph.msg_connect(receiver, "symbols", store, "store")
    graph.run()
    assert receiver.failed_packets() == 200
    assert sum(pmt.length(pmt.cdr(one)) for one in stored_messages(store)) < 2 * len(samples) / 4


def test_a_long_burst_arrives_where_an_echo_hides_its_clock(code, rng):
    """This echo cancels both edges of the band, which Gardner's detector needs."""
    channel = Mobile(9, clock_offset=2e-4, profile=lambda _: (np.array([0, 1.0]), [1, 0.9]))
    samples = channel(modulate(code, [rng.bytes(1000) for _ in range(20)]), rng)
    assert_at_most(20 - len(receive(fdpc.burst_rx(code), samples)[0]), 20, 0.08)


def in_a_new_process(program, *arguments):
    """Which has built no code. Returns the last number that the program prints."""
    start = """
import os, sys, time, numpy as np, pmt
from gnuradio import blocks, fdpc, gr
graph, receiver = gr.top_block(), fdpc.burst_rx()
transmitter = fdpc.burst_tx(mode="bpsk-1/4", continuous=True)
def post():
    transmitter._post(pmt.intern("in"), pmt.cons(pmt.make_dict(), pmt.make_u8vector(1020, 5)))
def run_until(condition, first=lambda: None):
    graph.start()
    first()
    while not condition():
        time.sleep(0.001)
    graph.stop()
    graph.wait()
"""
    command = [sys.executable, "-c", start + program, *map(str, arguments)]
    return int(
        subprocess.run(command, capture_output=True, check=True, timeout=100).stdout.split()[-1]
    )


def test_a_stream_of_silence_goes_on_while_its_next_code_is_built():
    program = """
store, before = blocks.message_debug(), []
graph.connect(transmitter, blocks.throttle(8, 4e6), receiver)
graph.msg_connect(receiver, "out", store, "store")
def post_later():
    time.sleep(0.05)
    post()
    before.append(transmitter.nitems_written(0))
run_until(store.num_messages, post_later)
print(pmt.to_python(pmt.car(store.get_message(0)))["sample"] - before[0])
"""
    assert in_a_new_process(program) > 20_000  # more than a buffer holds


def test_a_burst_that_waits_at_the_start_goes_first():
    program = """
sink = blocks.vector_sink_c()
graph.connect(transmitter, blocks.head(8, 1000), sink)
post()
run_until(lambda: len(sink.data()) == 1000)
print(np.count_nonzero(sink.data()))
"""
    assert in_a_new_process(program) > 990


def test_a_stop_while_a_code_is_built_loses_no_sample_that_was_taken(tmp_path):
    bursts = [
        payloads_and_bursts(*kind)[1] for kind in [("bpsk-1/4", 1000, 1), ("qpsk-1/2", 50, 20)]
    ]
    np.concatenate([*bursts[0], *bursts[1], np.zeros(9000, np.complex64)]).tofile(tmp_path / "air")
    program = """
source = blocks.file_source(8, sys.argv[1], True)
graph.connect(source, receiver)
run_until(lambda: receiver.nitems_read(0) > os.path.getsize(sys.argv[1]) // 8)
print(receiver.packets())
"""
    assert in_a_new_process(program, tmp_path / "air") >= 21


def test_a_child_that_is_forked_while_a_code_is_built_has_it():
    program = """
graph.connect(transmitter, blocks.throttle(8, 1e6), blocks.null_sink(8))
run_until(lambda: True, lambda: (time.sleep(0.05), post(), time.sleep(0.02)))
if os.fork() == 0:
    import signal
    signal.alarm(20)
    os._exit(len(transmitter.modulate(bytes(1020))) == 0)
print(os.wait()[1])
"""
    assert in_a_new_process(program) == 0
