"""What some radios need, and their drivers do not say."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

BUFFER_SAMPLES = 1 << 17
"""The HackRF's and the RTL-SDR's drivers move this many samples at a time."""


@dataclass(frozen=True)
class Model:
    least_rate: float = 0
    """Below it, a radio that has only an analog filter lets images and aliases through."""
    receive_gain: float | None = None
    """Its maker's advice."""
    tail_buffers: int = 24
    """More than the driver drops when it closes. The HackRF's holds 19, and fills a 20th."""
    is_half_duplex: bool = False
    least_prompt_rate: float = 0
    """At which the driver's queue lasts half a second."""


_HACKRF = Model(least_rate=8e6, receive_gain=32, is_half_duplex=True)
_BLADERF_1 = Model(least_rate=4e6)
_LIME = Model(tail_buffers=36, least_prompt_rate=8e6)  # its driver's queue holds 32

# GNU Radio 3.10.5 does not tell Python the hardware's name, and a driver's may be just "remote".
_BY_GAIN_STAGES = {
    ("AMP", "LNA", "VGA"): _HACKRF,
    ("AMP", "VGA"): _HACKRF,
    ("lna", "rxvga1", "rxvga2"): _BLADERF_1,
    ("txvga1", "txvga2"): _BLADERF_1,
    ("IAMP", "PAD"): _LIME,
    ("LNA", "PGA", "TIA"): _LIME,
}


def model_with(gain_stages: Iterable[str]) -> Model:
    return _BY_GAIN_STAGES.get(tuple(sorted(gain_stages)), Model())
