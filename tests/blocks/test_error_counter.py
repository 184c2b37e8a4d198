"""The error counter lines up its inputs, and its counts equal those of one who knows the truth."""

import numpy as np
import pmt
import pytest
from commands import logged, wait_until
from links import pdu, source_of, tag

from gnuradio import analog, blocks, digital, fdpc, gr
from gnuradio import pdu as pdus

SEED = 7


def code_with(k):
    """The counter needs only k, so one parity check will do."""
    return fdpc.Code.from_matrix(np.ones((1, k + 1), np.uint8))


class Link:
    """Builds what arrives of the sent frames, and keeps the true counts."""

    def __init__(self, sent, rng, first=0):
        self.sent, self.rng, self.at, self.k = sent, rng, first, sent.shape[1]
        self.arrived, self.wrong_bits = [], []  # -1 for a missing frame

    def deliver(self, errors):
        self.arrived += list(self.sent[self.at : self.at + len(errors)] ^ errors)
        self.wrong_bits += errors.sum(axis=1).tolist()
        self.at += len(errors)
        return self

    def flips(self, count):
        errors = np.zeros((count, self.k), np.uint8)
        errors[np.arange(count), self.rng.integers(0, self.k, count)] = 1
        return errors

    def noise(self, count):
        return random_frames(self.rng, count, self.k) | self.flips(count)

    def right(self, count):
        return self.deliver(np.zeros((count, self.k), np.uint8))

    def wrong(self, count):
        return self.deliver(self.flips(count))

    def garbage(self, count):
        return self.deliver(self.noise(count))

    def mixed(self, count, fer):
        errors = np.where(self.rng.random((count, 1)) < 0.5, self.flips(count), self.noise(count))
        return self.deliver(errors * (self.rng.random((count, 1)) < fer))

    def missing(self, count):
        self.wrong_bits += [-1] * count
        self.at += count
        return self

    def extra(self, count):
        self.arrived += list(self.noise(count))
        return self

    def wrong_copy(self):
        self.arrived += list(self.sent[self.at] ^ self.flips(1))
        return self

    def restart(self, first):
        self.at = first
        return self

    def truth(self):
        bits = np.array(self.wrong_bits)
        return len(bits), (bits != 0).sum(), (bits < 0).sum(), bits[bits > 0].sum()

    def measure(self, packed=False, source=None, tags=(), window=0, sinks=()):
        counter = fdpc.error_counter(code_with(self.k), packed, window, align=True)
        graph = gr.top_block()
        graph.connect(source or source_of(items_of(self.sent, packed)), counter)
        graph.connect(source_of(items_of(self.arrived, packed), tags), (counter, 1))
        for port, sink in enumerate(sinks):
            graph.connect((counter, port), sink)
        graph.run()
        return counter


def random_frames(rng, count, k):
    return rng.integers(0, 2, (count, k), np.uint8)


def items_of(frames, packed):
    return np.packbits(frames) if packed else np.ravel(frames)


def counts(counter):
    return counter.frames(), counter.frame_errors(), counter.missing_frames(), counter.bit_errors()


def seeded_source():
    return analog.random_uniform_source_b(0, 256, SEED)


def seeded_frames(first, count, k):
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    skip, head = blocks.skiphead(1, first * k // 8), blocks.head(1, count * k // 8)
    graph.connect(seeded_source(), skip, head, sink)
    graph.run()
    return np.unpackbits(np.array(sink.data(), np.uint8)).reshape(count, k)


def silent_source():
    return pdus.pdu_to_tagged_stream(gr.types.byte_t, "length")


def send(source, items):
    for part in np.array_split(items, len(items) // 2000 + 1):
        source._post(pmt.intern("pdus"), pdu(part))


@pytest.mark.parametrize(
    ("k", "packed"), [(16, False), (16, True), (37, True), (164, False), (164, True), (8200, True)]
)
def test_every_kind_of_loss(rng, k, packed):
    link = Link(random_frames(rng, 700, k), rng, first=3)
    link.extra(2).wrong(1).right(9).missing(1).right(9).wrong(2).right(1).garbage(3).right(9)
    link.missing(10).wrong(1).right(9).extra(3).right(9).wrong_copy().right(9)
    link.wrong(1).missing(300).wrong(1).right(30).missing(2).right(1).missing(3).right(9)
    link.extra(1).right(1).missing(1).right(9).wrong(1).garbage(1)
    counter = link.measure(packed)
    assert counts(counter) == link.truth()
    assert counter.aligned()


@pytest.mark.parametrize(("k", "fer"), [(16, 0.5), (16, 0.8), (192, 0.5), (192, 0.97)])
def test_most_frames_are_wrong(rng, k, fer):
    link = Link(random_frames(rng, 9000, k), rng).right(1)
    for gap in (1, 10, 100, 3000, 2):
        link.mixed(500, fer).missing(gap).mixed(500, fer).extra(2)
    link.right(5)
    assert counts(link.measure(True))[:2] == link.truth()[:2]


@pytest.mark.parametrize("k", [16, 192])
def test_no_frame_is_right(rng, k):
    link = Link(random_frames(rng, 1000, k), rng, first=5).wrong(300).missing(7).wrong(300)
    assert counts(link.measure()) == link.truth()


def test_the_window_and_the_outputs_hold_the_missing_frames(rng):
    link = Link(random_frames(rng, 21000, 40), rng)
    link.right(5).wrong(3).missing(20000).right(70).extra(1).right(2).missing(4).wrong(2)
    fer, ber = sinks = blocks.vector_sink_f(), blocks.vector_sink_f()
    counter = link.measure(True, window=50, sinks=sinks)

    def in_window(values):
        return np.convolve(values, np.ones(50))[: len(values)]

    bits = np.array(link.wrong_bits)
    with np.errstate(invalid="ignore"):
        expected_ber = in_window(bits.clip(0)) / (40 * in_window(bits >= 0))
    np.testing.assert_allclose(fer.data(), in_window(bits != 0) / in_window(bits * 0 + 1), 1e-6)
    np.testing.assert_allclose(ber.data(), expected_ber, 1e-6)
    assert (counter.fer(), counter.ber()) == (6 / 50, 2 / (46 * 40))
    counter.reset()
    assert counts(counter) == (0, 0, 0, 0)


@pytest.mark.parametrize("k", [16, 192])
@pytest.mark.parametrize(("period", "gap"), [(1, 0), (3, 2), (100, 90), (1000, 700)])
def test_a_source_that_repeats(rng, k, period, gap):
    cycle = random_frames(rng, period, k) * (period > 1)
    link = Link(np.tile(cycle, (4000 // period, 1)), rng)
    link.wrong(1).right(2100).garbage(2).right(9).missing(gap).right(40).wrong(3).right(9).wrong(1)
    assert counts(link.measure(source=source_of(cycle, repeat=True))) == link.truth()


def test_frames_that_differ_only_in_a_number(rng):
    sent = np.tile(random_frames(rng, 1, 192), (3000, 1))
    sent[:, :16] = np.unpackbits(np.arange(3000, dtype=">u2").view(np.uint8)).reshape(-1, 16)
    link = Link(sent, rng, first=500).right(20).missing(1).right(20).missing(1024).right(40)
    assert counts(link.measure(True)) == link.truth()


@pytest.mark.parametrize("k", [16, 192])
@pytest.mark.parametrize("frames", [60, 5000])
def test_the_transmitter_starts_again(rng, k, frames):
    link = Link(seeded_frames(0, frames + 50, k), rng, first=2).right(frames).wrong(1)
    link.extra(2).restart(4).wrong(1).right(frames - 20).missing(3).right(50)
    assert counts(link.measure(True, seeded_source())) == link.truth()


@pytest.mark.parametrize(("k", "first", "frames"), [(16, 10**6, 40), (64, 10**6, 700)])
def test_the_transmitter_started_long_before(rng, k, first, frames):
    link = Link(seeded_frames(first, frames + 20, k), rng).right(5).missing(9).mixed(frames, 0.3)
    assert counts(link.measure(True, seeded_source())) == link.truth()


def test_the_search_goes_beyond_what_the_counter_can_remember(rng):
    counter = (
        Link(seeded_frames(5 * 10**6, 9000, 16), rng).right(9000).measure(True, seeded_source())
    )
    assert counter.frames() > 2000
    assert counter.frame_errors() == 0


def test_garbage_does_not_lose_a_free_source(rng, capfd):
    link = Link(seeded_frames(0, 6000, 32), rng).extra(1500).right(9).garbage(3000).right(2000)
    assert counts(link.measure(True, seeded_source())) == link.truth()
    assert logged(capfd).count("the same source, seed") == 1


def test_frames_that_the_decoder_gave_up_start_no_search(rng):
    link = Link(random_frames(rng, 7000, 44), rng).right(9).garbage(6000).right(9)
    tags = [tag(frame * 44 // 8, "fdpc", {"ok": False}) for frame in range(9, 6009)]
    graph, counter = gr.top_block(), fdpc.error_counter(code_with(44), True, align=True)
    source = source_of(np.pad(np.packbits(link.sent), (0, 10**6)))
    graph.connect(source, counter)
    graph.connect(source_of(np.packbits(link.arrived), tags), (counter, 1))
    graph.run()
    assert counts(counter) == link.truth()
    assert counter.nitems_read(0) < 200_000


def test_another_seed_counts_nothing_and_says_so(rng, capfd):
    counter = Link(random_frames(rng, 300, 16), rng).extra(200).measure()
    assert (counts(counter), counter.aligned()) == ((0, 0, 0, 0), False)
    assert logged(capfd).count("the same source, seed") == 1


def test_a_source_that_ends_ends_the_flowgraph(code):
    graph, counter = gr.top_block(), fdpc.error_counter(code, True, align=True)
    graph.connect(seeded_source(), blocks.head(1, 10 * code.k // 8), counter)
    graph.connect(seeded_source(), (counter, 1))
    graph.run()
    assert counts(counter) == (10, 0, 0, 0)


@pytest.mark.parametrize("outputs", [0, 1])
def test_a_shared_source_goes_on_through_fades(code, outputs):
    """Of each 40,000 frames, which is far more than the buffers hold, one arrives."""
    graph, counter = gr.top_block(), fdpc.error_counter(code, True, align=True)
    source = blocks.head(1, 120_000 * code.k // 8)
    frames = blocks.stream_to_vector(1, code.n), blocks.vector_to_stream(1, code.n)
    fade = blocks.keep_one_in_n(code.n, 40_000)
    graph.connect(seeded_source(), source, counter)
    graph.connect(
        source,
        fdpc.encoder_bb(code, True),
        frames[0],
        fade,
        frames[1],
        digital.chunks_to_symbols_bf([-1, 1]),
        fdpc.decoder_fb(code, packed=True),
        (counter, 1),
    )
    if outputs:
        graph.connect(counter, blocks.null_sink(gr.sizeof_float))
    graph.run()
    assert counts(counter) == (80_001, 79_998, 79_998, 0)


def test_a_shared_source_outlasts_a_fade_that_the_counter_cannot_remember():
    graph, counter = gr.top_block(), fdpc.error_counter(code_with(64), True, align=True)
    source = blocks.head(1, 8 * 10_000_000)
    chunks = blocks.stream_to_vector(1, 8000), blocks.vector_to_stream(1, 8000)
    fade = blocks.keep_one_in_n(8000, 5000)
    graph.connect(seeded_source(), source, counter)
    graph.connect(source, chunks[0], fade, chunks[1], (counter, 1))
    graph.run()
    assert counts(counter) == (5_001_000, 4_999_000, 4_999_000, 0)


def test_a_source_that_feeds_a_radio_goes_on_while_nothing_arrives(rng, code):
    graph, counter = gr.top_block(), fdpc.error_counter(code, True, align=True)
    source, receiver = seeded_source(), silent_source()
    graph.connect(source, fdpc.encoder_bb(code, True), blocks.null_sink(1))
    graph.connect(source, counter)
    graph.connect(receiver, (counter, 1))
    link = Link(seeded_frames(50_000, 100, code.k), rng).right(40).missing(5).right(40)
    graph.start()
    wait_until(lambda: counter.nitems_read(0) > 100_000 * code.k // 8)
    send(receiver, np.packbits(link.arrived))
    wait_until(lambda: counter.frames() == 85)
    graph.stop()
    graph.wait()
    assert counts(counter) == link.truth()


@pytest.mark.parametrize("halt", ["stop", "lock"])
def test_a_free_source_waits_for_the_receiver_and_each_start_is_fresh(rng, code, halt):
    graph, counter = gr.top_block(), fdpc.error_counter(code, align=True)
    link = Link(random_frames(rng, 500, code.k), rng, first=9).right(9).missing(4).right(9).wrong(1)
    receiver, watcher = silent_source(), blocks.null_sink(1)  # one who only watches is no link
    graph.connect(receiver, (counter, 1))
    items = np.append(link.arrived, np.ones(50, np.uint8))  # and part of a frame
    for run in (1, 2):
        source = source_of(link.sent, repeat=True)
        graph.connect(source, counter)
        graph.connect(source, watcher)
        if run == 2 and halt == "lock":
            graph.unlock()
        else:
            graph.start()
        wait_until(lambda source=source: source.nitems_written(0) > 0 and not counter.aligned())
        assert counter.nitems_read(0) == 0
        send(receiver, items)
        wait_until(lambda: counter.nitems_read(1) == len(items) - 1)
        wait_until(lambda run=run: counter.frames() == 23 * run - 1 and counter.aligned())
        assert counter.nitems_read(0) < 200_000
        if run == 1 and halt == "lock":
            graph.lock()
        else:
            graph.stop()
            graph.wait()
        graph.disconnect(source, counter)
        graph.disconnect(source, watcher)
    assert counts(counter) == tuple(2 * count for count in link.truth())


def test_without_align_a_missing_frame_spoils_the_rest(rng, code):
    sent = random_frames(rng, 20, code.k)
    graph, counter = gr.top_block(), fdpc.error_counter(code)
    graph.connect(source_of(sent), counter)
    graph.connect(source_of(np.delete(sent, 5, axis=0)), (counter, 1))
    graph.run()
    assert (*counts(counter)[:3], counter.aligned()) == (19, 14, 0, True)


def bits_of(numbers, dtype, k):
    return np.unpackbits(np.asarray(numbers, dtype).view(np.uint8)).reshape(-1, k)


def structured_frames(kind, rng, count, k=192):
    if kind == "prbs31":
        source, sink = digital.glfsr_source_b(31, True, 0, 1), blocks.vector_sink_b()
        graph, packer = gr.top_block(), blocks.pack_k_bits_bb(8)
        graph.connect(source, blocks.head(1, count * k), packer, sink)
        graph.run()
        return bits_of(sink.data(), np.uint8, k)
    if kind == "ramp":
        return bits_of(np.arange(count * k // 32), ">u4", k)
    if kind == "text":
        lines = b"".join(b"%9d: all is well, and the link is up\n" % line for line in range(count))
        return bits_of(np.frombuffer(lines[: count * k // 8], np.uint8), np.uint8, k)
    if kind == "thrice":
        return random_frames(rng, count // 3, k).repeat(3, axis=0)
    if kind == "idle":
        return random_frames(rng, count, k) * (rng.random((count, 1)) < 0.1)
    return (rng.random((count, k), np.float32) < 0.002).astype(np.uint8)


@pytest.mark.parametrize("kind", ["prbs31", "ramp", "text", "thrice", "idle", "sparse"])
def test_a_source_whose_frames_look_alike(rng, kind):
    sent = structured_frames(kind, rng, 55_000)
    late = Link(sent, rng, first=52_000).right(2000)
    assert counts(late.measure(True)) == (2000, 0, 0, 0)
    fading = Link(sent, rng, first=5000).right(300).wrong(2).right(300).missing(3).right(300)
    fading.missing(16_384).right(600)
    assert counts(fading.measure(True)) == fading.truth()


class FirstItems(gr.basic_block):
    """Unlike a head, it goes on reading."""

    def __init__(self, size, count):
        super().__init__("first_items", [(np.uint8, size)], [(np.uint8, size)])
        self.count = count

    def general_work(self, inputs, outputs):
        taken = min(len(inputs[0]), len(outputs[0]))
        passed = min(taken, self.count - self.nitems_written(0))
        outputs[0][:passed] = inputs[0][:passed]
        self.consume(0, taken)
        return passed


class SharedLink:
    """One source feeds the counter and an encoder. The test says what is sent and what arrives."""

    def __init__(self, code, window=0):
        self.graph, self.source, self.receiver = gr.top_block(), silent_source(), silent_source()
        self.counter = fdpc.error_counter(code, True, window, align=True)
        self.rates = blocks.vector_sink_f()
        self.graph.connect(self.source, fdpc.encoder_bb(code, True), blocks.null_sink(1))
        self.graph.connect(self.source, self.counter, self.rates)
        self.graph.connect(self.receiver, (self.counter, 1))

    def feed(self, port, frames):
        items = np.packbits(frames)
        read = max(self.counter.nitems_read(port), 1) + len(items) - 1
        send((self.source, self.receiver)[port], items)
        wait_until(lambda: self.counter.nitems_read(port) >= read - 1)


@pytest.mark.parametrize(("window", "lost"), [(0, 0), (1000, 2960)])
def test_overdue_frames_are_missing_until_they_arrive(rng, code, window, lost):
    sent, link = random_frames(rng, 3040, code.k), SharedLink(code, window)
    counter = link.counter
    link.graph.start()
    link.feed(0, sent[:40])
    link.feed(1, sent[:40])
    wait_until(lambda: counter.frames() == 40)
    wait_until(lambda: not counter.aligned())
    link.feed(0, sent[40:])
    wait_until(lambda: counter.missing_frames() > 2800)
    assert counter.fer() > 0.98
    link.feed(1, sent[40 + lost :])
    wait_until(lambda: len(link.rates.data()) == 3040)
    link.graph.stop()
    link.graph.wait()
    assert counts(counter) == (3040, lost, lost, 0)
    assert counter.fer() == (0.96 if lost else 0)


def test_a_link_that_dies_before_its_source_ends():
    """Of 200,000 frames the first 1,000 arrive. Those that buffers could hold are not counted."""
    graph, counter = gr.top_block(), fdpc.error_counter(code_with(512), True, align=True)
    source = blocks.head(1, 64 * 200_000)
    chunks = blocks.stream_to_vector(1, 6400), blocks.vector_to_stream(1, 6400)
    dying = FirstItems(6400, 10)
    graph.connect(seeded_source(), source, counter)
    graph.connect(source, chunks[0], dying, chunks[1], (counter, 1))
    graph.run()
    assert 150_000 < counter.missing_frames() == counter.frame_errors() == counter.frames() - 1000
    assert not counter.aligned()


def test_silence_ends_the_alignment_with_a_free_source(code):
    graph, counter = gr.top_block(), fdpc.error_counter(code, True, align=True)
    receiver = silent_source()
    graph.connect(seeded_source(), counter)
    graph.connect(receiver, (counter, 1))
    graph.start()
    send(receiver, np.packbits(seeded_frames(0, 40, code.k)))
    wait_until(lambda: counter.frames() == 40)
    wait_until(lambda: not counter.aligned())
    graph.stop()
    graph.wait()
    assert (counts(counter), counter.aligned()) == ((40, 0, 0, 0), False)


def test_a_stream_that_ends_in_garbage_is_not_aligned(rng):
    link = Link(random_frames(rng, 300, 192), rng).right(9).garbage(200)
    counter = link.measure()
    assert (counts(counter), counter.aligned()) == (link.truth(), False)


def test_a_late_receiver_is_told_to_wait(rng, capfd):
    link = Link(seeded_frames(2_500_000, 6000, 16), rng).right(6000)
    assert counts(link.measure(True, seeded_source())) == link.truth()
    log = logged(capfd)
    assert "will find a transmitter that started earlier" in log
    assert "again" not in log


def test_frames_that_do_not_decode_are_not_blamed_on_the_source(rng, capfd):
    tags = [tag(frame * 8, "fdpc", {"ok": False}) for frame in range(1500)]
    Link(random_frames(rng, 1, 64), rng).extra(1500).measure(True, seeded_source(), tags)
    log = logged(capfd)
    assert log.count("the decoder gives up") == 1
    assert "seed" not in log
    assert "again" not in log
