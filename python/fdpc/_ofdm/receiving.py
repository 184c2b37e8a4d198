"""The receiver's blocks on either side of the demapper."""

from __future__ import annotations

from collections import deque
from collections.abc import Container
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from gnuradio import gr

from .._support.pdus import failure
from .layout import PACKET_KEY, Layout
from .listener import Burst, Listener
from .packets import CheckCrc, unshuffled


class Demodulator(gr.basic_block):
    """Samples to each payload's symbols and their gains, as tagged streams."""

    def __init__(self, layout: Layout, listener: Listener) -> None:
        super().__init__("fdpc_ofdm_demodulator", [np.complex64], [np.complex64, np.float32])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._layout, self._listener = layout, listener
        self.start()

    def start(self) -> bool:
        self._listener.reset()
        self._bursts: deque[Burst] = deque()
        self._written = 0  # of the first of them
        return True

    def forecast(self, _outputs: int, _ports: int) -> list[int]:
        return [0 if self._bursts else 1]

    def general_work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        if not self._bursts:
            self._bursts.extend(self._listener.hear(inputs[0]))
            self.consume(0, len(inputs[0]))
        count = 0
        while self._bursts and count < len(outputs[0]):
            burst = self._bursts[0]
            if not self._written:
                self._tag(self.nitems_written(0) + count, burst)
            more = min(len(burst.symbols) - self._written, len(outputs[0]) - count)
            for output, values in zip(outputs, (burst.symbols, burst.gains)):
                output[count : count + more] = values[self._written : self._written + more]
            count += more
            self._written += more
            if self._written == len(burst.symbols):
                self._bursts.popleft()
                self._written = 0
        return count

    def _tag(self, item: int, burst: Burst) -> None:
        layout, preamble = self._layout, burst.preamble
        taps = np.zeros(layout.fft_len, complex)
        taps[layout.active + layout.fft_len // 2] = preamble.channel
        tags = {
            PACKET_KEY: pmt.from_long(len(burst.symbols)),
            "packet_num": pmt.from_long(preamble.header.number),
            # These two are as GNU Radio's ofdm_chanest_vcvc gives them.
            "ofdm_sync_chan_taps": pmt.init_c32vector(len(taps), taps.tolist()),
            "ofdm_sync_carr_offset": pmt.from_long(2 * round(preamble.tuning.offset / 2)),
        }
        for key, value in tags.items():
            self.add_item_tag(0, item, pmt.intern(key), value)


class Unshuffle(gr.basic_block):
    """A tagged stream of soft values to PDUs for the decoder, or past it if it cannot help."""

    def __init__(self, lengths: Container[int], crc: CheckCrc) -> None:
        super().__init__("fdpc_ofdm_unshuffle", [np.float32], None)
        self._lengths, self._crc = lengths, crc
        self.message_port_register_out(pmt.intern("out"))
        self.start()

    def start(self) -> bool:
        self._pieces: list[NDArray[Any]] = []
        self._missing = 0
        return True

    def forecast(self, _outputs: int, _ports: int) -> list[int]:
        return [1]

    def general_work(self, inputs: list[NDArray[Any]], _outputs: list[NDArray[Any]]) -> int:
        if not self._missing:
            self._metadata = pmt.make_dict()
            for tag in self.get_tags_in_window(0, 0, 1):
                if pmt.symbol_to_string(tag.key) == PACKET_KEY:
                    self._missing = pmt.to_long(tag.value)
                else:
                    self._metadata = pmt.dict_add(self._metadata, tag.key, tag.value)
        self._pieces.append(inputs[0][: self._missing].copy())
        self._missing -= len(self._pieces[-1])
        self.consume(0, len(self._pieces[-1]))
        if not self._missing:
            self._publish(np.concatenate(self._pieces))
            self._pieces = []
        return 0

    def _publish(self, soft: NDArray[np.float32]) -> None:
        if len(soft) // 8 in self._lengths:
            values = unshuffled(soft).tolist()
            vector = pmt.init_f32vector(len(values), values)
            self.message_port_pub(pmt.intern("out"), pmt.cons(self._metadata, vector))
        else:
            cause = (
                f"no payload comes to the header's {len(soft) // 8} bytes in this code: "
                "the header is damaged, or the sender has another code"
            )
            # Over a link, the end of the stream would overtake the decoder's last packets.
            self._crc._post(pmt.intern("in"), failure(self._metadata, b"", cause))
