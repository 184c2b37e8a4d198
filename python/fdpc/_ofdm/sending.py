"""The transmitter's blocks on either side of the inverse FFT.

GNU Radio empties its buffers on every restart, so a burst stays in a queue until its first sample
goes out.
"""

from __future__ import annotations

from collections import deque
from typing import Any, NamedTuple

import numpy as np
import pmt
from numpy.typing import NDArray

from gnuradio import gr

from .._support.pdus import forget_last_end
from .header import NUMBERS, Header, HeaderFormat
from .layout import MAX_CODE_BYTES, PACKET_KEY, Layout
from .packets import shuffled


class _Packet(NamedTuple):
    header: Header
    code_bytes: NDArray[np.uint8]
    metadata: Any


class Mapper(gr.basic_block):
    """PDUs of code bits to the spectra of their bursts."""

    def __init__(self, layout: Layout) -> None:
        super().__init__("fdpc_ofdm_mapper", None, [(np.complex64, layout.fft_len)])
        self._layout, self._format = layout, HeaderFormat(len(layout.data))
        self._number = 0
        self._waiting: deque[_Packet] = deque()
        self.mapped: deque[_Packet] = deque()
        self.start()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.serve)

    def start(self) -> bool:
        forget_last_end(self)
        while self.mapped:
            self._waiting.appendleft(self.mapped.pop())
        self._carriers: NDArray[Any] = np.empty(0)
        self.has_ended = False
        return True

    def stop(self) -> bool:
        self.has_ended = True
        return True

    def serve(self, message: Any) -> None:
        data = shuffled(message)
        self._waiting.append(_Packet(Header(len(data), self._number), data, pmt.car(message)))
        self._number = (self._number + 1) % NUMBERS

    def general_work(self, _inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        if not len(self._carriers):
            if not self._waiting:
                return 0
            packet = self._waiting.popleft()
            self.mapped.append(packet)
            self._carriers = self._map(packet)
        spectra = outputs[0][: len(self._carriers)]
        spectra[:] = 0
        spectra[:, self._layout.active + self._layout.fft_len // 2] = self._carriers[: len(spectra)]
        self._carriers = self._carriers[len(spectra) :]
        return len(spectra)

    def _map(self, packet: _Packet) -> NDArray[Any]:
        layout, width = self._layout, self._layout.bits_per_symbol
        bits = np.unpackbits(
            packet.code_bytes, count=layout.points_in(len(packet.code_bytes)) * width
        )
        points = layout.points[bits.reshape(-1, width) @ (1 << np.arange(width)[::-1])]
        return layout.allocate(np.concatenate([self._format.bpsk(packet.header), points]))


class Prefixer(gr.basic_block):
    """OFDM symbols to tagged bursts with cyclic prefixes, and if asked silence between them."""

    def __init__(self, layout: Layout, mapper: Mapper, continuous: bool) -> None:
        super().__init__("fdpc_ofdm_prefixer", [(np.complex64, layout.fft_len)], [np.complex64])
        self._layout, self._mapper, self._continuous = layout, mapper, continuous
        self.begun = 0
        self.start()
        # A tagged-stream block behind this one needs a whole burst in the buffer. Filled with
        # silence, so large a buffer would only delay the next burst.
        if not continuous:
            self.set_min_output_buffer(0, 2 * layout.symbols_in(MAX_CODE_BYTES + 1) * layout.period)

    def start(self) -> bool:
        self._samples: NDArray[Any] = np.empty(0)
        self._symbols_due = 0
        return True

    def stop(self) -> bool:
        # GNU Radio notes the buffer's size as a maximum, and then ignores the minimum on a restart.
        if self.max_output_buffer(0) >= self.min_output_buffer(0) > 0:
            self.set_max_output_buffer(0, -1)
        return True

    def forecast(self, _outputs: int, _ports: int) -> list[int]:
        return [0 if len(self._samples) or self._sends_silence() else 1]

    def _sends_silence(self) -> bool:
        mapper = self._mapper
        return self._continuous and not (self._symbols_due or mapper.mapped or mapper.has_ended)

    def general_work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        if not len(self._samples):
            if len(inputs[0]):
                self._take(inputs[0])
            elif self._sends_silence():
                outputs[0][:] = 0
                return len(outputs[0])
        count = min(len(self._samples), len(outputs[0]))
        outputs[0][:count], self._samples = self._samples[:count], self._samples[count:]
        return count

    def _take(self, symbols: NDArray[Any]) -> None:
        if not self._symbols_due:
            self._begin(self._mapper.mapped.popleft())
        symbols = symbols[: self._symbols_due]
        self._samples = np.hstack([symbols[:, -self._layout.cp_len :], symbols]).ravel()
        self._symbols_due -= len(symbols)
        self.consume(0, len(symbols))

    def _begin(self, packet: _Packet) -> None:
        self.begun += 1
        self._symbols_due = self._layout.symbols_in(len(packet.code_bytes))
        length = pmt.from_long(self._symbols_due * self._layout.period)
        entries = pmt.dict_add(packet.metadata, pmt.intern(PACKET_KEY), length)
        while pmt.is_pair(entries):
            self.add_item_tag(0, self.nitems_written(0), pmt.caar(entries), pmt.cdar(entries))
            entries = pmt.cdr(entries)
