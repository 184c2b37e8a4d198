"""What the deframers find in noise, after slips and in fades, and that they find nothing else."""

import numpy as np
import pytest
from links import run_through
from stream_channel import SLIPS, Link, lost, no_signal, run

from gnuradio import blocks, fdpc, gr

# A code, its signal, and the Eb/N0 at which it loses about a tenth of its frames.
CASES = [
    ("flex_64_16", 4, 0.7),
    ("flex_64_44", 16, 5.5),
    ("fdpc_128_80_tuned", 1, 2.2),
    ("fdpc_256_192", 4, 2.8),
    ("flex_256_64", 2, 0.8),
    ("flex_601_450", 64, 9.0),
    ("fdpc_1024_844_tuned", 8, 5.8),
    ("flex_1024_256", 4, 0.45),
    ("flex_1024_890", 4, 3.5),
    ("flex_4096_1024", 4, 0.15),
]


@pytest.fixture(
    params=[
        (*case, marker) for case in CASES for marker in ("auto", "") if marker or case != CASES[-1]
    ],
    ids=lambda case: "-".join(map(str, case)),
)
def case(request):
    name, points, threshold, marker = request.param
    return Link(fdpc.Code.named(name), points, marker), threshold


def frames_in(link, symbols):
    return max(30, int(symbols / link.frame_symbols))


def test_in_lock_it_loses_under_a_tenth_of_a_decibel(case):
    link, threshold = case
    messages = link.messages(max(200, 300_000 // link.code.n))
    sent = link.send(messages)
    noise = link.noise(len(sent), threshold)
    told, told_weaker = (
        lost(messages, link.told_everything(sent + more * noise)) for more in (1, 10**0.005)
    )
    assert told_weaker > told > 0
    ours = lost(messages, link.receive(1e-4 * link.turned(sent + noise)))
    assert ours <= told_weaker + 2 * np.sqrt(told)  # the decoder rounds at another scale


@pytest.mark.parametrize("before", ["symbols", "noise", "carrier"])
def test_the_first_whole_frame_is_delivered(case, before):
    link, threshold = case
    messages = link.messages(frames_in(link, 2000))
    lead = {"symbols": [], "noise": np.zeros(20_000), "carrier": np.ones(3000)}[before]
    sent = np.append(lead, link.send(messages, lead=link.frame_bits // 3))
    received = link.receive(1e9 * link.turned(link.noisy(sent, threshold + 4)))
    np.testing.assert_array_equal(received[-len(messages) :], messages)
    assert len(received) <= len(messages) + (0 if link.marker else 3)


@pytest.mark.parametrize("kind", SLIPS)
def test_a_slip_costs_two_frames_at_most(case, kind):
    link, threshold = case
    events = 40 if link.code.n == 64 else 8  # the shortest frames vary the most
    messages = link.messages((events + 1) * frames_in(link, 3000))
    symbols = link.noisy(link.send(messages), threshold + 2.5)
    anyway = lost(messages, link.told_everything(symbols))
    assert lost(messages, link.receive(link.slipped(symbols, kind, events))) <= anyway + 2 * events


@pytest.mark.parametrize("rest", ["noise", "silence"])
def test_a_fade_costs_its_own_frames(case, rest):
    link, threshold = case
    apart = frames_in(link, 2000)
    messages = link.messages(4 * apart)
    sent = link.send(messages)
    is_faded = (np.arange(len(messages)) - apart // 2) % apart < 10
    faded_bits = np.resize(is_faded.repeat(link.frame_bits), (len(sent), link.bits))
    in_fade = faded_bits.all(axis=1)  # a symbol may hold bits of two frames
    symbols = link.noisy(np.where(in_fade, 0, sent), threshold + 4)
    if rest == "silence":
        symbols[in_fade] = np.nan
    deframer = link.deframer()
    assert lost(messages[~is_faded], link.receive(symbols, deframer)) == 0
    assert deframer.slips() == 0


def test_what_holds_no_frame_yields_none(case):
    link, _ = case
    for name, symbols in no_signal(200_000, link.rng).items():
        assert len(run(link.deframer(), link.items(symbols))) == 0, name


def test_frames_stop_when_the_signal_does(case):
    link, threshold = case
    messages = link.messages(frames_in(link, 2000))
    deframer = link.deframer()
    sent = np.append(link.send(messages), np.zeros(100_000))
    assert len(link.receive(link.noisy(sent, threshold + 4), deframer)) <= len(messages) + 10
    assert not deframer.locked()


@pytest.mark.parametrize("points", [1, 4, 16])
@pytest.mark.parametrize("damage", ["inverted", "random"])
def test_it_keeps_its_place_through_damaged_markers(code, points, damage):
    link = Link(code, points)
    messages = link.messages(60)
    bits = link.framed(code.encode(messages))
    bits[10:50, :32] ^= 1 if damage == "inverted" else link.rng.integers(0, 2, (40, 32), np.uint8)
    np.testing.assert_array_equal(link.receive(link.noisy(link.mapped(bits), 10)), messages)


@pytest.mark.parametrize("points", [4, 8, 16, 64, 256])
@pytest.mark.parametrize("marker", ["auto", ""])
def test_any_labelling_in_each_turn_and_mirror(code, points, marker, rng):
    link = Link(code, rng.permutation(Link(code, points).points), marker)
    messages = link.messages(20)
    sent, turns = link.noisy(link.send(messages, lead=5), 30), 8 if points == 8 else 4
    for turn in range(turns):
        for symbols in (sent, sent.conj()):
            received = link.receive(symbols * np.exp(2j * np.pi * turn / turns))
            np.testing.assert_array_equal(received, messages)


@pytest.mark.parametrize(("points", "degrees"), [(2, 90), (4, 45), (8, 22.5)])
def test_psk_may_rest_where_a_costas_loop_puts_it(code, points, degrees):
    link = Link(code, np.exp(2j * np.pi * np.arange(points) / points))
    messages, deframer = link.messages(20), link.deframer()
    symbols = link.noisy(link.send(messages), 14) * np.exp(1j * np.radians(degrees))
    np.testing.assert_array_equal(link.receive(symbols, deframer), messages)
    assert deframer.rotation() == degrees


@pytest.mark.parametrize(
    ("code", "points", "marker", "scramble", "change"),
    [
        (fdpc.Code.stacked(16), 1, "auto", True, np.negative),  # another codeword
        (fdpc.Code(256, 192), 1, "", True, np.negative),  # most checks still hold
        (fdpc.Code.flex(8192, 2048), 4, "auto", True, np.negative),  # the lightest ones do
        (fdpc.Code(256, 192), 256, "auto", True, np.conj),  # the marker hardly changes
        (fdpc.Code(256, 192), 4, "AAAAAAAA", True, lambda rest: rest[1:]),
        (fdpc.Code.flex(4096, 2048), 1, "EB90", False, lambda rest: rest[1:]),  # quasi-cyclic
    ],
)
def test_a_slip_to_a_lookalike_is_noticed(code, points, marker, scramble, change):
    link = Link(code, points, marker, scramble)
    messages = link.messages(100 if code.n < 1000 else 20)
    symbols = link.noisy(link.send(messages), link.threshold() + 3)
    half = len(symbols) // 2 + 20
    assert lost(messages, link.receive(np.append(symbols[:half], change(symbols[half:])))) <= 2


@pytest.mark.parametrize(
    ("points", "marker", "scramble"),
    [(1, "", True), (4, "", True), (64, "", True), (64, "auto", True), (4, "auto", False)],
)
@pytest.mark.parametrize("is_zero", [False, True])
def test_constant_data_is_no_carrier(code, points, marker, scramble, is_zero):
    link = Link(code, points, marker, scramble)
    messages = np.tile(link.messages(1) * (not is_zero), (150, 1))
    symbols = link.turned(link.noisy(link.send(messages, lead=9), 16))
    np.testing.assert_array_equal(link.receive(symbols), messages)


def test_a_short_burst_in_long_noise_is_found_although_the_search_skips():
    link = Link(fdpc.Code.flex(1024, 512), 16, "")
    messages, silence = link.messages(6), np.zeros(300_000)
    received = link.receive(link.noisy(np.r_[silence, link.send(messages), silence], 7))
    assert lost(messages, received) == 0


def test_each_of_many_bursts_is_found():
    link = Link(fdpc.Code.flex(128, 32), 4, "")
    messages = link.messages(8 * 60)
    bursts = np.pad(link.send(messages).reshape(8, -1), [(0, 0), (5000, 0)])
    assert lost(messages, link.receive(link.noisy(bursts.ravel(), 5))) <= 4


@pytest.mark.parametrize(
    ("name", "points", "marker"),
    [
        ("fdpc_256_192", 4, ""),
        ("flex_64_32", 4, ""),
        ("flex_64_44", 64, "auto"),
        ("flex_64_32", 2, "AAAAAAAA"),
    ],
)
@pytest.mark.parametrize("apart", [3, 7])
def test_slips_in_quick_succession_stall_nothing_and_repeat_no_frame(name, points, marker, apart):
    link = Link(fdpc.Code.named(name), points, marker)
    messages = link.messages(1500)
    symbols = link.noisy(link.send(messages), link.threshold() + 2)
    for kind in SLIPS:
        symbols = link.slipped(symbols, kind, 1500 // (4 * apart) + link.rng.integers(20))
    limit = blocks.head(gr.sizeof_float, 10 * 1500 * link.code.n)
    received = link.decode(np.array(run_through(symbols, link.deframer(), limit).data()))
    sent = set(map(bytes, messages))
    right = [frame for frame in map(bytes, received) if frame in sent]
    assert 0 < len(right) == len(set(right))
    assert len(received) < 3 * len(messages)


@pytest.mark.parametrize("marker", ["auto", ""])
@pytest.mark.parametrize(
    ("name", "points", "ebn0_db", "distort"),
    [
        ("flex_1024_256", 1, 4, lambda y: np.sign(y.real)),
        ("fdpc_256_192", 1, 5.5, lambda y: np.sign(y.real)),
        ("flex_600_300", 1, 3, lambda y: y.real.clip(-1, 1)),
        ("flex_1024_256", 4, 2.5, lambda y: y / abs(y)),
        ("fdpc_256_192", 1, 25, lambda y: y + 0.8),
    ],
)
def test_sliced_clipped_and_offset_input(name, points, ebn0_db, distort, marker):
    link = Link(fdpc.Code.named(name), points, marker)
    messages = link.messages(100)
    symbols = distort(link.noisy(link.send(messages), ebn0_db))
    assert (
        lost(messages, link.receive(-symbols)) <= lost(messages, link.told_everything(symbols)) + 3
    )


def test_the_soft_values_of_qam_need_no_marker(code):
    link = Link(code, 64, "")
    messages = link.messages(60)
    soft = run(fdpc.demapper_cf(link.points), link.noisy(link.send(messages, lead=11), 20))
    assert lost(messages, link.decode(run(fdpc.deframer_ff(code, ""), -soft))) == 0


def test_the_frames_do_not_depend_on_how_the_stream_is_cut(code):
    link = Link(code, 16, "")
    symbols = link.slipped(link.noisy(link.send(link.messages(300)), 6), "gain", 5)
    in_pieces = run_through(symbols, link.deframer(), max_noutput_items=7)
    np.testing.assert_array_equal(in_pieces.data(), run(link.deframer(), symbols))
