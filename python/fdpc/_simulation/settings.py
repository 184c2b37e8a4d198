"""Which of a decoder's settings a run depends on, and how its file and its label state them."""

from __future__ import annotations

from typing import Any

from .._code import Code
from .._code_names import title_of
from .._decoder import Decoder
from .._native import is_made_by_name

NOT_THE_RUNS = ("T", "positive_bit", "threads", "instruction_set")
"""T is each point's own, and the others sway no count."""
_OF_OLDER_PRESETS = ("max_iter", "alpha", "osd_order", "self_corrected", "osd_list", "triage")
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


def older_choices(stored: dict[str, Any]) -> dict[str, Any]:
    """What "fast" or "strong" chose, if a release without sum_product stored these settings."""
    if "preset" not in stored or "sum_product" in stored:
        return {}
    return {name: stored.get(name) for name in _OF_OLDER_PRESETS} | {"sum_product": False}


def code_entry(code: Code) -> dict[str, Any]:
    return {"n": code.n, "k": code.k, "description": code.description, "sha256": code.digest}


def label(code: Code, settings: dict[str, Any]) -> str:
    names_preset = is_made_by_name(code) or settings["preset"] != "paper"
    preset = [settings["preset"]] if names_preset else []
    changed = (f"{setting}={value}" for setting, value in _changed(code, settings).items())
    return ", ".join([title_of(code), *preset, *changed])
