"""ofdm_rx: bursts to symbols, to soft values, and through the decoder to the CRC."""

from __future__ import annotations

from typing import Any

from gnuradio import gr

from .._code import Code
from .._native_blocks import decoder_pdu, demapper_cf, keep_alive
from .hierarchy import MessageHierarchy
from .layout import PACKET_KEY, Layout
from .listener import Listener
from .packets import CheckCrc, code_lengths
from .receiving import Demodulator, Unshuffle


class ofdm_rx(MessageHierarchy):
    """Finds the bursts of ofdm_tx. Payloads whose CRC holds leave by `out`, and others by `fail`.

    `threshold` is the Schmidl and Cox detector's, and `settings` are the decoder's.
    """

    def __init__(
        self,
        code: Code,
        constellation: Any,
        fft_len: int = 64,
        cp_len: int = 16,
        threshold: float = 0.7,
        **settings: Any,
    ) -> None:
        if not 0 < threshold < 1:
            raise ValueError(f"threshold must be between 0 and 1, not {threshold}")
        layout = Layout(constellation, fft_len, cp_len)
        self._decoder = decoder_pdu(code, positive_bit=1, **settings)
        lengths = code_lengths(code)
        demodulator = Demodulator(layout, Listener(layout, threshold, lengths))
        self._crc = CheckCrc()
        unshuffle = Unshuffle(lengths, self._crc)
        keep_alive(self._decoder, (demodulator, unshuffle, self._crc))
        super().__init__(
            "fdpc_ofdm_rx", gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        )
        demapper = demapper_cf(layout.points.tolist(), PACKET_KEY)
        self.connect(self, demodulator, demapper, unshuffle)
        self.connect((demodulator, 1), (demapper, 1))
        self._link(unshuffle, "out", self._decoder, "in")
        for port in ("out", "fail"):
            self.message_port_register_hier_out(port)
            self._link(self._decoder, port, self._crc, "in")
            self._link(self._crc, port, self, port)

    def packets(self) -> int:
        return self._crc.passed

    def failed_packets(self) -> int:
        """Those whose header was heard, and whose CRC failed."""
        return self._crc.failed

    @property
    def settings(self) -> dict[str, Any]:
        return self._decoder.settings

    def set_T(self, T: int | None) -> None:
        self._decoder.set_T(T)

    def set_max_iter(self, max_iter: int | None) -> None:
        self._decoder.set_max_iter(max_iter)

    def set_alpha(self, alpha: float | None) -> None:
        self._decoder.set_alpha(alpha)
