"""liquid-dsp's packet modems, called through ctypes. It needs Debian's libliquid-dev."""

from __future__ import annotations

import ctypes
import ctypes.util
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from radio_channel import Samples
from scipy import signal

SPS = 2
_OFDM_SHAPE = (64, 16, 4, None)  # carriers, prefix and taper, with the default pilots
_POINTER = ctypes.c_void_p
# It leaves out the last two arguments, which the C calling conventions allow.
_Callback = ctypes.CFUNCTYPE(ctypes.c_int, _POINTER, ctypes.c_int, _POINTER, *[ctypes.c_int] * 2)


def is_installed() -> bool:
    return ctypes.util.find_library("liquid") is not None


@functools.cache
def _library() -> ctypes.CDLL:
    return ctypes.CDLL(ctypes.util.find_library("liquid"))


def _call(name: str, *arguments: Any) -> Any:
    function = _library()[name]
    if name.endswith("_create"):
        function.restype = _POINTER
        return _POINTER(function(*arguments))
    return function(*arguments)


@dataclass(frozen=True)
class Liquid:
    """Both modems get two samples a symbol. For OFDM, a "symbol" is one of its own samples."""

    modulation: str
    inner: str = "none"
    outer: str = "none"
    is_ofdm: bool = False

    def __str__(self) -> str:
        codes = " and ".join(code for code in (self.outer, self.inner) if code != "none")
        return f"{'OFDM, ' if self.is_ofdm else ''}{self.modulation}, {codes or 'no code'}"

    def modulate(self, payload: bytes) -> Samples:
        """With a mean power of 1."""
        properties = (ctypes.c_uint * 4)(
            _call("liquid_getopt_str2crc", b"crc32"),
            _call("liquid_getopt_str2fec", self.outer.encode()),
            _call("liquid_getopt_str2fec", self.inner.encode()),
            _call("liquid_getopt_str2mod", self.modulation.encode()),
        )
        prefix = "ofdmflexframegen" if self.is_ofdm else "flexframegen"
        generator = _call(f"{prefix}_create", *(_OFDM_SHAPE if self.is_ofdm else ()), properties)
        _call(f"{prefix}_assemble", generator, bytes(16), payload, len(payload))
        write = f"{prefix}_write" if self.is_ofdm else f"{prefix}_write_samples"
        parts, is_done = [], False
        while not is_done:
            parts.append(np.zeros(80, np.complex64))
            is_done = _call(write, generator, _POINTER(parts[-1].ctypes.data), 80)
        _call(f"{prefix}_destroy", generator)
        burst = np.trim_zeros(np.concatenate(parts))
        burst = signal.resample_poly(burst, SPS, 1) if self.is_ofdm else burst
        return np.pad(burst / np.sqrt(np.mean(abs(burst) ** 2)), (0, 400)).astype(np.complex64)

    def receive(self, samples: Samples) -> list[bytes]:
        payloads = []

        def on_frame(_: int, has_header: int, payload: int, size: int, is_valid: int) -> int:
            if has_header and is_valid:
                payloads.append(ctypes.string_at(payload, size))
            return 0

        samples = samples - samples.mean()  # it leaves DC to its user
        samples = signal.resample_poly(samples, 1, SPS) if self.is_ofdm else samples
        samples = np.pad(samples, (0, 1000)).astype(np.complex64)
        prefix, callback = (
            "ofdmflexframesync" if self.is_ofdm else "flexframesync",
            _Callback(on_frame),
        )
        receiver = _call(f"{prefix}_create", *(_OFDM_SHAPE if self.is_ofdm else ()), callback, None)
        _call(f"{prefix}_decode_payload_soft", receiver, 1)
        _call(f"{prefix}_execute", receiver, _POINTER(samples.ctypes.data), len(samples))
        _call(f"{prefix}_destroy", receiver)
        return payloads
