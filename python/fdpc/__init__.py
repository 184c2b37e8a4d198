"""Fair-density parity-check (FDPC) codes for NumPy and GNU Radio.

A positive soft value means bit 1, as everywhere in GNU Radio. Only the blocks import GNU Radio.
"""

# ruff: noqa: F403, F405
import typing as _typing

from . import _grc as _grc  # GRC's block files call it
from ._channel import noise_sigma
from ._code import Code
from ._decoder import Decoder, DecodeResult
from ._design import design
from ._native import instruction_sets
from ._simulation.plots import plot
from ._simulation.results import ErrorRate, SimulationResult
from ._simulation.simulator import simulate
from ._spectrum import weight_spectrum
from ._support import installation as _installation
from ._support import version as _version

__version__ = _version.VERSION

__all__ = [
    "MODES",
    "Code",
    "DecodeResult",
    "Decoder",
    "ErrorRate",
    "SimulationResult",
    "awgn_cc",
    "awgn_ff",
    "burst_rx",
    "burst_tx",
    "decoder_bb",
    "decoder_fb",
    "decoder_pdu",
    "deframer_cf",
    "deframer_ff",
    "demapper_cf",
    "design",
    "encoder_bb",
    "encoder_pdu",
    "error_counter",
    "fec_decoder",
    "fec_encoder",
    "framer_bb",
    "instruction_sets",
    "link",
    "noise_sigma",
    "ofdm_rx",
    "ofdm_tx",
    "plot",
    "simulate",
    "warn_fixed_setting",
    "weight_spectrum",
]
_BLOCK_NAMES = frozenset(__all__) - globals().keys()

if _typing.TYPE_CHECKING:
    from ._blocks import *
else:
    _CODEC_NAMES = frozenset(__all__) - _BLOCK_NAMES
    del __all__  # it depends on GNU Radio, which is not looked for until then

    def __dir__() -> list[str]:
        return sorted({*globals(), *__getattr__("__all__")})

    def __getattr__(name: str) -> _typing.Any:
        if name == "__all__":
            return sorted(_CODEC_NAMES.union(_BLOCK_NAMES if _installation.has_blocks() else ()))
        if name not in _BLOCK_NAMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if not _installation.has_blocks():
            raise _installation.missing_name(f"fdpc.{name}")
        from . import _blocks

        globals().update({block: getattr(_blocks, block) for block in _BLOCK_NAMES})
        return globals()[name]
