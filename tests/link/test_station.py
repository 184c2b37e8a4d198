"""The link's protocol in simulated time. benchmarks/two_way.py measures it with the real modem."""

import gc
import random
import sys
import zlib
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from virtual_air import Air

from fdpc._link import frames
from fdpc._link.frames import Frame, Report
from fdpc._link.rate_control import THRESHOLDS_DB
from fdpc._link.station import GIVE_UP

EITHER_WAY = pytest.mark.parametrize("shared", [False, True], ids=["two frequencies", "one"])


def connected(**channel):
    air = Air(**channel)
    while not all(end.station.status(air.now).connected for end in air.ends):
        assert air.now < 20
        air.run(0.2)
    return air


def payloads(end):
    return [payload for _, payload in end.delivered]


def frames_of(end):
    return [frames.parse(burst.payload) for *_, burst in end.bursts]


def assert_accounted_for(air, sender, forgotten=()):
    """Each PDU has arrived once and in order, or has failed, and is both only if it says so."""
    arrived = payloads(air.other(sender))
    causes = {failure.pdu.payload: failure.cause for _, failure in sender.failed}
    assert len(causes) == len(sender.failed)
    assert arrived == [payload for payload in sender.sent if payload in {*arrived}]
    assert {*arrived, *causes, *forgotten} == set(sender.sent)
    assert all("may or may not" in causes[payload] for payload in causes.keys() & arrived)


def wait_for_data(air):
    """The seconds until a PDU has arrived each way."""
    start = air.now
    air.run(2)
    return max(min(t for t, _ in end.delivered if t > start + 0.01) for end in air.ends) - start


def best_fixed_rate(air, size):
    modes = [mode for mode, threshold in enumerate(THRESHOLDS_DB) if threshold < air.snr_db]
    return size / air.airtime(modes[-1], size)


def stranger_sends(air, end, frame):
    end.station.receive(air.now, frames.pack(frame), Report(3))


channels = st.builds(
    dict,
    seed=st.integers(0, 1 << 32),
    snr_db=st.sampled_from([-4, 0.7, 6, 15, 25]),
    loss=st.sampled_from([0, 0.1, 0.3]),
    duplicates=st.sampled_from([0, 0.3]),
    delay=st.sampled_from([0, 0.005, 0.5]),
    jitter=st.sampled_from([0, 0.05, 1]),
    shared=st.booleans(),
    tells_shared=st.booleans(),
    hears_itself=st.booleans(),
    wraps=st.booleans(),
)


def after_a_batch_each_way(**channel):
    air = Air(**channel, max_delay=600)
    for end in air.ends:
        for _ in range(30):
            size = air.random.choice([4, 50, 300, 1500, 5000])
            air.at(air.random.uniform(0, 2), lambda end=end, size=size: air.send(end, size))
    air.run(120)
    return air


@settings(max_examples=60)
@given(channels)
def test_with_time_enough_every_pdu_arrives_once_and_in_order(channel):
    air = after_a_batch_each_way(**channel | {"loss": min(channel["loss"], 0.1)})
    is_shuffled = air.jitter == 1 and (air.shared or air.hears_itself)
    is_deaf = air.shared and not (air.tells_shared or air.hears_itself)
    for end in air.ends:
        assert_accounted_for(air, end)
        assert not end.failed or is_shuffled or is_deaf  # the manual names this limit


@pytest.mark.parametrize("delay", [0.005, 0.1])
def test_deaf_stations_find_out_that_they_share_a_frequency_before_they_give_up(delay):
    for seed in range(8):
        air = after_a_batch_each_way(
            seed=seed, snr_db=0.7, delay=delay, shared=True, tells_shared=False
        )
        assert [payloads(air.b), payloads(air.a)] == [air.a.sent, air.b.sent]


def test_losses_and_then_an_outage_are_not_taken_for_a_shared_frequency():
    for seed in range(8):
        air = connected(seed=seed, tells_shared=False)
        for end in air.ends:
            air.offer(end, 1500, 0.01, 9)
        for air.loss, seconds in (0, 1), (0.5, 0.3), (1, 5), (0, 2):
            air.run(seconds)
        assert not any(frame.shared for end in air.ends for frame in frames_of(end))


MISHAPS = ["restart", "outage", "snr", "third station", "noise", "replay", "nothing"]


@settings(max_examples=80)
@given(channels, st.lists(st.tuples(st.sampled_from(MISHAPS), st.integers(0, 1)), max_size=6))
def test_whatever_happens_no_pdu_is_lost_and_the_link_comes_back(channel, mishaps):
    air, forgotten = Air(**channel), {1: [], 2: []}
    chance = air.random
    for mishap, index in mishaps:
        for one in air.ends:
            air.offer(one, chance.choice([20, 400, 3000]), 0.1, 2)
        air.run(chance.uniform(0, 3))
        end = air.ends[index]
        if mishap == "restart":
            forgotten[end.address] = list(end.sent)
            air.restart(end)
        elif mishap == "outage":
            air.loss = 1
            air.run(chance.choice([1, 5, GIVE_UP, 2 * GIVE_UP]))
            air.loss = channel["loss"]
        elif mishap == "snr":
            air.snr_db = chance.uniform(-5, 30)
        for *_, burst in air.other(end).bursts[-30:]:
            frame = frames.parse(burst.payload)._replace(data=b"\x00\x01x", ack=0)
            if mishap == "third station":
                stranger_sends(air, end, frame._replace(source=3))
                stranger_sends(air, end, frame._replace(destination=3))
            elif mishap in ("noise", "replay"):
                payload = bytearray(burst.payload)
                payload[chance.randrange(len(payload))] ^= mishap == "noise"
                end.station.receive(air.now, bytes(payload), Report(air.snr_db))
    air.loss = air.jitter = 0
    air.run(5 * GIVE_UP)
    for end in air.ends:
        assert end.station.is_settled()
        assert_accounted_for(air, end, forgotten[end.address])
        air.send(end, 100)
        air.run(6)
        assert payloads(air.other(end))[-1] == end.sent[-1]


@pytest.mark.parametrize("seed", range(10))
def test_nonsense_with_a_right_crc_neither_crashes_nor_wedges_a_station(seed):
    air = connected(seed=seed, shared=seed % 2)
    for end in air.ends:
        air.offer(end, 300, 0.02, 2)
    for _ in range(200):
        air.run(0.01)
        body = bytearray(air.random.choice(air.a.bursts[-5:])[2].payload[:-4])
        for _ in range(air.random.randint(1, 3)):
            body[air.random.randrange(6, 40)] = air.random.choice(
                [0, 255, *air.random.randbytes(2)]
            )
        air.b.station.receive(air.now, bytes(body) + zlib.crc32(body).to_bytes(4, "big"), Report())
    air.run(3 * GIVE_UP)
    assert all(end.station.is_settled() for end in air.ends)
    air.restart(air.b)  # nothing is authenticated, so its stream may be spoilt
    air.run(4)
    air.send(air.a, 100)
    air.run(1)
    assert payloads(air.b)[-1] == air.a.sent[-1]


@pytest.mark.parametrize("restarted", [0, 1])
def test_frames_from_before_a_restart_change_nothing(restarted):
    air = connected()
    for end in air.ends:
        air.offer(end, 300, 0.05, 3)
    air.run(1.02)
    old = {end.address: [burst for *_, burst in air.other(end).bursts] for end in air.ends}
    air.restart(air.ends[restarted])
    air.run(1)
    for end in air.ends:
        for burst in old[end.address]:
            end.station.receive(air.now, burst.payload, Report(15))
    air.run(2)
    for end in air.ends:
        assert_accounted_for(air, end)
        assert payloads(air.other(end))[-30:] == end.sent[-30:]


def test_serial_numbers_and_offsets_wrap():
    air = connected(wraps=True, loss=0.1, max_delay=60)
    air.offer(air.a, 1000, 0.01, 2)
    air.run(10)
    sent = [frame for frame in frames_of(air.a) if frame.data]
    assert sent[-1].serial < 1000 < frames_of(air.a)[0].serial
    assert sent[-1].offset < 1 << 20 < sent[0].offset
    assert payloads(air.b) == air.a.sent


def size_of(root):
    """In bytes, of all the data that it holds."""
    seen, waiting = {}, [root]
    while waiting:
        if id(one := waiting.pop()) not in seen and not callable(one):
            seen[id(one)] = sys.getsizeof(one)
            waiting += gc.get_referents(one)
    return sum(seen.values())


@pytest.mark.parametrize("channel", [{"loss": 0.3}, {"loss": 1}, {"slowness": 3}], ids=str)
def test_a_station_does_not_grow_under_overload(channel):
    air = Air(**channel)
    air.offer(air.a, 4000, 0.01, 90)
    for _ in range(9):
        air.run(10)
        assert max(size_of(end.station) for end in air.ends) < 1_500_000
        assert air.a.free_at - air.now < air.slowness * GIVE_UP / 2  # the longest timeout's worth


def test_a_full_queue_and_a_wrong_size_fail_at_once():
    air = Air(max_delay=3600)
    for size in 0, frames.MAX_PDU + 1, *[frames.MAX_PDU] * 1100:
        air.a.station.send(0, bytes(size))
    air.run(0)
    causes = Counter(failure.cause.partition(":")[0] for _, failure in air.a.failed)
    assert causes.pop("the payload must have 1 to 65535 bytes") == 2
    assert 70 < causes.pop("the queue is full") < 90
    assert not causes


def test_the_longest_pdu_arrives_though_it_takes_longer_than_max_delay():
    air = connected(snr_db=-4)
    air.send(air.a, frames.MAX_PDU)
    air.run(11)
    assert payloads(air.b) == air.a.sent


def test_without_a_peer_each_pdu_fails_after_max_delay():
    air = Air(loss=1, max_delay=0.3)
    air.offer(air.a, 10, 0.07, 2)
    air.run(3)
    assert [time - failure.pdu.metadata for time, failure in air.a.failed] == pytest.approx(
        [0.3] * len(air.a.sent)
    )


def test_an_outage_fails_only_what_never_left_and_a_long_one_the_rest():
    air = connected()
    air.offer(air.a, 1500, 0.01, 30)
    for seconds, is_doubt in (5, False), (GIVE_UP + 1, True):
        air.run(2)
        air.loss = 1
        air.run(seconds)
        air.loss = 0
        assert any("may or may not" in failure.cause for _, failure in air.a.failed) == is_doubt
    air.run(15)
    assert_accounted_for(air, air.a)


@pytest.mark.parametrize("slowness", [1, 1.01, 1.2])
def test_overload_does_not_delay_what_arrives(slowness):
    air = connected(slowness=slowness)
    start = air.now
    air.offer(air.a, 1500, 0.01, 60)
    air.run(60)
    delays = [
        t - start - 0.01 * int.from_bytes(payload[:4], "big") for t, payload in air.b.delivered
    ]
    assert max(delays) < (0.7 if slowness < 1.1 else 1.7)
    assert air.rate(air.b, start) > 0.85 * best_fixed_rate(air, 1020) / slowness


@pytest.mark.parametrize("delay", [0.005, 0.5])
@pytest.mark.parametrize("snr_db", [-4, -2, 0, 1, 3, 4.2, 6.3, 9, 10.2, 16, 17.2, 25])
def test_it_carries_what_the_best_fixed_mode_would(snr_db, delay):
    air = connected(snr_db=snr_db, delay=delay)
    best, start = best_fixed_rate(air, 2044), air.now
    for end in air.ends:
        air.offer(end, 2044, 2044 / best / 1.3, 12)
    air.run(12)
    assert min(air.rate(end, start + 2) for end in air.ends) > 0.9 * best


def test_a_mode_that_fails_at_a_good_snr_is_left():
    air = connected(snr_db=25, broken_modes=[6])
    air.offer(air.a, 1020, 0.005, 20)
    air.run(20)
    assert air.rate(air.b, 3) > 0.9 * 4092 / air.airtime(5, 4092)


def test_each_direction_follows_its_peers_report():
    air = connected()
    reports = {air.a.address: Report(25, 6), air.b.address: Report(25, 1)}
    for end in air.ends:
        receive = end.station.receive
        end.station.receive = lambda now, data, _, r=receive, e=end: r(
            now, data, reports[e.address]
        )
    air.run(6)
    assert [end.station.status(air.now).tx_mode for end in air.ends] == ["qpsk-1/2", "64qam-5/6"]


def test_only_lost_frames_are_repeated_and_as_the_same_bursts():
    air = connected(max_delay=60)
    air.offer(air.a, 1500, 0.01, 2)
    air.run(0.5)
    air.loss = 1
    air.run(0.06)
    air.loss = 0
    air.run(5)
    copies = Counter(burst for *_, burst in air.a.bursts if frames.parse(burst.payload).data)
    assert len({frames.parse(burst.payload).offset for burst in copies}) == len(copies)
    assert 1 <= sum(copies.values()) - len(copies) == air.a.station.status(air.now).repeats <= 2
    assert payloads(air.b) == air.a.sent


@EITHER_WAY
def test_copies_carry_it_below_the_slowest_modes_threshold(shared):
    air = Air(snr_db=-7.5, shared=shared, max_delay=60)
    air.offer(air.a, 500, 0.1, 1)
    air.run(10)
    assert payloads(air.b) == air.a.sent


def test_small_packets_share_bursts_and_acknowledgements_ride_on_data():
    air = connected()
    before = len(air.a.bursts)
    for end in air.ends:
        air.offer(end, 20, 0.0005, 1)
    air.run(1)
    sent = frames_of(air.a)[before:]
    assert len(air.b.delivered) > 5 * len(sent)
    assert all(frame.data for frame in sent)
    assert air.a.station.status(air.now).tx_rate > 0


def fall(air):
    air.snr_db -= 20


def outage(air):
    air.loss = 1
    air.run(5)
    air.loss = 0


def restart(air):
    air.restart(air.b)


@EITHER_WAY
@pytest.mark.parametrize("mishap", [fall, outage, restart])
def test_data_flows_again_within_a_second(mishap, shared):
    for seed in range(6):
        air = connected(seed=seed, snr_db=16 + 2 * seed, shared=shared)
        for end in air.ends:
            air.offer(end, 1500, 0.01, 9)
        air.run(1 + seed / 13)
        mishap(air)
        assert wait_for_data(air) < 1 + 0.4 * shared  # one of the two has to wait for its turn


@EITHER_WAY
def test_an_idle_ping_is_quick(shared):
    air = connected(shared=shared)
    air.b.on_delivery = lambda payload: air.b.station.send(air.now, payload)
    start = air.now
    air.offer(air.a, 84, 0.37, 7.4)
    air.run(8)
    trips = sorted(time - start - 0.37 * i for i, (time, _) in enumerate(air.a.delivered))
    assert len(trips) == 20
    assert trips[-2] < 0.04


@pytest.mark.parametrize(
    "channel", [{}, {"shared": True}, {"snr_db": -6}, {"loss": 1}, {"loss": 0.5}], ids=str
)
def test_an_idle_link_sends_one_short_burst_a_second_at_most(channel):
    air = Air(**channel)
    air.run(100)
    bursts = [burst for end in air.ends for start, _, burst in end.bursts if start > 10]
    assert 30 < len(bursts) <= 90
    assert {len(burst.payload) for burst in bursts} == {frames.SIZES[0]}


@pytest.mark.parametrize(
    ("channel", "share"),
    [
        ({}, 0.8),
        ({"tells_shared": False, "hears_itself": True}, 0.8),
        ({"tells_shared": False}, 0.6),
        ({"delay": 0.5}, 0.5),
    ],
    ids=str,
)
def test_two_busy_stations_share_a_frequency_fairly(channel, share):
    air = connected(shared=True, **channel)
    start = air.now
    for end in air.ends:
        air.offer(end, 1020, 0.01, 40)
    air.run(40)
    for end in air.ends:
        assert air.rate(end, start + 10) > share * best_fixed_rate(air, 1020) / 2


@EITHER_WAY
@pytest.mark.parametrize("symbol_rate", [1200, 5e6])
def test_it_works_at_other_symbol_rates(symbol_rate, shared):
    air = Air(symbol_rate=symbol_rate, shared=shared, loss=0.1, max_delay=600, snr_db=5)
    for end in air.ends:
        air.offer(end, 300, 0.1, 1)
    air.run(400)
    assert [payloads(air.b), payloads(air.a)] == [air.a.sent, air.b.sent]


def test_one_answer_that_took_very_long_does_not_stretch_max_delay():
    air = connected(shared=True)
    first = frames_of(air.a)[0]
    air.run(1000)
    latest = frames_of(air.b)[-1]
    stranger_sends(air, air.a, latest._replace(serial=latest.serial + 1, echo=first.serial, held=0))
    assert air.a.station.status(air.now).round_trip < 1


def test_stations_that_start_together_on_one_frequency_do_not_collide():
    assert all(connected(seed=seed, shared=True).now < 0.3 for seed in range(10))


def test_the_status_line_tells_what_is_wrong():
    air = Air(loss=1)
    air.run(1)
    assert str(air.a.station.status(1)) == "calling: the peer is not heard | 0 repeats, 0 failed"
    stranger_sends(air, air.a, Frame(1, 2, random.randrange(1, 99)))
    assert "the peer is at 3.0 dB, but does not hear us" in str(air.a.station.status(1))
    air.loss = 0
    air.offer(air.a, 1000, 0.02, 8)
    air.run(8)
    status = air.a.station.status(air.now)
    assert (status.tx_snr_db, status.rx_snr_db) == pytest.approx((15, 15), abs=0.2)
    assert status.tx_rate == pytest.approx(400e3, rel=0.05)
    assert status.round_trip == pytest.approx(2 * air.delay, abs=0.002)
