"""Fair-density parity-check (FDPC) codes for GNU Radio and NumPy.

A positive soft value means bit 1, as everywhere in GNU Radio.
"""

from . import _grc as _grc  # GRC's block files call it
from ._channel import awgn_cc, awgn_ff, noise_sigma
from ._code import Code
from ._decoder import Decoder, DecodeResult
from ._design import design
from ._native import (
    MODES,
    burst_rx,
    burst_tx,
    decoder_bb,
    decoder_fb,
    decoder_pdu,
    deframer_cf,
    deframer_ff,
    demapper_cf,
    encoder_bb,
    encoder_pdu,
    error_counter,
    fec_decoder,
    fec_encoder,
    framer_bb,
    instruction_sets,
)
from ._ofdm.receiver import ofdm_rx
from ._ofdm.transmitter import ofdm_tx
from ._simulation.plots import plot
from ._simulation.results import ErrorRate, SimulationResult
from ._simulation.simulator import simulate
from ._spectrum import weight_spectrum
from ._support.fixed_settings import warn_fixed_setting

__version__ = "0.2.0"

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
    "noise_sigma",
    "ofdm_rx",
    "ofdm_tx",
    "plot",
    "simulate",
    "warn_fixed_setting",
    "weight_spectrum",
]
