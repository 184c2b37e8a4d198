"""The public names that need GNU Radio. The package imports this when one is first used."""

from .._link.block import link
from .._native_blocks import (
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
)
from .._ofdm.receiver import ofdm_rx
from .._ofdm.transmitter import ofdm_tx
from .._support.fixed_settings import warn_fixed_setting
from .awgn import awgn_cc, awgn_ff

__all__ = [
    "MODES",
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
    "encoder_bb",
    "encoder_pdu",
    "error_counter",
    "fec_decoder",
    "fec_encoder",
    "framer_bb",
    "link",
    "ofdm_rx",
    "ofdm_tx",
    "warn_fixed_setting",
]
