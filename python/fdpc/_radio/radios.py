"""Radios, through GNU Radio's Soapy blocks."""

from __future__ import annotations

import math
import mmap
import re
from dataclasses import dataclass
from typing import Any

from .gain import Gain, set_gain
from .models import Model, model_with
from .rate import decimator, interpolator, set_bandwidth, set_rate


class RadioError(ValueError):
    """A radio failed after it was opened."""


@dataclass(frozen=True)
class OpenRadio:
    blocks: list[Any]
    """The radio and any resampler, in the order that samples pass them."""
    oversampling: int
    """How many of the radio's samples make one of the modem's."""
    model: Model
    notes: list[str]


@dataclass(frozen=True)
class Radio:
    """`device` is a SoapySDR driver's name, or its arguments, as in driver=hackrf,serial=42."""

    device: str
    frequency: float
    sample_rate: float
    """The modem's. The radio may run at a multiple."""
    gain: Gain
    sps: float
    offset: float = 0
    """Hz by which a received signal lies above `frequency`."""
    error: float = 0
    """Hz by which it may lie off that, either way."""
    is_prompt: bool = False
    """Whether samples to send must not queue on their way to the driver."""
    gain_flag: str = "--gain"

    def prompt_buffer(self) -> int:
        """The samples that each step of that way then holds: whole pages, for about 2 ms."""
        return max(mmap.PAGESIZE // 8, 1 << round(math.log2(0.002 * self.sample_rate + 1)))

    def arguments(self) -> str:
        # Without a driver's name, SoapySDR would take the first radio that any driver finds.
        if re.fullmatch(r"[\w-]+(,.*)?", self.device):
            return f"driver={self.device}"
        if not re.search(r"(^|,)\s*driver=[\w-]", self.device):
            raise ValueError(f"the device '{self.device}' names no driver, as driver=hackrf does")
        return self.device

    def open(self, kind: str) -> OpenRadio:
        """As a "source" or a "sink"."""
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
            return self._set_up(block, kind == "source")
        except (RuntimeError, ValueError) as error:
            raise ValueError(f"the radio {arguments} refuses a setting: {error}") from error

    def _check_frequency(self, block: Any) -> None:
        bands = [(band.minimum(), band.maximum()) for band in block.get_frequency_range(0)]
        # Some drivers would silently take the nearest frequency that they have.
        if bands and not any(low <= self.frequency <= high for low, high in bands):
            known = ", ".join(f"{low:g} to {high:g}" for low, high in bands)
            raise ValueError(f"{self.frequency:g} Hz is outside its range of {known} Hz")

    def _set_up(self, block: Any, is_source: bool) -> OpenRadio:
        model, rate = model_with(block.list_gains(0)), self.sample_rate
        self._check_frequency(block)
        least_rate = max(model.least_rate, model.least_prompt_rate * self.is_prompt)
        oversampling = set_rate(block, rate, least_rate)
        notes = set_bandwidth(block, rate, rate / self.sps, self.offset, self.error)
        block.set_frequency(0, self.frequency)
        notes += set_gain(block, self.gain, is_source, model, self.gain_flag)
        if oversampling == 1:
            blocks = [block]
        elif is_source:
            blocks = [block, decimator(oversampling, self.offset / rate)]
        else:
            blocks = [interpolator(oversampling), block]
        return OpenRadio(blocks, oversampling, model, notes)
