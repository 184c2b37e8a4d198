"""ofdm_rx through what a radio does to a signal, with bursts that touch, overlap or are cut."""

import numpy as np
import pytest
from echo_channel import bursts_of, gray, received, through_echo
from scipy import ndimage, signal

from gnuradio import fdpc

CODE = fdpc.Code.flex(1024, 512)
RMS = 0.2


def sent(rng, lengths, size=4, *layout):
    payloads = [rng.bytes(length) for length in lengths]
    return payloads, bursts_of(fdpc.ofdm_tx(CODE, gray(size), *layout), payloads)


def heard(samples, size=4, *settings):
    """The good payloads, and the number of failed ones."""
    out, headers = received(fdpc.ofdm_rx(CODE, gray(size), *settings), samples)
    return out, headers - len(out)


def noisy(samples, rng, snr_db=25):
    return samples + rng.normal(0, RMS * 10 ** (-snr_db / 20) / 2**0.5, 2 * len(samples)).view(
        complex
    )


def turned(samples, carriers, fft_len=64):
    return samples * np.exp(2j * np.pi * carriers / fft_len * np.arange(len(samples)))


@pytest.mark.parametrize(
    ("size", "layout"),
    [(2, (64, 4)), (4, (64, 32)), (8, (128, 5)), (64, (256, 128)), (256, (512, 4))],
)
@pytest.mark.parametrize("max_gap", [0, 100])
def test_packets_of_every_size_arrive_with_any_gap_up_to_the_last_sample(
    rng, size, layout, max_gap
):
    payloads, bursts = sent(rng, [*range(1, 30), *rng.integers(30, 500, 10), 1], size, *layout)
    samples = np.concatenate([np.pad(burst, (rng.integers(max_gap + 1), 0)) for burst in bursts])
    assert heard(samples, size, *layout) == (payloads, 0)


@pytest.mark.parametrize("dc_db", [-10, -5, 0, 40])
@pytest.mark.parametrize("offset", [0.13, 3])
def test_dc_costs_nothing_even_where_it_lies_on_a_carrier(rng, capfd, dc_db, offset):
    payloads, bursts = sent(rng, rng.integers(1, 300, 30), 64)
    samples = through_echo(bursts, 1, 0, 25, offset / 64, rng)
    assert heard(samples + RMS * 10 ** (dc_db / 20) * (0.6 - 0.8j), 64) == (payloads, 0)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("offset", [0, 0.5, -3])
def test_the_transmitter_may_leak_as_much_carrier_as_it_sends_signal(rng, offset):
    payloads, bursts = sent(rng, rng.integers(1, 300, 30), 16)
    samples = np.concatenate([np.pad(burst, (rng.integers(200), 0)) for burst in bursts])
    samples = turned(np.pad(samples, 200) + RMS, offset)
    assert heard(noisy(samples, rng), 16) == (payloads, 0)


def test_leakage_between_bursts_is_taken_for_no_burst(rng):
    payloads, bursts = sent(rng, [1] * 1500, 16)
    samples = np.concatenate([np.pad(burst, (rng.integers(100, 200), 0)) for burst in bursts])
    assert heard(noisy(turned(np.pad(samples, 200) + RMS, 0.5), rng), 16) == (payloads, 0)


@pytest.mark.parametrize("fft_len", [64, 256])
def test_each_burst_may_have_its_own_carrier_offset(rng, fft_len):
    offsets = np.arange(-fft_len // 8, fft_len // 8 + 0.1, fft_len / 256)
    payloads, bursts = sent(rng, [50] * len(offsets), 16, fft_len)
    parts = [turned(burst, offset, fft_len) for burst, offset in zip(bursts, offsets)]
    assert heard(noisy(np.pad(np.concatenate(parts), 50), rng), 16, fft_len) == (payloads, 0)


@pytest.mark.parametrize(("size", "fft_len"), [(2, 64), (64, 64), (16, 512)])
def test_the_longest_burst_keeps_its_clock(rng, size, fft_len):
    payloads, bursts = sent(rng, [2012] * 2, size, fft_len)
    parts = []
    for burst, error in zip(bursts, (-150e-6, 150e-6)):
        fine = signal.resample_poly(np.pad(burst, 50), 4, 1, window=("kaiser", 7))
        parts.append(ndimage.map_coordinates(fine, [np.arange(0, len(fine), 4 * (1 + error))]))
    assert heard(through_echo(parts, 3, 0.5, 25, seed=rng), size, fft_len) == (payloads, 0)


def test_any_level_is_heard_right_after_any_other(rng):
    gains = [1, 1e-20, 1e20, 1e-3, 10, 1e-3, 3e4, 1]
    payloads, bursts = sent(rng, [1, 100] * 4, 16)
    parts = [gain * noisy(burst, rng) for gain, burst in zip(gains, bursts)]
    assert heard(np.concatenate(parts), 16) == (payloads, 0)


@pytest.mark.parametrize(
    ("dc", "tone", "noise"),
    [(0, 0, 0), (0.3, 0, 0), (np.nan, 0, 0), (np.inf, 0, 0), (0, 1, 0), (0, 0, 100), (0, 0, 3e38)],
)
def test_junk_delivers_nothing_and_reception_resumes(rng, capfd, dc, tone, noise):
    samples = rng.uniform(-noise, noise, 400_000).view(complex)
    samples += dc + turned(np.full(len(samples), tone), 1.1)
    payloads, (first, second) = sent(rng, [20, 20])
    assert heard(np.concatenate([first, samples, second])) == (payloads, 0)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_burst_survives_a_sample_that_is_no_number_in_any_symbol(rng, value):
    payloads, bursts = sent(rng, [20] * 11)
    for symbol, burst in enumerate(bursts):
        burst[80 * symbol + rng.integers(80)] = value
    assert heard(np.concatenate(bursts)) == (payloads, 0)


def test_a_burst_cut_at_any_symbol_costs_only_itself(rng):
    """Its header claims the samples of the bursts behind it."""
    [whole], [long] = sent(rng, [200])
    cuts = [80 * symbol + rng.integers(80) for symbol in range(len(long) // 80)]
    payloads, bursts = sent(rng, [10] * len(cuts))
    parts = [part for cut, burst in zip(cuts, bursts) for part in (long[:cut], burst, long[cut:])]
    out, _ = heard(noisy(np.concatenate(parts), rng))
    assert [payload for payload in out if payload != whole] == payloads


def test_silence_behind_a_header_is_no_packet(rng):
    """Four bytes of ones are their own CRC, so erasures must not decode to ones."""
    _, bursts = sent(rng, range(1, 9))
    parts = [np.pad(burst[:240], (0, 1500)) for burst in bursts]
    assert heard(np.concatenate(parts)) == ([], 8)


def test_senders_may_restart_take_turns_and_differ_in_one_bit(rng):
    base = rng.bytes(40)
    lists = [
        [bytes([base[0] ^ 1 << bit]) + base[1:] for bit in bits] for bits in (range(4), range(4, 8))
    ]
    first, second = (bursts_of(fdpc.ofdm_tx(CODE, gray(4)), one) for one in lists)
    second = [0.05 * turned(np.convolve(burst, [1, 0, 0.5j]), -2.4) for burst in second]
    parts = [burst for pair in zip(first, second) for burst in pair] + first
    expected = [payload for pair in zip(*lists) for payload in pair] + lists[0]
    assert heard(noisy(np.concatenate(parts), rng, 45)) == (expected, 0)


def test_a_stronger_burst_on_top_of_another_is_heard_and_nothing_is_made_up(rng):
    weak, under = sent(rng, [300] * 15)
    strong, over = sent(rng, [1] * 15)
    for below, above in zip(under, over):
        start = rng.integers(len(below) - len(above))
        below[start : start + len(above)] += 10 * above
    out, _ = heard(noisy(np.concatenate(under), rng))
    assert [payload for payload in out if payload not in weak] == strong


def test_a_lower_threshold_finds_weaker_bursts(rng):
    """It loses one in 20, and so 15 of 60 less than once in a million runs."""
    payloads, bursts = sent(rng, [20] * 60, 2)
    samples = through_echo(bursts, 1, 0, 3, seed=rng)
    usual, eager = (heard(samples, 2, 64, 16, threshold)[0] for threshold in (0.9, 0.3))
    assert set(eager) <= set(payloads)
    assert len(usual) < 30 < 45 < len(eager)


def test_long_bursts_keep_their_lock_where_every_fifth_decision_is_wrong(rng):
    payloads, bursts = sent(rng, [1500] * 20, 16)
    samples = through_echo(bursts, 1, 0, 9, seed=rng)
    assert heard(samples, 16, 64, 16, 0.5) == (payloads, 0)
