"""ofdm_tx and ofdm_rx under GNU Radio's scheduler: queues, buffers of any size, and restarts."""

import time

import numpy as np
import pmt
import pytest
from commands import wait_until
from echo_channel import bursts_of, gray, through_echo
from links import messages_of, source_of, tags_of

from gnuradio import blocks, fdpc, gr
from gnuradio.pdu import pdu_set, tagged_stream_to_pdu

CODE = fdpc.Code.flex(1024, 512)
LINKS = []


@pytest.fixture(autouse=True)
def _free_the_buffers():
    yield
    while LINKS:
        link = LINKS.pop()
        link.halt()
        for block in link.chain:
            if isinstance(block, gr.hier_block2):
                block.disconnect_all()


class Link(gr.top_block):
    """A chain of blocks, with a queue before an ofdm_tx and a store behind an ofdm_rx."""

    def __init__(self, *chain):
        super().__init__()
        LINKS.append(self)
        self.chain, self.store = chain, blocks.message_debug()
        self.entry = pdu_set(pmt.intern("sent"), pmt.PMT_T)
        self.connect(*chain)
        if isinstance(chain[0], fdpc.ofdm_tx):
            self.msg_connect(self.entry, "pdus", chain[0], "in")
        if isinstance(chain[-1], fdpc.ofdm_rx):
            self.msg_connect(chain[-1], "out", self.store, "store")

    def send(self, payloads):
        for payload in payloads:
            vector = pmt.init_u8vector(len(payload), list(payload))
            self.entry._post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, vector))

    def end(self):
        self.entry._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
        self.wait()

    def stored(self, count):
        wait_until(lambda: self.store.num_messages() >= count)
        self.halt()
        return messages_of(self.store)

    def delivered(self, count):
        return [bytes(data) for _, data in self.stored(count)]

    def halt(self):
        self.stop()
        self.wait()

    def restart(self, how):
        pause, resume = {"stop": (self.halt, self.start), "lock": (self.lock, self.unlock)}[how]
        pause()
        resume()


class Player(gr.sync_block):
    """Plays the next recording in each run, and never ends."""

    def __init__(self, *recordings):
        super().__init__("player", None, [np.complex64])
        self.recordings = iter(recordings)

    def start(self):
        self.rest = next(self.recordings)
        return True

    def work(self, _, outputs):
        count = min(len(self.rest), len(outputs[0]))
        outputs[0][:count], self.rest = self.rest[:count], self.rest[count:]
        return count


class Stall(gr.sync_block):
    """Takes no samples in the first run, and passes them on in later ones."""

    def __init__(self):
        super().__init__("stall", [np.complex64], [np.complex64])
        self.runs = self.offers = 0

    def start(self):
        self.runs += 1
        return True

    def work(self, inputs, outputs):
        self.offers += 1
        if self.runs == 1:
            time.sleep(0.002)
            return 0
        outputs[0][:] = inputs[0]
        return len(outputs[0])


@pytest.mark.parametrize(("count", "piece"), [(200, 10_000_000), (20, 333), (3, 7), (1, 1)])
def test_queued_packets_all_arrive_over_a_wire_in_pieces_of_any_size(rng, count, piece):
    payloads = [rng.bytes(length) for length in rng.integers(1, 200, count)]
    link = Link(fdpc.ofdm_tx(CODE, gray(16)), fdpc.ofdm_rx(CODE, gray(16)))
    link.send(payloads)
    link.start(piece)
    assert link.delivered(count) == payloads


def test_the_way_the_stream_is_cut_changes_nothing(rng):
    bursts = bursts_of(fdpc.ofdm_tx(CODE, gray(16)), [rng.bytes(30) for _ in range(10)])
    samples, results = through_echo(bursts, 2, 0.3, 12, seed=rng), []
    for piece in (13, 1000, len(samples)):
        source = source_of(samples)
        source.set_min_output_buffer(2 * len(samples))
        link = Link(source, fdpc.ofdm_rx(CODE, gray(16)))
        link.run(piece)
        results.append([report["corrected_bits"] for report, _ in messages_of(link.store)])
    assert len(results[0]) == 10
    assert results[0] == results[1] == results[2]


def test_continuous_gets_the_last_packet_through_a_sink_of_whole_buffers(rng):
    payloads = [rng.bytes(50) for _ in range(5)]
    shape = gr.sizeof_gr_complex, 1 << 15
    link = Link(
        fdpc.ofdm_tx(CODE, gray(4), continuous=True),
        blocks.stream_to_vector(*shape),
        blocks.vector_to_stream(*shape),
        fdpc.ofdm_rx(CODE, gray(4)),
    )
    link.start()
    link.send(payloads)
    assert link.delivered(5) == payloads


def test_continuous_adds_only_silence_between_bursts_and_ends_with_its_source(rng):
    payloads = [rng.bytes(length) for length in (1, 2000, 300)]
    sink, throttle = blocks.vector_sink_c(), blocks.throttle(gr.sizeof_gr_complex, 1e6)
    link = Link(fdpc.ofdm_tx(CODE, gray(4), continuous=True), throttle, sink)
    link.start()
    wait_until(lambda: sink.nitems_read(0))
    link.send(payloads)
    wait_until(lambda: len(sink.tags()) == 2 * len(payloads))
    link.end()
    starts = [start for start, key, _ in tags_of(sink) if key == "packet_len"]
    expected = np.zeros(len(sink.data()), complex)
    for start, burst in zip(starts, bursts_of(fdpc.ofdm_tx(CODE, gray(4)), payloads)):
        expected[start : start + len(burst)] = burst
    assert starts[0] > 0
    np.testing.assert_array_equal(sink.data(), expected)


def test_pdus_beyond_the_queue_go_to_fail():
    transmitter = fdpc.ofdm_tx(CODE, gray(256))
    link = Link(transmitter, Stall(), blocks.null_sink(gr.sizeof_gr_complex))
    link.msg_connect(transmitter, "fail", link.store, "store")
    link.send([b"x"] * (2**14 + 100))  # the output's buffer has room for fewer than 100
    link.start()
    assert all("queue is full" in report["error"] for report, _ in link.stored(1))
    assert link.store.num_messages() <= 100


@pytest.mark.parametrize("how", ["stop", "lock"])
@pytest.mark.parametrize("continuous", [False, True])
def test_a_restart_sends_no_rest_of_a_burst_and_keeps_the_queue(rng, how, continuous):
    payloads = [rng.bytes(740) for _ in range(10)]  # of 10,400 samples
    bursts = bursts_of(fdpc.ofdm_tx(CODE, gray(4)), payloads)
    stall, sink = Stall(), blocks.vector_sink_c()
    throttle = blocks.throttle(gr.sizeof_gr_complex, 3e6)
    link = Link(fdpc.ofdm_tx(CODE, gray(4), continuous=continuous), stall, throttle, sink)
    link.send(payloads)
    link.start()
    wait_until(lambda: stall.offers > 20)
    link.restart(how)
    link.end()
    samples = np.array(sink.data())
    starts = [start for start, key, _ in tags_of(sink) if key == "packet_len"]
    assert len(starts) >= (9 if continuous else 4)  # the others were in the output's buffer
    for start, burst in zip(starts, bursts[-len(starts) :]):
        samples[start : start + len(burst)] -= burst
    assert not samples.any()


@pytest.mark.parametrize("how", ["stop", "lock"])
def test_a_tagged_stream_block_gets_the_longest_burst_after_a_restart(how):
    transmitter = fdpc.ofdm_tx(CODE, gray(2))
    gather = tagged_stream_to_pdu(gr.types.complex_t, "packet_len")
    link = Link(transmitter, gather)
    link.msg_connect(gather, "pdus", link.store, "store")
    link.start()
    link.restart(how)
    link.send([bytes(transmitter.max_payload())])
    [(_, burst)] = link.stored(1)
    assert len(burst) > 54_000


@pytest.mark.parametrize("how", ["stop", "lock"])
@pytest.mark.parametrize("cut", [100, 1000])
def test_a_restart_forgets_the_burst_that_was_being_received(rng, how, cut):
    payloads = [rng.bytes(length) for length in (10, 200, 2000, 1)]
    first, broken, *later = bursts_of(fdpc.ofdm_tx(CODE, gray(4)), payloads)
    receiver = fdpc.ofdm_rx(CODE, gray(4))
    runs = [first, broken[:cut]], [broken[cut:], *later], [later[1]]
    link = Link(Player(*map(np.concatenate, runs)), receiver)
    link.start()
    for count in (1, 3):
        wait_until(lambda count=count: receiver.packets() >= count)
        link.restart(how)
    assert link.delivered(4) == [payloads[i] for i in (0, 2, 3, 3)]
    assert (receiver.packets(), receiver.failed_packets()) == (4, 0)


def test_a_receiver_that_ran_to_its_end_runs_again(rng):
    payloads = [rng.bytes(length) for length in (2000, 1)]
    source = source_of(np.concatenate(bursts_of(fdpc.ofdm_tx(CODE, gray(16)), payloads)))
    link = Link(source, fdpc.ofdm_rx(CODE, gray(16)))
    for _ in range(20):
        source.rewind()
        link.run()
    assert [bytes(data) for _, data in messages_of(link.store)] == 20 * payloads
