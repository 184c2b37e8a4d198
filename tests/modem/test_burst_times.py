"""When bursts leave and arrive, and how many may wait."""

import numpy as np
import pmt
import pytest
from commands import logged, wait_until
from links import messages_of, pdu, source_of, tag, tags_of
from radio_channel import modulate, stored_messages

from gnuradio import blocks, fdpc, gr

EPOCH = 1_800_000_000


def transmitted(transmitter, messages):
    """Its samples' sink and its failed PDUs, when every message waits before it starts."""
    graph, sink, failed = gr.top_block(), blocks.vector_sink_c(), blocks.message_debug()
    graph.connect(transmitter, sink)
    graph.msg_connect(transmitter, "fail", failed, "store")
    for message in messages:
        transmitter._post(pmt.intern("in"), message)
    graph.start()
    wait_until(lambda: transmitter.bursts() + failed.num_messages() == len(messages))
    wait_until(lambda: len(sink.data()) == transmitter.nitems_written(0))
    wait_until(lambda: [key for _, key, _ in tags_of(sink)].count("tx_eob") == transmitter.bursts())
    graph.stop()
    graph.wait()
    return sink, messages_of(failed)


def timed(time):
    metadata = pmt.dict_add(pmt.to_pmt({"tx_freq": 1e9, "id": 3}), pmt.intern("tx_time"), time)
    return pmt.cons(metadata, pmt.make_u8vector(20, 1))


@pytest.mark.parametrize(
    "time",
    [
        pmt.make_tuple(pmt.from_uint64(EPOCH), pmt.from_double(0.25)),
        pmt.cons(pmt.from_uint64(EPOCH), pmt.from_double(0.25)),
        pmt.to_pmt((EPOCH, 0.25)),
        pmt.from_double(EPOCH + 0.25),
    ],
    ids=["tuple", "pair", "from Python", "number"],
)
def test_tx_time_tags_the_first_sample_of_its_burst(code, time):
    sink, _ = transmitted(fdpc.burst_tx(code), [pdu([1] * 20), timed(time), pdu([2])])
    start = len(modulate(code, [bytes(20)])[0])
    others = [one for one in tags_of(sink) if one[1] not in ("tx_sob", "tx_eob", "packet_len")]
    assert sorted(others) == [(start, "tx_freq", 1e9), (start, "tx_time", (EPOCH, 0.25))]
    [value] = [one.value for one in sink.tags() if str(one.key) == "tx_time"]
    assert pmt.is_uint64(pmt.tuple_ref(value, 0))  # as UHD reads it


@pytest.mark.parametrize("time", ["noon", -1.0, float("nan"), (1, 2, 3)], ids=str)
def test_a_burst_whose_time_is_unreadable_is_not_sent_at_another(code, time):
    sink, [(metadata, _)] = transmitted(fdpc.burst_tx(code), [timed(pmt.to_pmt(time))])
    assert "tx_time must be" in metadata["error"]
    assert sink.data() == []


@pytest.mark.parametrize(("sample_rate", "tagged_rate"), [(1e6, None), (1, 1e6), (1e6, 8e6)])
@pytest.mark.parametrize("max_noutput_items", [100, 10_000_000])
def test_each_packet_has_the_time_of_its_sample(code, sample_rate, tagged_rate, max_noutput_items):
    bursts = modulate(code, [bytes(100)] * 4)
    size = len(bursts[0])
    # The second tag, as after an overflow, lies within the third burst.
    tags = [tag(size, "rx_time", (EPOCH, 0.999)), tag(2 * size + 500, "rx_time", (EPOCH + 7, 0.5))]
    tags += [tag(size, "rx_rate", tagged_rate)] if tagged_rate else []
    graph, store = gr.top_block(), blocks.message_debug()
    receiver = fdpc.burst_rx(code, sample_rate=sample_rate)
    graph.connect(source_of(np.concatenate(bursts), tags), receiver)
    graph.msg_connect(receiver, "out", store, "store")
    graph.run(max_noutput_items)
    first, *later = (pmt.to_python(pmt.car(message)) for message in stored_messages(store))
    assert "rx_time" not in first
    expected = [(EPOCH, 0.999 + 24e-6), (EPOCH + 1, (size - 976) / 1e6)]
    expected.append((EPOCH + 7, 0.5 + (size - 476) / 1e6))
    for report, (seconds, fraction) in zip(later, expected):
        assert report["rx_time"] == (seconds, pytest.approx(fraction, abs=2.1e-6))
    assert len(later) == 3


def test_pdus_beyond_the_queues_limit_go_to_fail(code, capfd):
    messages = [pdu([number] * 1000, number=number) for number in range(30)]
    transmitter = fdpc.burst_tx(code, max_queued_bytes=11_000)
    _, failed = transmitted(transmitter, messages)
    assert [(report["number"], bytes(data)) for report, data in failed] == [
        (number, bytes([number] * 1000)) for number in range(10, 30)
    ]
    assert "raise max_queued_bytes" in failed[0][0]["error"]
    assert logged(capfd).count("the queue is full") == 2  # the first, and the tenth


def test_the_queue_has_room_again_once_its_bursts_have_left(code):
    graph, transmitter = gr.top_block(), fdpc.burst_tx(code, max_queued_bytes=2500)
    graph.connect(transmitter, blocks.null_sink(gr.sizeof_gr_complex))
    graph.start()
    for sent in range(2, 22, 2):
        for _ in range(2):
            transmitter._post(pmt.intern("in"), pdu([1] * 1000))
        wait_until(lambda sent=sent: transmitter.bursts() == sent)
    graph.stop()
    graph.wait()
    assert transmitter.bursts() == 20
