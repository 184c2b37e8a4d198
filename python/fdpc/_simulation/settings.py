"""Which of a decoder's settings a run depends on, and how its file and its label state them."""

from __future__ import annotations

from typing import Any

from .._code import Code
from .._decoder import Decoder

NOT_THE_RUNS = ("T", "positive_bit", "threads", "instruction_set")
"""T is each point's own, and the others sway no count."""
_ALWAYS_STORED = ("max_iter", "alpha", "osd_order", "precision")


def run_settings(decoder: Decoder) -> dict[str, Any]:
    return {name: value for name, value in decoder.settings.items() if name not in NOT_THE_RUNS}


def _changed(code: Code, settings: dict[str, Any]) -> dict[str, Any]:
    chosen = Decoder(code, preset=settings["preset"]).settings
    return {name: value for name, value in settings.items() if value != chosen[name]}


def stored_settings(code: Code, settings: dict[str, Any]) -> dict[str, Any]:
    """A setting that is left out has the paper's value, so every release resumes such a run."""
    if settings["preset"] != "paper":
        return settings
    return {name: settings[name] for name in _ALWAYS_STORED} | _changed(code, settings)


def code_entry(code: Code) -> dict[str, Any]:
    return {"n": code.n, "k": code.k, "description": code.description, "sha256": code.digest}


def label(code: Code, settings: dict[str, Any]) -> str:
    name = code.description
    is_flex = name.startswith("flex_")
    if name in Code.names():
        kind = f"FDPC {code}{' tuned' if name.endswith('_tuned') else ''}"
    else:
        kind = f"Flex {code}" if is_flex else f"FDPC {code}" if "FDPC" in name else str(code)
    preset = [settings["preset"]] if is_flex or settings["preset"] != "paper" else []
    changed = (f"{setting}={value}" for setting, value in _changed(code, settings).items())
    return ", ".join([kind, *preset, *changed])
