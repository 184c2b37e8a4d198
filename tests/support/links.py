"""Channels, flowgraphs and comparisons that the tests share."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pmt
from scipy import stats

from gnuradio import blocks, fdpc, gr

ROOT = Path(__file__).parents[2]
PAPER_SIZES = [(128, 80), (256, 164), (256, 192), (1024, 844)]
RESULT_FIELDS = ("bits", "codeword", "ok", "iterations", "flips", "llr")


def transmit(code, ebn0_db, frames, seed=1):
    """Random messages, and their BPSK with noise. Positive is bit 1."""
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, (frames, code.k), np.uint8)
    soft = rng.standard_normal((frames, code.n), np.float32)
    soft *= np.sqrt(code.n / (2 * code.k * 10 ** (ebn0_db / 10)))
    soft += code.encode(bits) * np.float32(2) - 1
    return bits, soft


def frame_errors(result, bits):
    return int((result.bits != bits).any(axis=-1).sum())


def assert_same_results(a, b):
    for name in RESULT_FIELDS:
        np.testing.assert_array_equal(getattr(a, name), getattr(b, name), err_msg=name)


def assert_rate(errors, frames, expected, tolerance):
    """`expected` is itself a measurement, good to `tolerance`. Fails by chance once in 5,000."""
    low = stats.binom.ppf(1e-4, frames, expected * (1 - tolerance))
    high = stats.binom.isf(1e-4, frames, min(1, expected * (1 + tolerance)))
    assert low > 0, "too few frames for this check to fail"
    assert low <= errors <= high


def assert_at_most(count, trials, rate):
    """Fails once in 10,000 if the true rate is `rate`."""
    assert count <= stats.binom.isf(1e-4, trials, rate)


def tag(offset, key, value=0):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


def tags_of(sink):
    return [(t.offset, pmt.to_python(t.key), pmt.to_python(t.value)) for t in sink.tags()]


def source_of(values, tags=(), repeat=False):
    values = np.ravel(values)
    kinds = {"f": blocks.vector_source_f, "c": blocks.vector_source_c}
    source = kinds.get(values.dtype.kind, blocks.vector_source_b)
    return source(values.tolist(), repeat, 1, list(tags))


def run_through(values, *chain, tags=(), max_noutput_items=10_000_000):
    """The sink behind a chain of blocks, once the values have gone through."""
    item_size = chain[-1].output_signature().sizeof_stream_item(0)
    sink = {1: blocks.vector_sink_b, 4: blocks.vector_sink_f, 8: blocks.vector_sink_c}[item_size]()
    graph = gr.top_block()
    graph.connect(source_of(values, tags), *chain, sink)
    graph.run(max_noutput_items)
    return sink


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph is stuck"
        time.sleep(0.001)


def pdu(values, **metadata):
    values = np.ravel(values)
    make = pmt.init_f32vector if values.dtype.kind == "f" else pmt.init_u8vector
    return pmt.cons(pmt.to_pmt(metadata), make(len(values), values.tolist()))


def messages_of(store):
    """Each stored PDU as its metadata and its data."""
    stored = (store.get_message(i) for i in range(store.num_messages()))
    return [(pmt.to_python(pmt.car(m)) or {}, pmt.to_python(pmt.cdr(m))) for m in stored]


def serve(block, messages, ports=("out", "fail")):
    """What a message block puts out on each port, once it has answered every message."""
    graph = gr.top_block()
    stores = [blocks.message_debug() for _ in ports]
    for port, store in zip(ports, stores):
        graph.msg_connect(block, port, store, "store")
    graph.start()
    for count, message in enumerate(messages, 1):
        block._post(pmt.intern("in"), message)
        wait_until(lambda count=count: sum(store.num_messages() for store in stores) == count)
    graph.stop()
    graph.wait()
    return [messages_of(store) for store in stores]


def regular_matrix(rows, columns, weight, seed=1):
    """A random H whose columns have this weight, and whose rows have nearly equal weights."""
    rng = np.random.default_rng(seed)
    H, load = np.zeros((rows, columns), np.uint8), np.zeros(rows)
    for column in range(columns):
        chosen = np.argsort(load + 1.5 * rng.random(rows))[:weight]
        H[chosen, column] = 1
        load[chosen] += 1
    return H


def logged(capfd):
    return "".join(capfd.readouterr())


def fdpc_command(*arguments):
    return [sys.executable, "-m", "gnuradio.fdpc", *map(str, arguments)]


def run_fdpc(*arguments, **options):
    return subprocess.run(fdpc_command(*arguments), capture_output=True, text=True, **options)


def assert_one_line_error(done, cause):
    assert done.returncode != 0
    assert cause in done.stderr
    assert len(done.stderr.splitlines()) == 1


def assert_soft_output_and_error_count(code, bits, soft):
    """The blocks agree with a Decoder, on frames of which some are lost."""
    expected = fdpc.Decoder(code).decode(soft, soft_output=True)
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    decoder, counter = fdpc.decoder_fb(code), fdpc.error_counter(code)
    graph.connect(source_of(soft), decoder, (counter, 1))
    graph.connect(source_of(bits), (counter, 0))
    graph.connect((decoder, 1), sink)
    graph.run()
    np.testing.assert_array_equal(sink.data(), expected.llr.ravel())
    assert counter.bit_errors() == np.count_nonzero(expected.bits != bits) > 0
