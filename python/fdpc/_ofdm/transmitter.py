"""ofdm_tx: PDUs through the encoder, and into the stock OFDM blocks."""

from __future__ import annotations

import math
from typing import Any

from gnuradio import blocks, digital, fft, gr, pdu

from .._code import Code
from .._native import encoder_pdu, keep_alive
from .hierarchy import MessageHierarchy
from .layout import MAX_CODE_BYTES, PACKET_KEY, Layout, hold_packets
from .packets import AppendCrc, Shuffle, max_payload


class ofdm_tx(MessageHierarchy):
    """Turns each PDU on `in` into an OFDM burst, whose RMS value is `amplitude`."""

    def __init__(
        self,
        code: Code,
        constellation: Any,
        fft_len: int = 64,
        cp_len: int = 16,
        amplitude: float = 0.2,
    ) -> None:
        if not 0 < amplitude < math.inf:
            raise ValueError(f"amplitude must be above 0, not {amplitude}")
        layout = Layout(constellation, fft_len, cp_len)
        encoder = encoder_pdu(code)
        self._code = code
        crc, shuffle = AppendCrc(code), Shuffle()
        keep_alive(encoder, (crc, shuffle))
        super().__init__(
            "fdpc_ofdm_tx", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, gr.sizeof_gr_complex)
        )
        self.message_port_register_hier_in("in")
        self.message_port_register_hier_out("fail")
        stream = hold_packets(pdu.pdu_to_tagged_stream(gr.types.byte_t, PACKET_KEY), MAX_CODE_BYTES)
        self._link(self, "in", crc, "in")
        self._link(crc, "fail", self, "fail")
        self._link(crc, "out", encoder, "in")
        self._link(encoder, "out", shuffle, "in")
        self._link(shuffle, "out", stream, "pdus")
        self._modulate(stream, layout, amplitude)

    def max_payload(self) -> int:
        """In bytes. A longer PDU goes to `fail`."""
        return max_payload(self._code)

    def _modulate(self, stream: Any, layout: Layout, amplitude: float) -> None:
        size, period = layout.fft_len, layout.fft_len + layout.cp_len
        header = digital.packet_headergenerator_bb(layout.header().base(), PACKET_KEY)
        labels = blocks.repack_bits_bb(
            8, layout.bits_per_symbol, PACKET_KEY, False, gr.GR_MSB_FIRST
        )
        mapper = digital.chunks_to_symbols_bc(layout.points.tolist())
        mux = blocks.tagged_stream_mux(gr.sizeof_gr_complex, PACKET_KEY, 1)
        allocator = digital.ofdm_carrier_allocator_cvc(
            size,
            layout.data_carriers,
            layout.pilot_carriers,
            layout.pilots.tolist(),
            layout.sync_words,
            PACKET_KEY,
        )
        scale = amplitude / math.sqrt(len(layout.active))
        transform = fft.fft_vcc(size, False, [scale] * size, True)
        prefixer = digital.ofdm_cyclic_prefixer(size, period, 0, PACKET_KEY)
        for block in (labels, mapper, mux):
            hold_packets(block, layout.max_symbols + size)
        for block in (allocator, transform):
            hold_packets(block, layout.max_frame)
        hold_packets(prefixer, layout.max_frame * period)
        self.connect(stream, header, digital.chunks_to_symbols_bc([-1, 1]), (mux, 0))
        self.connect(stream, labels, mapper, (mux, 1))
        self.connect(mux, allocator, transform, prefixer, self)
