"""The link block between its ports, and through the real modem."""

import numpy as np
import pmt
import pytest
from commands import wait_until
from links import messages_of, pdu
from two_stations import Pair

from gnuradio import blocks, fdpc, gr
from gnuradio import pdu as pdus


def heard(collector):
    return [payload for _, payload in collector.heard]


def back_to_back(**settings):
    """Without a modem. It returns the flowgraph, the first link, and what the second delivers."""
    graph, delivered = gr.top_block(), blocks.message_debug()
    graph.links = one, two = fdpc.link(1, 2, **settings), fdpc.link(2, 1, **settings)
    graph.msg_connect(one, "to_air", two, "from_air")
    graph.msg_connect(two, "to_air", one, "from_air")
    graph.msg_connect(two, "out", delivered, "store")
    return graph, one, delivered


@pytest.mark.parametrize("one_frequency", [False, True])
def test_pdus_cross_the_modem_both_ways_through_a_fall_in_the_snr(rng, one_frequency):
    payloads = [rng.bytes(size) for size in [1, 20, 1500, 9000, 84, 300] * 2]
    with Pair(20, one_frequency=one_frequency, max_delay=60) as pair:
        for esn0_db, mode in (20, "64qam-5/6"), (3, "qpsk-1/2"):
            pair.set_esn0_db(esn0_db)
            for end in pair.a, pair.b:
                end.delivered.heard.clear()
            for payload in payloads:
                pair.a.send(payload)
                pair.b.send(payload[::-1])
            wait_until(lambda: len(pair.a.delivered.heard) == len(pair.b.delivered.heard) == 12)
            assert heard(pair.b.delivered) == payloads
            assert heard(pair.a.delivered) == [payload[::-1] for payload in payloads]
            assert pair.b.link.status().rx_snr_db == pytest.approx(esn0_db, abs=1.5)
            assert pair.a.link.status().tx_mode in fdpc.MODES[: fdpc.MODES.index(mode) + 1][-3:]
    assert heard(pair.a.failed) == heard(pair.b.failed) == []


def test_it_works_behind_half_a_second_of_buffers(rng):
    with Pair(15, buffers=0.5, max_delay=60) as pair:
        for payload in (payloads := [rng.bytes(1500) for _ in range(20)]):
            pair.a.send(payload)
        wait_until(lambda: len(pair.b.delivered.heard) == len(payloads))
        wait_until(lambda: pair.a.link.status().round_trip > 0.6)  # once the answers are back
    assert heard(pair.b.delivered) == payloads


def test_the_receiver_adds_up_the_links_repeats(rng):
    pair, bursts = Pair(-6.8, max_delay=60), blocks.message_debug()
    pair.graph.msg_connect(pair.b.receiver, "out", bursts, "store")
    with pair:
        pair.a.send(payload := rng.bytes(900))
        wait_until(lambda: pair.b.delivered.heard)
    assert heard(pair.b.delivered) == [payload]
    assert max(report["copies"] for report, data in messages_of(bursts) if len(data) > 900) > 1


def test_a_flowgraph_ends_with_its_sources_once_every_pdu_has_arrived(rng):
    graph, _, delivered = back_to_back(max_delay=60)
    for link, data in zip(graph.links[::-1], [rng.bytes(100), long := rng.bytes(3000)]):
        cutter = pdus.tagged_stream_to_pdu(gr.types.byte_t, "length")
        tagger = blocks.stream_to_tagged_stream(1, 1, 100, "length")
        graph.connect(blocks.vector_source_b(list(data)), tagger, cutter)
        graph.msg_connect(cutter, "pdus", link, "in")
    graph.run()
    assert b"".join(bytes(payload) for _, payload in messages_of(delivered)) == long
    assert [link.status().failed for link in graph.links] == [0, 0]


def test_nothing_is_lost_when_the_flowgraph_stops_and_starts(rng):
    payloads = [rng.bytes(200) for _ in range(12)]
    graph, one, delivered = back_to_back(max_delay=60)
    for payload in payloads:
        one._post(pmt.intern("in"), pdu(list(payload)))
    graph.start()
    wait_until(delivered.num_messages)
    graph.stop()
    graph.wait()
    graph.start()
    wait_until(lambda: delivered.num_messages() == len(payloads))
    graph.stop()
    graph.wait()
    assert [bytes(payload) for _, payload in messages_of(delivered)] == payloads


def test_what_cannot_be_sent_goes_to_fail_with_its_metadata_and_the_cause():
    graph, one, failed = gr.top_block(), fdpc.link(1, 2, max_delay=0.05), blocks.message_debug()
    graph.msg_connect(one, "fail", failed, "store")
    odd = pmt.to_pmt({"snr_db": float("nan"), "fastest_mode": 7, "mode": "other"})
    for message in pmt.intern("text"), pmt.cons(odd, pmt.init_u8vector(1, [76])):
        one._post(pmt.intern("from_air"), message)
    for message in (
        pmt.intern("text"),
        pdu(np.empty(0, np.uint8)),
        pdu(list(b"hi"), n=7),
    ):
        one._post(pmt.intern("in"), message)
    graph.start()
    wait_until(lambda: failed.num_messages() == 3)
    graph.stop()
    graph.wait()
    (text, _), (empty, _), (late, payload) = messages_of(failed)
    assert (text["message"], text["ok"]) == ("text", False)
    assert "1 to 65535 bytes" in empty["error"]
    assert "max_delay" in late["error"]
    assert (late["n"], bytes(payload), one.status().failed) == (7, b"hi", 2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((1, 1), "must differ"),
        ((-1, 2), "address must be a whole number from 0 to 65535"),
        ((1, "2"), "peer must be a whole number"),
        ((1, 2, float("nan")), "symbol_rate must be"),
        ((1, 2, 50), "symbol_rate must be 100 or more"),
        ((1, 2, 250e3, 0), "max_delay must be more than 0"),
        ((1, 2, 250e3, 0.5, "yes"), "shared must be True, False or None"),
    ],
)
def test_a_wrong_setting_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        fdpc.link(*arguments)
