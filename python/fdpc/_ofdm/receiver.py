"""ofdm_rx: the stock OFDM blocks up to the payload's FFT, then soft values into the decoder."""

from __future__ import annotations

from typing import Any

from gnuradio import analog, blocks, digital, fft, gr

from .._code import Code
from .._native import decoder_pdu, demapper_cf, keep_alive
from .hierarchy import MessageHierarchy
from .layout import FRAME_KEY, PACKET_KEY, Layout, hold_packets
from .packets import CheckCrc
from .streams import Equalizer, Unshuffle


class ofdm_rx(MessageHierarchy):
    """Finds the bursts of ofdm_tx. Payloads whose CRC holds leave by `out`, and others by `fail`.

    `threshold` is the stock detector's, and `settings` are the decoder's.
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
        equalizer, unshuffle, self._crc = Equalizer(layout), Unshuffle(), CheckCrc()
        keep_alive(self._decoder, (equalizer, unshuffle, self._crc))
        super().__init__(
            "fdpc_ofdm_rx", gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        )
        demux = self._find_bursts(layout, threshold)
        self._read_headers(demux, layout)
        demapper = demapper_cf(layout.points.tolist(), PACKET_KEY)
        transform = fft.fft_vcc(fft_len, True, (), True)
        self.connect((demux, 1), transform, equalizer, demapper, unshuffle)
        self.connect((equalizer, 1), (demapper, 1))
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

    def set_T(self, T: int) -> None:
        self._decoder.set_T(T)

    def set_max_iter(self, max_iter: int) -> None:
        self._decoder.set_max_iter(max_iter)

    def set_alpha(self, alpha: float) -> None:
        self._decoder.set_alpha(alpha)

    def _find_bursts(self, layout: Layout, threshold: float) -> Any:
        size, period = layout.fft_len, layout.fft_len + layout.cp_len
        detector = digital.ofdm_sync_sc_cfb(size, layout.cp_len, False, threshold)
        # The detector aims at the middle of the prefix. A later FFT keeps clear of long echoes.
        delay = blocks.delay(gr.sizeof_gr_complex, period - layout.cp_len // 4)
        mixer = hold_packets(blocks.multiply_cc(), layout.max_frame * period)
        # The header parser would take a transmitter's length tag for its own.
        mixer.set_tag_propagation_policy(gr.TPP_DONT)
        triggers = hold_packets(blocks.copy(gr.sizeof_char), layout.max_frame * period)
        demux = digital.header_payload_demux(3, size, layout.cp_len, FRAME_KEY, "", True)
        for port in (0, 1):  # it waits until both have room for the payload
            hold_packets(demux, layout.max_frame, port)
        self.connect(self, detector, analog.frequency_modulator_fc(-2 / size), (mixer, 1))
        self.connect(self, delay, mixer, demux)
        self.connect((detector, 1), triggers, (demux, 1))
        return demux

    def _read_headers(self, demux: Any, layout: Layout) -> None:
        bpsk = digital.constellation_bpsk().base()
        # With this alpha, the channel estimate is the mean of the sync word's and the header's.
        equalizer = digital.ofdm_equalizer_simpledfe(
            layout.fft_len,
            bpsk,
            layout.data_carriers,
            layout.pilot_carriers,
            layout.pilots.tolist(),
            alpha=0.5,
        )
        parser = digital.packet_headerparser_b(layout.header().formatter())
        self.connect(
            demux,
            fft.fft_vcc(layout.fft_len, True, (), True),
            digital.ofdm_chanest_vcvc(*layout.sync_words, 1),
            digital.ofdm_frame_equalizer_vcvc(equalizer.base(), layout.cp_len, FRAME_KEY, True, 1),
            digital.ofdm_serializer_vcc(layout.fft_len, layout.data_carriers, FRAME_KEY),
            digital.constellation_decoder_cb(bpsk),
            parser,
        )
        self._link(parser, "header_data", demux, "header_data")
