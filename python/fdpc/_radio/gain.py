"""Sets the gain of a Soapy block. A stage named AMP is on only if the user names it."""

from __future__ import annotations

import math
from typing import Any, Union

from .models import Model

Gain = Union[float, dict[str, float], None]
"""In dB: of the whole radio, of some of its stages, or left to us."""

_AMPLIFIER = "AMP"


class _Stages:
    def __init__(self, block: Any) -> None:
        self._block = block
        self._ranges = {name: block.get_gain_range(0, name) for name in block.list_gains(0)}
        self._amplifiers = [name for name in self._ranges if name.upper() == _AMPLIFIER]
        whole = block.get_gain_range(0)
        self.lowest: float = whole.minimum()
        self.highest: float = whole.maximum()
        self.highest_unamplified = self.highest - sum(map(self._span, self._amplifiers))

    def _span(self, name: str) -> float:
        return float(self._ranges[name].maximum() - self._ranges[name].minimum())

    def switch_amplifier_off(self) -> None:
        for name in self._amplifiers:
            self._block.set_gain(0, name, self._ranges[name].minimum())

    def set_whole(self, gain: float) -> None:
        if self._amplifiers:  # which the driver would count in
            self._share(gain - self.lowest)
        elif self._ranges and all(name.endswith("GR") for name in self._ranges):
            # An SDRplay's stages are gain reductions, and so is their sum.
            self._block.set_gain(0, self.highest - (gain - self.lowest))
        else:
            self._block.set_gain(0, gain)

    def _share(self, rest: float) -> None:
        """In proportion to the stages' spans. The last makes up for the others' coarse steps."""
        names = [name for name in self._ranges if name not in self._amplifiers and self._span(name)]
        for index, name in enumerate(names):
            share = rest * self._span(name) / sum(map(self._span, names[index:]))
            if step := self._ranges[name].step():
                share = step * (share // step if name == names[-1] else round(share / step))
            share = min(max(share, 0), self._span(name))
            self._block.set_gain(0, name, self._ranges[name].minimum() + share)
            rest -= share

    def checked(self, asked: str, gain: float) -> tuple[str, float]:
        """With the driver's own spelling. Drivers would take any value for some other."""
        name = next((name for name in self._ranges if name.upper() == asked.upper()), None)
        if name is None:
            raise ValueError(f"it has no stage {asked}, but {', '.join(self._ranges) or 'none'}")
        known = self._ranges[name]
        low, high, step = known.minimum(), known.maximum(), known.step()
        if not low <= gain <= high or (step and abs(math.remainder(gain - low, step)) > 1e-3):
            steps = f", in steps of {step:g}" if step else ""
            raise ValueError(f"its {name} is from {low:g} to {high:g}{steps}")
        return name, gain


def set_gain(block: Any, gain: Gain, is_source: bool, model: Model, flag: str) -> list[str]:
    """Returns what the user should know. Stages that are not named get their default."""
    stages, notes = _Stages(block), []
    stages.switch_amplifier_off()
    named = [stages.checked(*stage) for stage in gain.items()] if isinstance(gain, dict) else []
    if is_source and block.has_gain_mode(0):
        block.set_gain_mode(0, gain is None)
        if gain is None:
            return []

    if isinstance(gain, (int, float)):
        if not stages.lowest <= gain <= stages.highest:
            raise ValueError(
                f"its gain is from {stages.lowest:g} to {stages.highest_unamplified:g} dB"
            )
        whole = min(gain, stages.highest_unamplified)
        if whole < gain:
            notes.append(
                f"the gain is {whole:g} dB, the most without the amplifier, which is on only if "
                f"{flag} names {_AMPLIFIER}"
            )
    elif is_source:
        whole = model.receive_gain or (stages.lowest + stages.highest_unamplified) / 2
        if gain is None and stages.lowest < stages.highest:
            notes.append(
                f"the radio has no automatic gain, so it is set to {whole:g} dB: "
                f"{flag} sets another"
            )
    else:
        whole = stages.lowest
    stages.set_whole(whole)
    for name, value in named:
        block.set_gain(0, name, value)
    return notes
