"""Each block starts clean after stop() and start(), and after lock() and unlock()."""

import numpy as np
import pmt
import pytest
from commands import wait_until
from links import messages_of, pdu, source_of, tag, tags_of
from mode_channel import Mobile
from radio_channel import stored_messages
from stream_channel import Link

from gnuradio import blocks, digital, fdpc, gr
from gnuradio import pdu as pdus


@pytest.fixture(params=["stop", "lock"])
def halted(request):
    """Halts a running graph, calls `change`, and lets it go on."""

    def halt(graph, change=lambda: None):
        if request.param == "stop":
            graph.stop()
            graph.wait()
            change()
            graph.start()
        else:
            graph.lock()
            change()
            graph.unlock()

    return halt


class Feed:
    """Streams packets into a chain, and then waits without ending, as a radio may."""

    def __init__(self, kind, *chain):
        self.graph, self.source = gr.top_block(), pdus.pdu_to_tagged_stream(kind, "sent")
        self.graph.connect(self.source, *chain)

    def send(self, values, **tags):
        """The tags are on the first item."""
        for first in range(0, len(values), 2000):  # a PDU must fit the buffer
            vector = pmt.to_pmt(values[first : first + 2000])
            self.source._post(pmt.intern("pdus"), pmt.cons(pmt.to_pmt(tags), vector))
            tags = {}

    def __enter__(self):
        self.graph.start()
        return self

    def __exit__(self, *_):
        self.graph.stop()
        self.graph.wait()


def listening(receiver):
    feed, store = Feed(gr.types.complex_t, receiver), blocks.message_debug()
    for port in ("out", "fail"):
        feed.graph.msg_connect(receiver, port, store, "store")
    return feed, store


@pytest.mark.parametrize("mode", [None, "qpsk-1/2"])
def test_the_receiver_forgets_the_last_stream(code, halted, mode):
    transmitter, receiver = fdpc.burst_tx(None if mode else code, mode=mode), fdpc.burst_rx(code)
    feed, store = listening(receiver)
    first = np.concatenate([transmitter.modulate(b"one", 3), transmitter.modulate(b"two", 5)])
    half = transmitter.modulate(bytes(100), 6)[:2500]
    with feed:
        feed.send(np.concatenate([first, half]), rx_time=(100, 0.0), rx_rate=1e6)
        wait_until(lambda: receiver.nitems_read(0) == len(first) + len(half) - 1)
        wait_until(lambda: store.num_messages() == 2)
        halted(feed.graph)
        feed.send(np.pad(transmitter.modulate(b"new", 900), (1000, 9000)))
        wait_until(lambda: store.num_messages() == 3)
    (before, _), _, (report, data) = messages_of(store)
    assert (bytes(data), report["sample"]) == (b"new", 1000 + before["sample"])
    assert "rx_time" in before
    assert "rx_time" not in report
    assert (receiver.packets(), receiver.failed_packets(), receiver.missing_packets()) == (3, 0, 1)


def test_no_copy_of_the_last_run_is_added_up(halted, rng):
    burst = fdpc.burst_tx(amplitude=1, mode="qpsk-1/2").modulate(rng.bytes(200))
    feed, store = listening(fdpc.burst_rx())
    with feed:
        for count in (1, 2, 3):
            feed.send(np.pad(Mobile(-1, dc_offset=0)([burst], rng), (0, 2000)))
            wait_until(lambda count=count: store.num_messages() == count)
            if count == 1:
                halted(feed.graph)
    assert [report["ok"] for report, _ in messages_of(store)] == [False, False, True]


def test_a_stream_that_ended_leaves_no_padding_and_no_time(code):
    burst = fdpc.burst_tx(code).modulate(b"x")
    source = source_of(burst, [tag(0, "rx_time", (7, 0.0))])
    graph, receiver, store = (
        gr.top_block(),
        fdpc.burst_rx(code, sample_rate=1e6),
        blocks.message_debug(),
    )
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "out", store, "store")
    for _ in range(3):
        graph.run()
        source.rewind()
    reports = [pmt.to_python(pmt.car(message)) for message in stored_messages(store)]
    assert [(report["sample"], report["rx_time"]) for report in reports] == [(24, (7, 24e-6))] * 3


@pytest.mark.parametrize("continuous", [False, True])
def test_the_transmitter_sends_no_rest_of_a_burst(code, halted, continuous):
    transmitter = fdpc.burst_tx(code, 64, continuous=continuous)
    graph, failed, sink = gr.top_block(), blocks.message_debug(), blocks.vector_sink_c()
    stuck = blocks.add_cc()
    graph.connect(transmitter, stuck, blocks.null_sink(gr.sizeof_gr_complex))
    graph.connect(pdus.pdu_to_tagged_stream(gr.types.complex_t, "never"), (stuck, 1))
    graph.msg_connect(transmitter, "fail", failed, "store")
    for payload in ([1] * 500, [2]):
        transmitter._post(pmt.intern("in"), pdu(payload))
    graph.start()
    wait_until(lambda: transmitter.nitems_written(0) > 0)
    expected = transmitter.modulate(b"\2", 1)

    def unblock():
        graph.disconnect(transmitter, stuck)
        graph.connect(blocks.null_source(gr.sizeof_gr_complex), stuck)
        graph.connect(transmitter, blocks.head(gr.sizeof_gr_complex, len(expected)), sink)

    halted(graph, unblock)
    wait_until(lambda: len(sink.data()) == len(expected) and failed.num_messages() == 1)
    graph.stop()
    graph.wait()
    np.testing.assert_array_equal(sink.data(), expected)
    assert (0, "tx_sob", True) in tags_of(sink)
    [(report, data)] = messages_of(failed)
    assert (report["sequence"], data.tolist()) == (0, [1] * 500)
    assert "stopped" in report["error"]


@pytest.mark.parametrize("packed", [False, True])
def test_the_stream_blocks_start_on_a_frame(halted, packed, rng):
    """A frame and a half stop within a byte, and within a tagged packet."""
    code, sink = fdpc.Code(256, 164), blocks.vector_sink_b()
    demapper = fdpc.demapper_cf([-1, 1], "length")
    decoder = fdpc.decoder_fb(code, packed=packed, length_tag="length")
    encoder = fdpc.encoder_bb(code, packed, length_tag="length")
    link = (encoder, digital.chunks_to_symbols_bc([-1, 1]), demapper, decoder)
    bits = rng.integers(0, 2, 2 * code.k, np.uint8)
    items = np.packbits(bits) if packed else bits
    with Feed(gr.types.byte_t, *link, sink) as feed:
        feed.send(items[: len(items) * 3 // 4] ^ 1, length=len(items) + 1)
        wait_until(lambda: len(sink.data()) == len(items) // 2)
        halted(feed.graph, sink.reset)
        feed.send(items)
        wait_until(lambda: len(sink.data()) == len(items))
    assert sink.data() == items.tolist()
    assert (decoder.frames(), decoder.failed_frames()) == (3, 0)


@pytest.mark.parametrize("marker", ["auto", ""])
def test_the_deframer_hands_out_each_frame_at_once_and_keeps_no_lock(code, halted, marker):
    link, sink = Link(code, marker=marker), blocks.vector_sink_b()
    deframer, messages = link.deframer(), link.messages(12)
    frames = link.noisy(link.send(messages), 9).reshape(12, -1)
    with Feed(gr.types.complex_t, deframer, fdpc.decoder_fb(code), sink) as feed:
        for turn in (1, 1j):
            feed.send(turn * frames[:4].ravel())
            for count in range(5, 13):
                feed.send(turn * frames[count - 1])
                wait_until(lambda count=count: len(sink.data()) == count * code.k)
            assert sink.data() == messages.ravel().tolist()
            feed.send(frames[0, :50])
            wait_until(lambda: deframer.nitems_read(0) == frames.size + 50)
            halted(feed.graph, sink.reset)
            assert not deframer.locked()
    assert (deframer.frames(), deframer.slips()) == (24, 0)


def test_the_deframers_constellation_changes_while_it_runs(code):
    links, sink = [Link(code, points) for points in (4, 2, 16)], blocks.vector_sink_b()
    deframer, messages = links[0].deframer(), links[0].messages(10)
    with Feed(gr.types.complex_t, deframer, fdpc.decoder_fb(code), sink) as feed:
        for count, link in enumerate(links, 1):
            deframer.set_constellation(link.points)
            feed.send(link.send(messages))
            wait_until(lambda count=count: len(sink.data()) == count * messages.size)
    assert sink.data() == 3 * messages.ravel().tolist()


def test_the_error_counter_drops_half_a_frame(code, halted):
    counter = fdpc.error_counter(code)
    feed, zeros = Feed(gr.types.byte_t, counter), blocks.null_source(1)
    feed.graph.connect(zeros, (counter, 1))
    with feed:
        feed.send(np.ones(100, np.uint8))
        wait_until(lambda: counter.nitems_read(0) == 100)
        halted(feed.graph)
        feed.send(np.zeros(code.k, np.uint8))
        wait_until(lambda: counter.nitems_read(0) == code.k)
    assert (counter.frames(), counter.bit_errors()) == (1, 0)


@pytest.mark.parametrize("make", [fdpc.encoder_pdu, fdpc.decoder_pdu, fdpc.burst_tx])
def test_a_notice_of_the_end_holds_for_its_own_run(code, make):
    block, graph, failed = make(code), gr.top_block(), blocks.message_debug()
    graph.msg_connect(block, "fail", failed, "store")
    if make is fdpc.burst_tx:
        graph.connect(block, blocks.null_sink(gr.sizeof_gr_complex))
    system, done = pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1))
    for _ in range(2):
        block._post(pmt.intern("in"), pmt.intern("no PDU"))
        block._post(system, done)
        graph.run()
    assert len(stored_messages(failed)) == 2
    block._post(system, done)
    block.stop()
    assert block.empty_p(system)
