"""Flowgraphs and comparisons that the blocks' tests share."""

import numpy as np
import pmt
from commands import wait_until

from gnuradio import blocks, fdpc, gr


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
