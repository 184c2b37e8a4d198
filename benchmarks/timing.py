"""What the speed benchmark times: our codec and GNU Radio's stock decoder, on the same frames."""

from __future__ import annotations

import statistics
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gnuradio import blocks, fdpc, fec, gr

VALUES_PER_BATCH = 5_120_000  # 20 MB, which is 20,000 frames of (256,192)


def seconds(work: Callable[[], object], at_least: float = 0.1) -> float:
    """The median time of a call."""
    work()
    times: list[float] = []
    while sum(times) < at_least:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def items_per_second(block: Any, values: NDArray[Any]) -> float:
    """What a block puts out in a running flowgraph, between a repeating file and a null sink."""
    with tempfile.NamedTemporaryFile() as file:
        values.tofile(file.name)
        graph = gr.top_block()
        graph.connect(
            blocks.file_source(values.itemsize, file.name, True), block, blocks.null_sink(1)
        )
        graph.start()
        time.sleep(0.05)
        start, first = time.perf_counter(), block.nitems_written(0)
        time.sleep(0.3)
        rate: float = (block.nitems_written(0) - first) / (time.perf_counter() - start)
        graph.stop()
        graph.wait()
    return rate


def processor_time(graph: Any) -> float:
    """Of a run, in all threads."""
    start = time.process_time()
    graph.run()
    return time.process_time() - start


def repeating_through(chain: list[Any], items: NDArray[Any], count: int) -> float:
    """Runs `count` items through blocks that put out floats. Returns the processor time."""
    with tempfile.NamedTemporaryFile() as file:
        items.tofile(file.name)
        graph = gr.top_block()
        source, head = (
            blocks.file_source(items.itemsize, file.name, True),
            blocks.head(items.itemsize, count),
        )
        for feeder in (source, head):
            feeder.set_min_output_buffer(0, 1 << 16)
        graph.connect(source, head, *chain, blocks.null_sink(4 if chain else items.itemsize))
        return processor_time(graph)


def symbols_per_microsecond(block: Any, symbols: NDArray[Any], count: int) -> float:
    """On one core, without the time that the source takes."""
    busy, idle = (
        min(repeating_through(chain, symbols, count) for _ in range(2)) for chain in ([block], [])
    )
    return count / (busy - idle) / 1e6


def stock_definition(alist: str, iterations: int) -> Any:
    """GNU Radio's LDPC decoder, for log-likelihood ratios. It corrects little at another scale."""
    try:  # it divides its input by 2 sigma^2
        return fec.ldpc_decoder.make(alist, 0.5**0.5, iterations)
    except TypeError:  # GNU Radio 3.10.8 dropped sigma
        return fec.ldpc_decoder.make(alist, iterations)


class Batch:
    """Random messages and their noisy BPSK."""

    def __init__(self, code: Any, ebn0_db: float, values: int = VALUES_PER_BATCH) -> None:
        random = np.random.default_rng(1)
        self.code = code
        self.sigma = fdpc.noise_sigma(ebn0_db, code.rate)
        self.bits = random.integers(0, 2, (values // code.n, code.k), np.uint8)
        self.clean = code.encode(self.bits) * np.float32(2) - 1
        self.soft = self.clean + self.sigma * random.standard_normal(self.clean.shape, np.float32)

    def soft_as(self, dtype: DTypeLike) -> NDArray[Any]:
        """Integers have the signal at a quarter of their range."""
        if np.dtype(dtype).kind == "f":
            return np.asarray(self.soft, dtype)
        top = 1 << (8 * np.dtype(dtype).itemsize - 1)
        return np.asarray(np.clip(np.rint(self.soft * (top / 4)), -top, top - 1), dtype)

    def speed(self, dtype: DTypeLike = np.float32, packed: bool = False, **settings: Any) -> float:
        """Message bits a second, from an array to bits."""
        decoder, soft = fdpc.Decoder(self.code, **settings), self.soft_as(dtype)
        return self.bits.size / seconds(lambda: decoder.decode(soft, packed=packed))

    def lone_seconds(self) -> float:
        """The mean time of a call from Python with one frame."""
        decode, frames = fdpc.Decoder(self.code).decode, list(self.soft[:500])

        def one_by_one() -> None:
            for frame in frames:
                decode(frame)

        return seconds(one_by_one) / len(frames)

    def fer(self, **settings: Any) -> float:
        decoded = fdpc.Decoder(self.code, **settings).decode(self.soft).bits
        return float((decoded != self.bits).any(axis=1).mean())

    def stock_speed(self) -> float:
        return items_per_second(self._stock_decoder(), self._llr(self.soft))

    def stock_fer(self) -> float:
        # It has message positions of its own, which the clean words reveal.
        wrong = self._stock_bits(self.soft) != self._stock_bits(self.clean)
        return float(wrong.any(axis=1).mean())

    def _llr(self, soft: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(soft * (2 / self.sigma**2), np.float32)

    def _stock_decoder(self) -> Any:
        with tempfile.TemporaryDirectory() as folder:
            path = f"{folder}/code.alist"
            self.code.to_alist(path)
            definition = stock_definition(path, 5)
        return fec.decoder(definition, gr.sizeof_float, gr.sizeof_char)

    def _stock_bits(self, soft: NDArray[Any]) -> NDArray[Any]:
        with tempfile.NamedTemporaryFile() as file:
            self._llr(soft).tofile(file.name)
            graph, sink = gr.top_block(), blocks.vector_sink_b()
            graph.connect(
                blocks.file_source(gr.sizeof_float, file.name), self._stock_decoder(), sink
            )
            graph.run()
        return np.frombuffer(bytes(sink.data()), np.uint8).reshape(self.bits.shape)
