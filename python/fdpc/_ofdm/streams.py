"""The receiver's two blocks that gather a packet from a stream, and work on all of it."""

from __future__ import annotations

from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from gnuradio import gr

from .layout import FRAME_KEY, PACKET_KEY, Layout
from .packets import unshuffled
from .tracker import Tracker

_TAPS_KEY = "ofdm_sync_chan_taps"
_OFFSET_KEY = "ofdm_sync_carr_offset"


class _Gatherer(gr.basic_block):
    """Keeps the packet itself, so that its length is not bound by a buffer's."""

    def __init__(self, name: str, item: Any, outputs: list[Any] | None, length_key: str) -> None:
        super().__init__(name, [item], outputs)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._length_key = length_key
        self._tags: dict[str, Any] = {}
        self.start()

    def start(self) -> bool:
        self._pieces: list[NDArray[Any]] = []
        self._missing = 0
        return True

    def _gather(self, items: NDArray[Any]) -> NDArray[Any] | None:
        """Consumes up to a packet's end, and then returns it. Its tags are in `_tags`."""
        if not len(items):
            return None
        if not self._missing:
            tags = self.get_tags_in_window(0, 0, 1)
            self._tags = {pmt.write_string(tag.key): tag.value for tag in tags}
            self._missing = pmt.to_long(self._tags.pop(self._length_key, pmt.from_long(0)))
            if not self._missing:
                self.consume(0, 1)
                return None
        self._pieces.append(items[: self._missing].copy())
        self._missing -= len(self._pieces[-1])
        self.consume(0, len(self._pieces[-1]))
        if self._missing:
            return None
        packet: NDArray[Any] = np.concatenate(self._pieces)
        self._pieces = []
        return packet


class Equalizer(_Gatherer):
    """A payload's spectra to its symbols and their gains, as tagged streams."""

    def __init__(self, layout: Layout) -> None:
        spectrum = (np.complex64, layout.fft_len)
        super().__init__("fdpc_ofdm_equalizer", spectrum, [np.complex64, np.float32], FRAME_KEY)
        self._tracker = Tracker(layout)

    def start(self) -> bool:
        self._symbols: NDArray[Any] = np.empty(0)
        self._gains: NDArray[Any] = np.empty(0)
        return super().start()

    def forecast(self, _outputs: int, _ports: int) -> list[int]:
        return [0 if len(self._symbols) else 1]

    def general_work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        if not len(self._symbols) and (spectra := self._gather(inputs[0])) is not None:
            self._begin(spectra)
        count = min(len(self._symbols), *map(len, outputs))
        outputs[0][:count], outputs[1][:count] = self._symbols[:count], self._gains[:count]
        self._symbols, self._gains = self._symbols[count:], self._gains[count:]
        return count

    def _begin(self, spectra: NDArray[Any]) -> None:
        tags = self._tags
        symbols, gains = self._tracker.equalize(
            spectra,
            np.array(pmt.c32vector_elements(tags[_TAPS_KEY])),
            pmt.to_long(tags[_OFFSET_KEY]),
        )
        count = pmt.to_long(tags[PACKET_KEY])
        self._symbols, self._gains = symbols[:count], gains[:count]
        for key, value in tags.items():
            self.add_item_tag(0, self.nitems_written(0), pmt.intern(key), value)


class Unshuffle(_Gatherer):
    """A tagged stream of soft values to PDUs for the decoder."""

    def __init__(self) -> None:
        super().__init__("fdpc_ofdm_unshuffle", np.float32, None, PACKET_KEY)
        self.message_port_register_out(pmt.intern("out"))

    def forecast(self, _outputs: int, _ports: int) -> list[int]:
        return [1]

    def general_work(self, inputs: list[NDArray[Any]], _outputs: list[NDArray[Any]]) -> int:
        if (soft := self._gather(inputs[0])) is not None:
            metadata = pmt.make_dict()
            for key, value in self._tags.items():
                metadata = pmt.dict_add(metadata, pmt.intern(key), value)
            values = unshuffled(soft).tolist()
            vector = pmt.init_f32vector(len(values), values)
            self.message_port_pub(pmt.intern("out"), pmt.cons(metadata, vector))
        return 0
