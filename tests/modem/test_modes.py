"""Bursts that name their mode, through channels that share no code with the receiver."""

import time

import numpy as np
import pmt
import pytest
from antenna_channel import echo, scattering, selective_fading
from frames import assert_at_most
from liquid_peer import Liquid
from mode_channel import Mobile, count_delivered, payloads_and_bursts
from modes import HARD_CHANNELS, TARGETS_DB, symbols_of, theirs
from radio_channel import modulate, receive, stored_messages

from gnuradio import blocks, fdpc, gr


def burst_of(mode, payload, sequence=0):
    return fdpc.burst_tx(amplitude=1, mode=mode).modulate(payload, sequence)


def pdu(payload, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(payload), list(payload)))


@pytest.mark.parametrize("mode", fdpc.MODES)
def test_each_mode_meets_its_target_with_room(mode):
    """64-QAM has the least room. A 5% loss would pass less than once in 20."""
    count, loss = (500, 0.01) if mode == "64qam-5/6" else (220, 0.003)
    arrived = count_delivered(mode, 500, Mobile(TARGETS_DB[mode] - 0.5), count)
    assert_at_most(count - arrived, count, loss)


@pytest.mark.parametrize("mode", fdpc.MODES)
def test_the_header_outlasts_the_payload(mode, rng):
    bursts = payloads_and_bursts(mode, 30, 400 if mode == "bpsk-1/4" else 20)[1]
    out, fail = receive(
        fdpc.burst_rx(), Mobile(TARGETS_DB[mode] - (2.2 if mode == "bpsk-1/4" else 3))(bursts, rng)
    )
    assert len(fail) >= 2 * (len(bursts) - len(out) - len(fail)) + 3


@pytest.mark.parametrize(("size", "energy_db", "count"), [(500, 1.3, 600), (20, 5.0, 1500)])
def test_the_energy_of_a_payload_bit(size, energy_db, count):
    esn0_db = energy_db - 10 * np.log10(symbols_of("bpsk-1/4", size) / (8 * size))
    assert count_delivered("bpsk-1/4", size, Mobile(esn0_db), count) >= 0.99 * count


@pytest.mark.parametrize(
    ("name", "loss", "count"),
    list(zip(HARD_CHANNELS, [0.014, 0.028, 0.003, 0.003], [400, 1000, 200, 200])),
)
def test_hard_channels(name, loss, count):
    """The manual's losses. A receiver that loses one in 15 passes at most once in 30 times."""
    mode, channel = HARD_CHANNELS[name]
    assert_at_most(count - count_delivered(mode, 500, channel, count), count, loss)


@pytest.mark.parametrize("seed", range(14))
def test_random_mixtures_of_every_trouble(seed):
    rng = np.random.default_rng(seed)
    mode = fdpc.MODES[seed % 7]
    paths = [
        None,
        echo(rng.uniform(0.1, 0.6), rng.uniform(0.3, 7)),
        scattering(rng.uniform(0.3, 1)),
    ]
    channel = Mobile(
        TARGETS_DB[mode] + 9,
        int(rng.choice([2, 3, 4, 8])),
        gain=10 ** rng.uniform(-3, 1),
        profile=paths[seed % 3],
        tone_db=rng.uniform(-20, 0),
        impulse_db=rng.uniform(20, 35),
        impulse_share=rng.uniform(0, 0.0005),
        drift=rng.uniform(0, 4e-6),
        swapped=seed % 2 == 1,
    )
    assert count_delivered(mode, int(rng.integers(1, 600)), channel, 10) >= 9


@pytest.mark.parametrize("mode", fdpc.MODES)
def test_the_longest_burst_keeps_its_clock(mode):
    assert count_delivered(mode, 4095, Mobile(TARGETS_DB[mode] + 1, clock_offset=150e-6), 3) == 3


@pytest.mark.parametrize("mode", ["bpsk-1/2", "qpsk-1/2", "16qam-3/4"])
@pytest.mark.parametrize("size", [1, 500])
def test_swapped_i_and_q(mode, size):
    assert count_delivered(mode, size, Mobile(TARGETS_DB[mode] + 2, swapped=True), 20) == 20


def test_gnu_radios_selective_fading(rng):
    """Without following the paths, about half arrive."""
    bursts = payloads_and_bursts("qpsk-1/2", 500, 15)[1]
    faded = [selective_fading(burst, 1e-4, seed) for seed, burst in enumerate(bursts, 1)]
    assert len(receive(fdpc.burst_rx(), Mobile(15)(faded, rng))[0]) >= 14


def test_a_wide_carrier_offset():
    assert count_delivered("qpsk-1/2", 200, Mobile(4, carrier_offset=0, fixed_offset=0.2), 20) == 20


@pytest.mark.parametrize("has_code", [False, True])
def test_any_mix_of_modes_and_formats(code, rng, has_code):
    kinds = rng.choice([*fdpc.MODES, "", "", ""], 60).tolist()
    payloads = [rng.bytes(rng.choice([1, 30, 150])) for _ in kinds]
    in_code = modulate(code, payloads)
    bursts = [
        burst_of(kind, payloads[i], i) if kind else in_code[i] for i, kind in enumerate(kinds)
    ]
    receiver = fdpc.burst_rx(code if has_code else None)
    out, fail = receive(receiver, Mobile(24)(bursts, rng))
    assert [(report.get("mode", ""), data) for report, data in out] == [
        (kind, payload) for kind, payload in zip(kinds, payloads) if kind or has_code
    ]
    assert not fail
    in_a_mode = np.flatnonzero(kinds)
    unheard = 0 if has_code else kinds[in_a_mode[0] : in_a_mode[-1]].count("")
    assert receiver.missing_packets() == unheard


def test_two_transmitters_keep_their_own_numbers(code, rng):
    in_code = modulate(code, [b"old"] * 6)
    bursts = [
        b for i in (0, 1, 2, 4, 5) for b in (in_code[i], burst_of("qpsk-1/2", b"new", 900 + i))
    ]
    receiver = fdpc.burst_rx(code)
    receive(receiver, Mobile(15)(bursts, rng))
    assert (receiver.packets(), receiver.failed_packets(), receiver.missing_packets()) == (10, 0, 2)


@pytest.mark.parametrize(("mode", "size"), [("bpsk-1/4", 4095), ("qpsk-1/2", 500)])
@pytest.mark.parametrize("kept", [2800, 4000])
def test_a_burst_that_was_cut_short_never_costs_the_next(mode, size, kept, rng):
    cut = burst_of(mode, rng.bytes(size))[:kept]
    bursts = [part for i in range(5) for part in (cut, burst_of("16qam-1/2", bytes([i]) * 50))]
    out, fail = receive(fdpc.burst_rx(), Mobile(15, max_gap=0)(bursts, rng))
    assert [data for _, data in out] == [bytes([i]) * 50 for i in range(5)]
    assert [(report["mode"], len(data)) for report, data in fail] == [(mode, size)] * 5


@pytest.mark.parametrize("mode", ["bpsk-1/4", "qpsk-1/2", "16qam-3/4"])
def test_a_burst_that_decodes_without_its_end_never_costs_the_next(mode, rng):
    whole = burst_of(mode, bytes(500))
    cuts = [whole[: int(share * len(whole))] for share in np.linspace(0.88, 0.995, 20)]
    bursts = [part for cut in cuts for part in (cut, burst_of("qpsk-1/2", b"next"))]
    out, _ = receive(fdpc.burst_rx(), Mobile(TARGETS_DB[mode] + 8, max_gap=0)(bursts, rng))
    assert [data for _, data in out].count(b"next") == 20
    assert len(out) > 25


@pytest.mark.parametrize("tone_db", [-15, -10, 10])
def test_qam_under_a_tone(tone_db):
    assert count_delivered("64qam-5/6", 500, Mobile(22, tone_db=tone_db), 20) == 20


@pytest.mark.parametrize("esn0_db", [-3, 0.5, 4, 6.5, 10, 15, 21])
@pytest.mark.parametrize("trouble", [{}, {"profile": echo(0.7, 2)}, {"doppler": 1e-3}])
def test_the_fastest_mode_is_one_that_works(esn0_db, trouble, rng):
    channel = Mobile(esn0_db + (4 if trouble else 0), **trouble)
    probes = 25 if "doppler" in trouble else 5  # so that some meet a fade
    bursts = payloads_and_bursts("bpsk-1/2" if esn0_db > 0 else "bpsk-1/4", 500, probes)[1]
    out, _ = receive(fdpc.burst_rx(), channel(bursts, rng))
    advised = min(fdpc.MODES.index(report["fastest_mode"]) for report, _ in out)
    assert count_delivered(fdpc.MODES[advised], 500, channel, 20) >= (
        12 if "doppler" in trouble else 19
    )
    if not trouble:
        assert advised == max(i for i, db in enumerate(TARGETS_DB.values()) if db <= esn0_db)


def test_a_burst_in_a_code_has_a_fastest_mode_too(code, rng):
    out, _ = receive(fdpc.burst_rx(code), Mobile(9)(modulate(code, [bytes(200)]), rng))
    assert out[0][0]["fastest_mode"] == "16qam-1/2"


def test_the_metadata_tells_the_signal(rng):
    bursts = payloads_and_bursts("16qam-1/2", 300, 20)[1]
    channel = Mobile(12, carrier_offset=0, fixed_offset=0.03)
    receiver = fdpc.burst_rx(sample_rate=4e6)
    assert (receiver.mode(), receiver.fastest_mode()) == ("", "")
    out, _ = receive(receiver, channel(bursts, rng))
    assert (receiver.mode(), receiver.fastest_mode()) == ("16qam-1/2", out[-1][0]["fastest_mode"])
    assert np.mean([report["snr_db"] for report, _ in out]) == pytest.approx(12, abs=0.3)
    assert [abs(report["frequency_offset"]) for report, _ in out] == pytest.approx(
        [30e3] * 20, 0.01
    )


def test_noise_and_broken_samples_yield_nothing(rng):
    samples = rng.standard_normal(8_000_000, np.float32).view(np.complex64)
    samples[::100_003], samples[50::100_003], samples[10**6 : 10**6 + 9000] = np.nan, 1e30, 0
    assert receive(fdpc.burst_rx(), samples) == ([], [])


def test_the_mode_changes_while_running_and_for_one_pdu(code):
    transmitter, receiver = fdpc.burst_tx(code), fdpc.burst_rx(code)
    graph, out, fail = gr.top_block(), blocks.message_debug(), blocks.message_debug()
    graph.connect(transmitter, receiver)
    graph.msg_connect(receiver, "out", out, "store")
    graph.msg_connect(transmitter, "fail", fail, "store")
    graph.start()
    steps = [(None, {}), ("qpsk-3/4", {}), ("qpsk-3/4", {"mode": "64qam-5/6"})]
    steps += [("qpsk-3/4", {"mode": "8psk"}), ("qpsk-3/4", {}), (None, {"mode": "a user's own"})]
    # The stream never ends, so each packet must arrive from its own samples alone.
    for done, (mode, metadata) in enumerate(steps, 1):
        transmitter.set_mode(mode)
        assert transmitter.mode() == mode
        transmitter.to_basic_block()._post(pmt.intern("in"), pdu(b"x", **metadata))
        end = time.monotonic() + 20
        while out.num_messages() + fail.num_messages() < done and time.monotonic() < end:
            time.sleep(0.005)
    graph.stop()
    graph.wait()
    heard = [pmt.to_python(pmt.car(message)).get("mode") for message in stored_messages(out)]
    assert heard == [None, "qpsk-3/4", "64qam-5/6", "qpsk-3/4", None]
    assert "not '8psk'" in pmt.to_python(pmt.car(fail.get_message(0)))["error"]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda code: fdpc.burst_tx(), "either a code, or a mode"),
        (lambda code: fdpc.burst_tx(code, mode="qpsk-1/2"), "either a code, or a mode"),
        (lambda code: fdpc.burst_tx(mode="QPSK"), "mode must be one of bpsk-1/4, .* not 'QPSK'"),
        (lambda code: fdpc.burst_tx(mode=2), "mode must be a string"),
        (lambda code: fdpc.burst_tx(mode="qpsk-1/2").set_mode(None), "mode must be one of"),
        (lambda code: fdpc.burst_tx(mode="qpsk-1/2").modulate(bytes(4096)), "from 1 to 4095"),
    ],
)
def test_bad_arguments_name_their_cause(code, make, cause):
    with pytest.raises(ValueError, match=cause):
        make(code)


def test_the_decoders_settings_reach_the_modes(rng):
    samples = Mobile(3)(payloads_and_bursts("qpsk-1/2", 500, 5)[1], rng)
    assert len(receive(fdpc.burst_rx(), samples)[0]) == 5
    assert len(receive(fdpc.burst_rx(max_iter=1), samples)[1]) == 5


@pytest.mark.parametrize("T", [0, 31, 32, 33, 64])
def test_every_given_t_reaches_the_modes(T, rng):
    """The preset has 32 for a short code, and none for this one."""
    samples = Mobile(-0.2)(payloads_and_bursts("qpsk-1/2", 500, 2)[1], rng)
    retuned = fdpc.burst_rx()
    retuned.set_T(T)
    for receiver in (fdpc.burst_rx(T=T), retuned):
        assert [report["flips"] for report, _ in receive(receiver, samples)[1]] == [T] * 2
    retuned.set_T(None)
    assert retuned.settings == fdpc.burst_rx().settings


def test_liquid_dsp_is_a_working_peer():
    assert theirs(Liquid("qpsk", "g2412"))(Mobile(15), 1) >= 95
