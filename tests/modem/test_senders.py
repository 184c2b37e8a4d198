"""Several senders, restarts, and bursts that overlap or are cut, as seeded properties."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mode_channel import Mobile
from radio_channel import receive

from gnuradio import fdpc

CODE = fdpc.Code(256, 192)
# The Es/N0 at which about half of the packets of 100 bytes fail. None is the code.
WATERFALLS_DB = {
    None: 1.5,
    "bpsk-1/4": -6.3,
    "bpsk-1/2": -2.7,
    "qpsk-1/2": 0.3,
    "qpsk-3/4": 3.3,
    "16qam-1/2": 5.5,
    "16qam-3/4": 9.4,
    "64qam-5/6": 16.5,
}
SPS = 2
kinds = st.sampled_from(list(WATERFALLS_DB))
seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def burst(kind, payload, sequence=0):
    return fdpc.burst_tx(None if kind else CODE, SPS, 1, mode=kind).modulate(payload, sequence)


def bursts(kind, payloads):
    return [burst(kind, payload, i) for i, payload in enumerate(payloads)]


def heard(samples, **options):
    return receive(fdpc.burst_rx(CODE, SPS, **options), samples)


def payloads_of(packets):
    return [data for _, data in packets]


def with_bits_changed(payload, count, rng):
    bits = np.unpackbits(np.frombuffer(payload, np.uint8))
    bits[rng.choice(len(bits), count, replace=False)] ^= 1
    return np.packbits(bits).tobytes()


def on_top(below, above, start, level_db=0):
    both = np.pad(below, (0, max(0, start + len(above) - len(below))))
    both[start : start + len(above)] += above * 10 ** (level_db / 20) * np.exp(1j)
    return both


def assert_no_old_payload(kind, count, changed_bits, weaker_db, rng):
    """Returns how many of the first sender's packets failed, and so were kept."""
    old = [rng.bytes(100) for _ in range(count)]
    new = [with_bits_changed(payload, changed_bits, rng) for payload in old]
    first = Mobile(WATERFALLS_DB[kind], SPS)(bursts(kind, old), rng)
    second = Mobile(WATERFALLS_DB[kind] - weaker_db, SPS)(bursts(kind, new), rng)
    out, fail = heard(np.concatenate([first, second]))
    for report, data in out:
        assert data == (old if report["sample"] < len(first) else new)[report["sequence"]]
    return sum(report["sample"] < len(first) for report, _ in fail)


@pytest.mark.parametrize("changed_bits", [1, 16])
def test_a_restarted_sender_never_brings_out_an_old_payload(changed_bits, rng):
    assert assert_no_old_payload(None, 200, changed_bits, 1.5, rng) > 20


@settings(max_examples=24)
@given(kinds, st.sampled_from([1, 1, 2, 32]), st.floats(0, 4), seeds)
def test_no_old_payload_comes_out_in_any_mode(kind, changed_bits, weaker_db, rng):
    assert_no_old_payload(kind, 12, changed_bits, weaker_db, rng)


@pytest.mark.parametrize("kind", [None, "qpsk-1/2", "16qam-3/4"])
def test_the_copies_of_two_senders_with_the_same_numbers_add_up_apart(kind, rng):
    one, other = ([rng.bytes(100) for _ in range(10)] for _ in range(2))
    in_turn = [*itertools.chain(*zip(bursts(kind, one), bursts(kind, other)))]
    samples = Mobile(WATERFALLS_DB[kind] - 1.8, SPS)(in_turn * 4, rng)
    out, _ = heard(samples)
    assert all(data in (one[report["sequence"]], other[report["sequence"]]) for report, data in out)
    assert len({data for report, data in out if report["copies"] > 1}) >= 17
    assert all(report["copies"] == 1 for report, _ in heard(samples, combine=False)[0])


@settings(max_examples=60)
@given(kinds, st.sampled_from([1, 100, 1000]), st.floats(0, 1), st.booleans(), kinds, seeds)
def test_a_burst_that_is_cut_anywhere_costs_only_itself(kind, size, share, is_early, after, rng):
    payload = rng.bytes(size)
    whole = burst(kind, payload)
    cut = whole[: 1 + int(share * (min(len(whole), 800 * SPS) if is_early else len(whole)))]
    out, _ = heard(Mobile(26, SPS, max_gap=0)([cut, burst(after, b"next", 1)], rng))
    assert [data for data in payloads_of(out) if data != payload] == [b"next"]


@pytest.mark.parametrize("after", [None, "qpsk-1/2"])
def test_a_burst_in_the_code_that_decodes_without_its_end_never_costs_the_next(after, rng):
    whole = burst(None, b"x")
    parts = [
        part for lost in range(20, 100) for part in (whole[: -lost * SPS], burst(after, b"next"))
    ]
    out = payloads_of(heard(Mobile(26, SPS, max_gap=0)(parts, rng))[0])
    assert out.count(b"next") == 80
    assert out.count(b"x") > 15


def test_a_long_burst_that_was_cut_holds_up_neither_format(rng):
    cut = burst("bpsk-1/4", rng.bytes(1000))[: 2000 * SPS]
    others = [burst([None, "qpsk-1/2"][i % 2], bytes([i]) * 50, i) for i in range(1, 41)]
    receiver = fdpc.burst_rx(CODE, SPS)
    out, fail = receive(receiver, Mobile(15, SPS)([cut, *others], rng))
    assert [report["sequence"] for report, _ in out] == list(range(1, 41))
    assert (len(fail), receiver.missing_packets()) == (1, 0)


@pytest.mark.parametrize("symbols", range(250, 660, 30))
def test_nothing_is_read_past_a_burst_that_is_cut_within_its_headers_copies(symbols, rng):
    """The receiver's buffer refuses such a read, which would end the block."""
    cut = burst("bpsk-1/4", rng.bytes(1000))[: symbols * SPS]
    samples = Mobile(28, SPS, max_gap=0)([cut, burst("64qam-5/6", b"next", 1)], rng)
    out, _ = receive(fdpc.burst_rx(None, SPS), samples, max_noutput_items=16)
    assert payloads_of(out) == [b"next"]


@settings(max_examples=16)
@given(
    st.sampled_from([300, 1000, 4095]),
    kinds,
    st.lists(st.floats(0.1, 1), min_size=1, max_size=6),
    seeds,
)
def test_a_long_burst_survives_short_ones_on_top(size, kind, places, rng):
    payload = rng.bytes(size)
    samples = whole = burst("bpsk-1/4", payload)
    for place in places[: 1 + size // 1000]:
        samples = on_top(samples, burst(kind, b"x", 900), int(place * len(whole)))
    out, _ = heard(Mobile(15, SPS)([samples], rng))
    assert [data for data in payloads_of(out) if data != b"x"] == [payload]


@settings(max_examples=24)
@given(
    st.sampled_from([100, 1000]),
    st.sampled_from([None, "bpsk-1/2", "qpsk-1/2"]),
    st.floats(0.25, 1),
    seeds,
)
def test_a_strong_burst_is_heard_on_top_of_one_that_survives_it(size, kind, place, rng):
    payload = rng.bytes(size)
    below = burst("bpsk-1/4", payload)
    samples = on_top(below, burst(kind, b"x", 900), int(place * len(below)), 10)
    assert sorted(payloads_of(heard(Mobile(15, SPS)([samples], rng))[0])) == sorted([payload, b"x"])


@given(
    st.lists(st.tuples(kinds, st.floats(0, 1.2), st.floats(-12, 12)), min_size=2, max_size=8), seeds
)
def test_bursts_that_collide_give_nothing_wrong_and_reception_resumes(others, rng):
    samples, sent, start = np.zeros(0, np.complex64), [], 0
    payload = rng.bytes(30)
    for kind, advance, level_db in others:
        sent.append((kind, with_bits_changed(payload, 1, rng)))
        one = burst(*sent[-1])
        samples = on_top(samples, one, start, level_db)
        start += int(advance * len(one))
    out, _ = heard(Mobile(20, SPS)([samples, burst("qpsk-1/2", b"last")], rng))
    *before, last = ((report.get("mode"), data) for report, data in out)
    assert last == ("qpsk-1/2", b"last")
    assert all(before.count(packet) <= sent.count(packet) for packet in before)


def missing(numbers, kinds=("qpsk-1/2",)):
    receiver = fdpc.burst_rx(CODE, SPS)
    samples = [burst(kind, b"x", n % 65536) for kind, n in zip(itertools.cycle(kinds), numbers)]
    assert len(receive(receiver, np.concatenate(samples))[0]) == len(numbers)
    return receiver.missing_packets()


def in_turns(*senders):
    return [*itertools.chain(*zip(*senders))]


@pytest.mark.parametrize("kinds", [[None], ["qpsk-1/2"]], ids=str)
@pytest.mark.parametrize(
    ("numbers", "expected"),
    [
        (in_turns(range(20), range(500, 520)), 0),
        (in_turns(range(500, 520), range(20)), 0),
        (in_turns(range(20), range(20), range(5, 25)), 0),
        ([*range(10), *range(500, 510), *range(10, 20), *range(510, 520)], 0),
        ([0, 1, 2, 500, 3, 4], 0),
        ([0, 500, 2, 501, 3, 505], 4),
        ([0, 1, 500, 501], 498),
        ([40000, 40001, 0, 1], 0),
        ([64500, 964], 1999),
        ([9, 10, 10, *range(11, 41), 40, 41], 0),
        ([*range(5), 1, *range(5, 40), 37, 40], 0),
        ([0, 0, 0, 1, 2, 2, 2, 4, 4, 5, 5, 5], 1),
        ([0, 1, 5, 6, 0, 1, 2, 3, 4, 6], 4),
    ],
    ids=str,
)
def test_missing_packets_are_each_senders_own_gaps(numbers, expected, kinds):
    assert missing(numbers, kinds) == expected


@given(
    st.lists(st.integers(0, 12), min_size=1, max_size=4, unique=True), st.integers(0, 65535), seeds
)
def test_senders_in_any_order_lose_what_they_lose(senders, start, rng):
    steps = {sender: rng.choice([1, 1, 1, 2, 4], 12) for sender in senders}
    numbers = {sender: iter(start + 5000 * sender + steps[sender].cumsum()) for sender in senders}
    order = [*rng.permutation(senders * 11), *senders]
    lost = sum((steps[sender][1:] - 1).sum() for sender in senders)
    assert missing([next(numbers[sender]) for sender in order]) == lost


def test_a_burst_that_is_reported_late_hides_no_gap(rng):
    cut = burst("bpsk-1/4", rng.bytes(1000), 2)[: 2000 * SPS]
    parts = [burst("qpsk-1/2", b"x", number) for number in (1, 5, 6)]
    receiver = fdpc.burst_rx(None, SPS)
    receive(receiver, Mobile(15, SPS)([parts[0], cut, *parts[1:]], rng))
    assert (receiver.packets(), receiver.failed_packets(), receiver.missing_packets()) == (3, 1, 2)
