"""demapper_cf against a plain NumPy demapper, and behind GNU Radio's own mappers."""

import numpy as np
import pytest
from commands import wait_until
from echo_channel import gray
from links import run_through, source_of, tag, tags_of

from gnuradio import blocks, digital, fdpc, gr


def noise(count, seed=1):
    values = np.random.default_rng(seed).standard_normal(2 * count).view(complex)
    return values.astype(np.complex64)


def any_points(points, code=(), dimensionality=1):
    return digital.constellation_calcdist(list(map(complex, points)), code, 1, dimensionality)


CONSTELLATIONS = {
    "bpsk": digital.constellation_bpsk(),
    "qpsk": digital.constellation_qpsk().base(),
    "dqpsk": digital.constellation_dqpsk(),
    "8psk": digital.constellation_8psk(),
    "16qam": digital.constellation_16qam(),
    "32psk": digital.psk.psk_constellation(32),
    "rect": digital.constellation_rect(
        [-1 - 1j, -1 + 1j, 1 + 1j, 1 - 1j], [0, 1, 3, 2], 4, 2, 2, 1, 1
    ),
    "shuffled": any_points(np.random.default_rng(1).permutation(gray(64).points())),
    **{f"random{size}": any_points(noise(size, size)) for size in (2, 32, 128, 512)},
    **{
        f"qam{size}-{differential}-{code}": digital.qam.qam_constellation(size, differential, code)
        for size in (16, 64, 256)
        for differential in (False, True)
        for code in ("none", "gray")
    },
}


def max_log(points, symbols):
    distances = abs(symbols.astype(complex)[:, None] - np.array(points)) ** 2
    labels = np.arange(len(points))
    is_one = [labels >> bit & 1 == 1 for bit in reversed(range(len(points).bit_length() - 1))]
    return np.stack([distances[:, ~one].min(1) - distances[:, one].min(1) for one in is_one], 1)


def demap(block, symbols, gains=None, tags=()):
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    graph.connect(source_of(symbols, tags), block, sink)
    if gains is not None:
        graph.connect(source_of(gains, tags), (block, 1))
    graph.run()
    return np.reshape(sink.data(), (len(symbols), -1)), tags_of(sink)


@pytest.mark.parametrize("name", CONSTELLATIONS)
def test_the_values_are_max_log(name):
    constellation, symbols = CONSTELLATIONS[name], noise(1001)
    soft, _ = demap(fdpc.demapper_cf(constellation), symbols)
    np.testing.assert_allclose(soft, max_log(constellation.points(), symbols), atol=2e-5)


@pytest.mark.parametrize("name", CONSTELLATIONS)
def test_the_bits_are_the_stock_mappers(name):
    constellation = CONSTELLATIONS[name]
    width = constellation.bits_per_symbol()
    labels = np.arange(min(constellation.arity(), 256))  # the mapper takes bytes
    mapper = digital.constellation_encoder_bc(constellation.base())
    soft = run_through(labels, mapper, fdpc.demapper_cf(constellation)).data()
    assert list((np.reshape(soft, (-1, width)) > 0) @ (1 << np.arange(width)[::-1])) == list(labels)


def test_the_stock_modulator_needs_the_pre_diff_code():
    constellation = any_points(gray(8).points(), [3, 0, 1, 7, 2, 6, 4, 5])
    data = np.random.default_rng(1).integers(0, 256, 300, np.uint8)
    modulator = digital.generic_mod(constellation, differential=False)
    unfiltered = modulator._blocks[1 : modulator._blocks.index(modulator.rrc_filter)]
    symbols = np.array(run_through(data, *unfiltered).data())
    for applied in (True, False):
        soft, _ = demap(fdpc.demapper_cf(constellation, pre_diff_code=applied), symbols)
        assert np.array_equal(np.packbits(soft > 0), data) == applied


@pytest.mark.parametrize(("size", "ebn0_db"), [(2, 1.2), (8, 2.8), (16, 3), (64, 5.2), (256, 8)])
def test_the_codec_loses_as_many_frames_as_behind_numpy(size, ebn0_db):
    code, constellation = fdpc.Code.flex(240, 120), gray(size)
    width = constellation.bits_per_symbol()
    messages = np.random.default_rng(1).integers(0, 2, (200, code.k), np.uint8)
    mapper = digital.constellation_encoder_bc(constellation.base())
    link = fdpc.encoder_bb(code), blocks.pack_k_bits_bb(width), mapper
    channel = fdpc.awgn_cc(ebn0_db, code.rate, bits_per_symbol=width)
    symbols = np.array(run_through(messages, *link, channel).data())
    ours = run_through(symbols, fdpc.demapper_cf(constellation), fdpc.decoder_fb(code)).data()
    plain = fdpc.Decoder(code).decode(max_log(constellation.points(), symbols).reshape(200, -1))
    lost = [(np.reshape(bits, (200, -1)) != messages).any(1).sum() for bits in (ours, plain.bits)]
    assert 10 < lost[1] < 150
    assert abs(lost[0] - lost[1]) <= 2  # rounding may tip a frame


@pytest.mark.parametrize("complex_gain", [False, True])
def test_the_gain_scales_the_values_by_its_power(complex_gain):
    symbols, channel = noise(333), noise(333, 2)
    power = abs(channel) ** 2
    block = fdpc.demapper_cf(gray(16).points(), complex_gain=complex_gain)
    soft, _ = demap(block, symbols, channel if complex_gain else power)
    np.testing.assert_allclose(
        soft, power[:, None] * max_log(gray(16).points(), symbols), atol=1e-4
    )


@pytest.mark.parametrize("name", ["bpsk", "8psk", "qam64-False-gray"])
def test_nonsense_is_erased_and_spares_its_neighbours(name):
    constellation, symbols, gains = CONSTELLATIONS[name], noise(100), np.ones(100)
    expected = max_log(constellation.points(), symbols)
    symbols[1:6] = np.nan, np.inf, complex(1, np.nan), complex(1, -np.inf), 3e38
    gains[6:10] = np.nan, np.inf, -1, 0
    expected[1:10] = 0
    symbols[0], gains[0] = 1e17, 1e38
    soft, _ = demap(fdpc.demapper_cf(constellation), symbols, gains)
    assert np.isfinite(soft).all()
    np.testing.assert_allclose(soft[1:], expected[1:], atol=2e-5)


def test_tags_move_to_their_bits_once_and_the_length_is_rescaled():
    tags = [tag(0, "len", 30), tag(7, "note", 5), tag(29, "tx_eob", 1), tag(30, "len", "odd")]
    _, carried = demap(fdpc.demapper_cf(gray(8), "len"), noise(40), np.ones(40), tags)
    assert carried == [(0, "len", 90), (21, "note", 5), (89, "tx_eob", 1), (90, "len", "odd")]


def test_a_packet_keeps_its_constellation_through_a_change():
    symbols, block = noise(1000), fdpc.demapper_cf(gray(4), "len")
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    source = source_of(symbols, [tag(0, "len", 1000)], repeat=True)
    graph.connect(source, blocks.throttle(gr.sizeof_gr_complex, 1e5), block, sink)
    graph.start(48)
    for size in (4, 64, 2, 8):
        block.set_constellation(gray(size))
        length = 1000 * block.bits_per_symbol()
        wait_until(lambda length=length: [v for _, _, v in tags_of(sink)[-2:]] == [length] * 2)
    graph.stop()
    graph.wait()
    soft, packets = sink.data(), tags_of(sink)
    for (start, _, length), (end, _, _) in zip(packets, packets[1:]):
        expected = max_log(gray(2 ** (length // 1000)).points(), symbols)
        np.testing.assert_allclose(soft[start:end], expected.ravel(), atol=2e-5)


@pytest.mark.parametrize(
    ("constellation", "error", "cause"),
    [
        (any_points(noise(6)), ValueError, "power of two"),
        ([1], ValueError, "power of two"),
        ([], ValueError, "power of two"),
        ([1, np.nan], ValueError, "finite"),
        (any_points(noise(8), dimensionality=2), ValueError, "dimensionality"),
        (any_points(noise(4), [0, 1, 1, 9]), ValueError, "each point once"),
        ("qpsk", TypeError, "constellation must be"),
        (None, TypeError, "constellation must be"),
    ],
)
def test_what_cannot_be_demapped_is_refused(constellation, error, cause):
    with pytest.raises(error, match=cause):
        fdpc.demapper_cf(constellation, pre_diff_code=True)
    block = fdpc.demapper_cf(gray(8), pre_diff_code=True)
    with pytest.raises(error, match=cause):
        block.set_constellation(constellation)
    assert block.bits_per_symbol() == 3
