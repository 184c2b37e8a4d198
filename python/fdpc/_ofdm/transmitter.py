"""ofdm_tx: PDUs through the encoder, onto the carriers, and through the inverse FFT."""

from __future__ import annotations

import math
from typing import Any

from gnuradio import fft, gr

from .._code import Code
from .._native_blocks import encoder_pdu, keep_alive
from .hierarchy import MessageHierarchy
from .layout import Layout
from .packets import AppendCrc, max_payload
from .sending import Mapper, Prefixer


class ofdm_tx(MessageHierarchy):
    """Turns each PDU on `in` into an OFDM burst, whose RMS value is `amplitude`.

    `continuous` puts out silence between bursts, for a radio that knows no burst tags.
    """

    def __init__(
        self,
        code: Code,
        constellation: Any,
        fft_len: int = 64,
        cp_len: int = 16,
        amplitude: float = 0.2,
        continuous: bool = False,
    ) -> None:
        if not 0 < amplitude < math.inf:
            raise ValueError(f"amplitude must be above 0, not {amplitude}")
        if continuous not in (False, True):
            raise ValueError(f"continuous must be True or False, not {continuous!r}")
        layout = Layout(constellation, fft_len, cp_len)
        encoder = encoder_pdu(code)
        self._code = code
        mapper = Mapper(layout)
        prefixer = Prefixer(layout, mapper, continuous)
        crc = AppendCrc(code, lambda: prefixer.begun)
        keep_alive(encoder, (crc, mapper, prefixer))
        super().__init__(
            "fdpc_ofdm_tx", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, gr.sizeof_gr_complex)
        )
        self.message_port_register_hier_in("in")
        self.message_port_register_hier_out("fail")
        self._link(self, "in", crc, "in")
        self._link(crc, "fail", self, "fail")
        self._link(crc, "out", encoder, "in")
        self._link(encoder, "out", mapper, "in")
        scale = amplitude / math.sqrt(len(layout.active))
        self.connect(mapper, fft.fft_vcc(fft_len, False, [scale] * fft_len, True), prefixer, self)

    def max_payload(self) -> int:
        """In bytes. A longer PDU goes to `fail`."""
        return max_payload(self._code)
