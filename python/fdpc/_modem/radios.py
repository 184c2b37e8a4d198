"""Radios, through GNU Radio's Soapy blocks."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


class RadioError(ValueError):
    """A radio failed after it was opened."""


@dataclass(frozen=True)
class Radio:
    """`device` is a SoapySDR driver's name, or its arguments, as in driver=hackrf,serial=42."""

    device: str
    frequency: float
    sample_rate: float
    gain: float | None = None

    def source(self, on_middling_gain: Callable[[float], None] = lambda _: None) -> Any:
        """Without a gain, the radio's automatic control is used, or else a middling gain."""
        return self._open("source", on_middling_gain)

    def sink(self) -> Any:
        """Without a gain, the lowest is used."""
        return self._open("sink", lambda _: None)

    def arguments(self) -> str:
        # Without a driver's name, SoapySDR would take the first radio that any driver finds.
        if re.fullmatch(r"[\w-]+(,.*)?", self.device):
            return f"driver={self.device}"
        if not re.search(r"(^|,)\s*driver=[\w-]", self.device):
            raise ValueError(f"the device '{self.device}' names no driver, as driver=hackrf does")
        return self.device

    def _open(self, kind: str, on_middling_gain: Callable[[float], None]) -> Any:
        try:
            from gnuradio import soapy
        except ImportError as error:
            raise ValueError(f"radios need GNU Radio's Soapy blocks ({error})") from error

        arguments = self.arguments()
        try:
            block = getattr(soapy, kind)(arguments, "fc32", 1, "", "", [""], [""])
        except (RuntimeError, ValueError) as error:
            raise ValueError(
                f"cannot open the radio {arguments} ({error}): is it plugged in, and is its "
                "SoapySDR module installed?"
            ) from error
        try:
            self._tune(block)
            self._set_gain(block, kind, on_middling_gain)
        except (RuntimeError, ValueError) as error:
            raise ValueError(f"the radio {arguments} refuses a setting: {error}") from error
        return block

    def _tune(self, block: Any) -> None:
        bands = [(band.minimum(), band.maximum()) for band in block.get_frequency_range(0)]
        # Some drivers would silently take the nearest frequency that they have.
        if bands and not any(low <= self.frequency <= high for low, high in bands):
            known = ", ".join(f"{low:g} to {high:g}" for low, high in bands)
            raise ValueError(f"{self.frequency:g} Hz is outside its range of {known} Hz")
        block.set_sample_rate(0, self.sample_rate)
        block.set_frequency(0, self.frequency)

    def _set_gain(self, block: Any, kind: str, on_middling_gain: Callable[[float], None]) -> None:
        has_automatic = kind == "source" and block.has_gain_mode(0)
        if has_automatic:
            block.set_gain_mode(0, self.gain is None)
        if self.gain is not None:
            gains = block.get_gain_range(0)
            if not gains.minimum() <= self.gain <= gains.maximum():
                raise ValueError(f"its gain is from {gains.minimum():g} to {gains.maximum():g} dB")
            block.set_gain(0, self.gain)
        elif kind == "sink":
            block.set_gain(0, block.get_gain_range(0).minimum())
        elif not has_automatic:
            gains = block.get_gain_range(0)
            if gains.minimum() < gains.maximum():
                gain = (gains.minimum() + gains.maximum()) / 2
                block.set_gain(0, gain)
                on_middling_gain(gain)
