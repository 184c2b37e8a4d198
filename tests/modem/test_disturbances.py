"""burst_rx when a part of a burst is disturbed, beside strong neighbours, and while codes are built."""

import subprocess
import sys

import numpy as np
import pytest
from disturbances import CODE, DISTURBANCES, NEIGHBOURS, delivered
from frames import assert_at_most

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


def test_a_continuous_transmitter_sends_silence_while_its_code_is_built():
    """In a new process, which has built none."""
    program = """
import time, pmt
from gnuradio import blocks, fdpc, gr
graph, store = gr.top_block(), blocks.message_debug()
transmitter, receiver = fdpc.burst_tx(mode="bpsk-1/4", continuous=True), fdpc.burst_rx()
graph.connect(transmitter, blocks.throttle(8, 4e6), receiver)
graph.msg_connect(receiver, "out", store, "store")
transmitter._post(pmt.intern("in"), pmt.cons(pmt.make_dict(), pmt.make_u8vector(1020, 5)))
graph.start()
while store.num_messages() == 0:
    time.sleep(0.01)
graph.stop()
graph.wait()
print(pmt.to_python(pmt.car(store.get_message(0)))["sample"])
"""
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, check=True, timeout=100
    )
    assert int(done.stdout.split()[-1]) > 1000  # of silence
