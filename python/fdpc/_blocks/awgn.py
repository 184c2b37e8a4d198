"""The blocks that add white Gaussian noise, set in Eb/N0."""

from __future__ import annotations

import math

from gnuradio import analog, blocks, gr

from .._channel import noise_sigma


class _Awgn(gr.hier_block2):
    def __init__(
        self, is_complex: bool, ebn0_db: float, rate: float, seed: int, bits_per_symbol: int
    ) -> None:
        if not bits_per_symbol >= 1:
            raise ValueError(f"bits_per_symbol must be 1 or more, not {bits_per_symbol}")
        if seed not in range(1 << 31):
            raise ValueError(f"seed must be a whole number from 0 to 2**31 - 1, not {seed}")
        self._rate = rate
        # GNU Radio shares a complex source's amplitude between its two parts.
        self._amplitude_per_sigma = math.sqrt((2 if is_complex else 1) / bits_per_symbol)
        # The fast noise source repeats a small pool, which has no tails to speak of.
        source = analog.noise_source_c if is_complex else analog.noise_source_f
        self._noise = source(analog.GR_GAUSSIAN, 1, int(seed))
        self._add = blocks.add_cc() if is_complex else blocks.add_ff()
        self._add.set_output_multiple(1)  # or the last few samples of a stream are dropped
        self.set_ebn0_db(ebn0_db)

        signature = gr.io_signature(1, 1, gr.sizeof_gr_complex if is_complex else gr.sizeof_float)
        super().__init__("fdpc_awgn", signature, signature)
        self.connect(self, self._add, self)
        self.connect(self._noise, (self._add, 1))

    def ebn0_db(self) -> float:
        return self._ebn0_db

    def set_ebn0_db(self, ebn0_db: float) -> None:
        self._noise.set_amplitude(self._amplitude_per_sigma * noise_sigma(ebn0_db, self._rate))
        self._ebn0_db = ebn0_db


class awgn_ff(_Awgn):
    """Adds noise to real BPSK of amplitude 1, whose code has this rate."""

    def __init__(self, ebn0_db: float, rate: float = 1.0, seed: int = 1) -> None:
        super().__init__(False, ebn0_db, rate, seed, 1)


class awgn_cc(_Awgn):
    """Adds noise to complex symbols of mean energy 1, one sample each, whose code has this rate."""

    def __init__(
        self, ebn0_db: float, rate: float = 1.0, seed: int = 1, bits_per_symbol: int = 1
    ) -> None:
        super().__init__(True, ebn0_db, rate, seed, bits_per_symbol)
