"""burst_rx through echoes, interference and offsets, with no setting to suit them."""

import numpy as np
import pmt
import pytest
from antenna_channel import Antenna, echo, scattering, selective_fading, through_block
from antennas import CHANNELS, CODE, through
from links import source_of
from radio_channel import modulate, receive, stored_messages

from gnuradio import blocks, channels, fdpc, gr


def sent(rng, count, size=200, sps=4):
    payloads = [rng.bytes(size) for _ in range(count)]
    return payloads, modulate(CODE, payloads, sps)


def reports_of(samples, payloads, **settings):
    out, _ = receive(fdpc.burst_rx(CODE, osd_order=2, **settings), samples)
    assert [data for _, data in out] == [payloads[report["sequence"]] for report, _ in out]
    return [report for report, _ in out]


@pytest.mark.parametrize("name", CHANNELS)
def test_nearly_every_packet_arrives(name):
    """A receiver that loses one in 20 passes once in 25 times."""
    assert through(CHANNELS[name], CHANNELS[name].esn0_db, 100) >= 0.99


@pytest.mark.parametrize("seed", range(12))
def test_random_mixtures_of_every_trouble(seed):
    rng = np.random.default_rng(seed)
    sps = int(rng.choice([2, 3, 4, 8]))
    paths = [echo(rng.uniform(0.2, 1.4), rng.uniform(0.3, 7)), scattering(rng.uniform(0.3, 2))]
    channel = Antenna(
        11,
        sps,
        gain=10 ** rng.uniform(-3, 1),
        profile=paths[seed % 2],
        tone_db=rng.uniform(-10, 10),
        impulse_db=rng.uniform(20, 35),
        impulse_share=rng.uniform(0, 0.002),
        drift=rng.uniform(0, 8e-6),
    )
    payloads, bursts = sent(rng, 12, rng.integers(1, 400), sps)
    assert len(reports_of(channel(bursts, rng), payloads, sps=sps)) >= 11


def test_a_long_burst_keeps_its_clock_through_echoes(rng):
    payloads, bursts = sent(rng, 4, 4095)
    channel = Antenna(9, clock_offset=150e-6, profile=echo(0.8, 2.3))
    assert len(reports_of(channel(bursts, rng), payloads)) == 4


def test_gnu_radios_selective_fading(rng):
    payloads, bursts = sent(rng, 20)
    faded = [
        selective_fading(burst, 10 ** rng.uniform(-5, -3.7), seed)
        for seed, burst in enumerate(bursts, 1)
    ]
    levelled = [burst * np.linalg.norm(bursts[0]) / np.linalg.norm(burst) for burst in faded]
    assert len(reports_of(Antenna(15)(levelled, rng), payloads)) >= 19


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_gnu_radios_dynamic_channel(seed):
    rng = np.random.default_rng(seed)
    payloads, bursts = sent(rng, 10)
    delays = [2.0, *rng.uniform(4, 13, 2)]
    clock, carrier, fading = (0.01, 30), (0.5, 3000), (8, rng.uniform(1, 10), True, 4)
    model = channels.dynamic_channel_model(
        1e6, *clock, *carrier, *fading, delays, [1, 0.6, 0.4], 16, 0.3, seed
    )
    assert len(reports_of(through_block(np.concatenate(bursts), model), payloads)) >= 9


def test_decoded_frames_teach_the_equalizer_for_a_second_try(rng):
    """Even knowing this echo, a linear filter alone delivers about half."""
    payloads, bursts = sent(rng, 40)
    channel = Antenna(6, profile=lambda _: (np.array([0.0, 3.0]), np.array([1, 0.9 + 0j])))
    assert len(reports_of(channel(bursts, rng), payloads)) >= 36


def test_values_under_a_burst_of_interference_count_for_less(rng):
    payloads, bursts = sent(rng, 30)
    for burst in bursts:
        for start in range(1000, len(burst) - 300, 1024):  # 12 symbols of each frame
            burst[start : start + 48] += rng.normal(0, 6, 96).view(complex)
    assert len(reports_of(Antenna(9)(bursts, rng), payloads)) >= 28


@pytest.mark.parametrize("offset", [-0.25, -0.15, -0.051, 0, 0.1, 0.24])
def test_any_offset_up_to_the_limit_is_found_and_reported(rng, offset):
    payloads, bursts = sent(rng, 5, 50)
    turned = [burst * np.exp(0.5j * np.pi * offset * np.arange(len(burst))) for burst in bursts]
    samples = Antenna(5, carrier_offset=0)(turned, rng)
    reports = reports_of(samples, payloads, max_offset=0.25, sample_rate=4)
    assert [report["frequency_offset"] for report in reports] == pytest.approx(
        [offset] * 5, abs=1e-3
    )


@pytest.mark.parametrize("max_offset", [-0.1, 0.36, np.nan, "wide"])
def test_a_bad_max_offset_is_named(max_offset):
    with pytest.raises(ValueError, match="max_offset must"):
        fdpc.burst_rx(CODE, max_offset=max_offset)


def test_noise_yields_nothing_in_any_band(rng):
    noise = Antenna(0, tone_db=10, impulse_db=30)([np.zeros(2_000_000, np.complex64)], rng)
    assert receive(fdpc.burst_rx(CODE, max_offset=0.35), noise) == ([], [])


@pytest.mark.parametrize(("gain", "delay"), [(0, 0), (0.5, 2), (0.9, 5)])
def test_the_metadata_gives_the_delay_spread(rng, gain, delay):
    payloads, bursts = sent(rng, 5)
    reports = reports_of(Antenna(12, profile=echo(gain, delay))(bursts, rng), payloads)
    spread = delay * gain / (1 + gain**2)
    assert [report["delay_spread"] for report in reports] == pytest.approx([spread] * 5, abs=0.25)
    assert [report["snr_db"] for report in reports] == pytest.approx([12] * 5, abs=1.5)
    assert not any("tone_db" in report or report["impulses"] for report in reports)


def test_the_metadata_gives_the_interferers(rng):
    payloads, [burst] = sent(rng, 1)
    samples = Antenna(10, max_gap=0)([burst], rng)
    samples += 2 * np.exp(2j * np.pi * 0.04 * np.arange(len(samples)))
    samples[1000:8000:1000] = 100
    [report] = reports_of(samples, payloads, sample_rate=1e6)
    assert report["tone_db"] == pytest.approx(6, abs=0.5)
    assert report["tone_frequency"] == pytest.approx(40e3, abs=100)
    assert report["impulses"] == 7


def test_the_channel_port_shows_an_echo(rng):
    _, bursts = sent(rng, 1)
    samples = Antenna(20, profile=echo(0.5, 4))(bursts, rng)
    graph, receiver, store = gr.top_block(), fdpc.burst_rx(CODE), blocks.message_debug()
    graph.connect(source_of(samples), receiver)
    graph.msg_connect(receiver, "channel", store, "store")
    graph.run()
    [sizes] = (abs(pmt.to_python(pmt.cdr(message))) for message in stored_messages(store))
    assert (len(sizes), sizes.argmax()) == (44, 16)
    assert sizes[24] / sizes[16] == pytest.approx(0.5, abs=0.1)
    assert max(*sizes[:12], *sizes[29:]) < 0.1
