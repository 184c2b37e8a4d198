"""Runs the receiver for `fdpc rx`, on a radio or a recording, and keeps its statistics."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._air.flowgraphs import OnPacket
from .._air.impairments import Impairments
from .._air.intake import Intake, RadioIntake
from .._air.modes_heard import ModesHeard
from .._air.symbol_probe import OnSymbols
from .._air.tuned_receiver import Callbacks, TunedReceiver
from .._code import Code
from .._code_names import spelled_code
from .._radio.radios import RadioError
from .._recordings import Recording, Samples, read_recording
from .._support.files import STANDARD_INPUT
from .._support.optional import optional_module
from .._support.progress import progress_counter
from .._tuning.tuner import Tuning
from . import air_options, options, tuning

_DEFAULT_SYMBOL_RATE = air_options.DEFAULT_RATE / air_options.DEFAULT_SPS
_SETTINGS_OF_MODES = ("T", "max_iter", "alpha")  # and only in a receiver without a code
_CLEAR_BAND_DB = 5  # noise alone gives a band up to 4


def _known_codes(recording: Recording) -> Iterator[Code]:
    """The code that it describes, and then those of its size: a long one is slow to hash."""
    size = recording.code_size or ""
    ending = "_" + size.replace(",", "_")
    names = [name for name in Code.names() if name.removesuffix("_tuned").endswith(ending)]
    for spelling in [recording.code_name or "", *names, size, f"flex{ending}", f"nr{ending}"]:
        with contextlib.suppress(ValueError):
            yield spelled_code(spelling)


def _code_of(recording: Recording, asked: str | None, lifting: int | None) -> Code | None:
    """A recording from `fdpc tx` knows its code, and any but a user's own can be rebuilt."""
    wants_none = asked == "none" and not Path(asked).exists()
    if asked is None or wants_none:
        options.refuse_lifting(lifting)
    if wants_none:
        return None
    if asked is None and recording.mode and recording.code_digest is None:
        return None
    if asked is not None or recording.code_digest is None:
        name = options.DEFAULT_CODE if asked is None else asked
        candidates = iter([options.parse_code(name, lifting)])
    else:
        candidates = _known_codes(recording)
    for code in candidates:
        if recording.code_digest in (None, code.digest):
            return code
    raise ValueError(f"the recording is in another ({recording.code_size}) code: give its --code")


def _flags(settings: list[str]) -> str:
    return ", ".join("-T" if name == "T" else f"--{name.replace('_', '-')}" for name in settings)


def _say(note: str) -> None:
    with contextlib.suppress(OSError):  # the terminal may be gone, and the file is not yet saved
        optional_module("tqdm").tqdm.write(f"fdpc rx: {note}", file=sys.stderr)


class Listener:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        radio = air_options.chosen_radio(arguments, arguments.recording, "a RECORDING")
        self._stop = threading.Event()
        self._is_read_out = self._has_samples = self._has_sound = False
        self.recording = recording = Recording([]) if radio else self._open()
        if radio:
            radio, self._assumed, scope = tuning.for_radio(arguments, radio)
        else:
            self._assumed, scope = tuning.for_recording(arguments, recording)
        self._radio = radio
        self._found: str | None = None
        self._impairments = Impairments()
        self.heard = ModesHeard()
        self.received = self.failed = 0
        self._sums = {"snr_db": 0.0, "frequency_offset": 0.0}
        self.failure: str | None = None
        """Why the samples ended too soon."""
        self.code = _code_of(recording, arguments.code, arguments.lifting)
        settings = options.decoder_settings(arguments) | {"combine": not arguments.test_pattern}
        self._receiver = TunedReceiver(self.code, settings, self._assumed, scope)

    def _open(self) -> Recording:
        arguments = self._arguments
        # A pipe may stay silent before its header, too.
        timer = threading.Timer(min(arguments.seconds or 1e9, 1e9), self._stop.set)
        timer.daemon = True
        timer.start()
        try:
            return read_recording(arguments.recording, arguments.format, self._stop)
        finally:
            timer.cancel()

    def notes(self) -> Iterator[str]:
        """What the user may not expect of the flags."""
        arguments, recording, rate = self._arguments, self.recording, self._assumed.sample_rate
        if self._radio:
            return
        yield from recording.notes
        if arguments.freq is not None:
            advice = "--offset says how far from the centre the signal lies"
            if recording.frequency:
                offset = arguments.freq - recording.frequency
                advice = f"it is centred on {recording.frequency:.0f} Hz"
                advice += f", so that is --offset={offset:.0f}" if offset else ""
            yield f"--freq has no effect on a recording: {advice}"
        if recording.sample_rate not in (None, rate):
            yield f"--rate replaces the recording's own rate of {recording.sample_rate:.0f}"
        if arguments.offset and not (arguments.rate or recording.sample_rate):
            yield f"--offset assumes {rate:.0f} samples a second, since there is no --rate"

    def _samples(self) -> Iterator[Samples]:
        try:
            for samples in self.recording.samples:
                self._has_samples = self._has_samples or len(samples) > 0
                self._has_sound = self._has_sound or bool(samples.view(np.uint32).any())
                yield samples
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            self.failure = f"{self._arguments.recording} cannot be read to its end: {cause}"
        self._is_read_out = True

    def _note_tuning(self, found: Tuning) -> None:
        if found == self._assumed and not self.recording.is_real:
            return
        known_rate = self._arguments.rate or self.recording.sample_rate
        flags = tuning.as_flags(found, with_rate=found.sample_rate != known_rate)
        self._found = f"{found.symbol_rate:.6g} symbols a second, as with {flags}"
        if found != self._assumed and (self._radio or self.recording.is_pipe):
            _say(f"found {self._found}")

    def listen(self, on_packet: OnPacket, on_symbols: OnSymbols | None = None) -> None:
        """A radio, or a pipe into `-`, is heard until `on_packet` is false. Files are read out."""
        is_pipe, seconds = self.recording.is_pipe, self._arguments.seconds
        is_endless = self._radio or (is_pipe and self._arguments.recording is STANDARD_INPUT)
        pace = {"desc": "Listening", "delay": 0} if self._radio else {}
        with (
            progress_counter(unit=" packets", **pace) as bar,
            contextlib.suppress(KeyboardInterrupt),
        ):

            def count(report: dict[str, Any], payload: bytes) -> bool:
                self.received += report["ok"]
                self.failed += not report["ok"]
                for name in self._sums:
                    self._sums[name] += report[name]
                self._impairments.add(report)
                self.heard.add(report)
                bar.set_postfix_str(self._status(report), refresh=False)
                bar.update()
                return on_packet(report, payload) or not is_endless

            if self._radio:
                intake: Intake = RadioIntake(self._radio, seconds, _say)
            else:
                intake = Intake(self._samples(), seconds, is_pipe)
            try:
                self._receiver.listen(intake, Callbacks(count, on_symbols, self._note_tuning))
            except RadioError as error:
                self.failure = str(error)
            finally:
                self._stop.set()

    def turn_to_other_channels(self) -> bool:
        """False if the recording has none, or its first was not heard to its end."""
        others = self.recording.other_channels
        if others is None or self.failure or not self._is_read_out:
            return False
        print("fdpc rx: no file is whole yet, so the other channels are read too", file=sys.stderr)
        self.recording = dataclasses.replace(self.recording, samples=others, other_channels=None)
        return True

    def _status(self, report: dict[str, Any]) -> str:
        mode = f"{report['mode']}, " if "mode" in report else ""
        return (
            f"{self.failed} failed, {report['snr_db']:.1f} dB, "
            f"{mode}fastest {self.heard.fastest_lately()}"
        )

    def settings_of_modes(self) -> dict[str, Any]:
        """Those of the given flags that bursts in a mode are decoded with."""
        given = options.decoder_settings(self._arguments)
        names = _SETTINGS_OF_MODES if self.code is None else ()
        preset = {"preset": "strong"} if given["preset"] == "strong" else {}
        return preset | {name: given[name] for name in names if given[name] is not None}

    def _flags_that_modes_ignored(self) -> Iterator[str]:
        if not self.heard.modes:
            return
        given = options.decoder_settings(self._arguments)
        if given["preset"] != "paper":  # modes have only the other two
            given["preset"] = None
        names = [name for name, value in given.items() if value is not None]
        note = "had no effect on the bursts that named a mode"
        if ignored := [name for name in names if name not in _SETTINGS_OF_MODES]:
            yield f"{_flags(ignored)} {note}"
        if self.code is not None and (ignored := [n for n in names if n in _SETTINGS_OF_MODES]):
            yield f"{_flags(ignored)} {note}: add --code none"

    def report(self, missing: int) -> None:
        received, failed = self.received, self.failed
        if self._found:
            print(f"Found: {self._found}")
        print(f"Packets: {received} received, {failed} failed, {missing} missing")
        if received + failed > 0:
            snr, offset = (total / (received + failed) for total in self._sums.values())
            print(f"SNR (Es/N0): {snr:.1f} dB, frequency offset: {round(offset, 0) + 0.0:+.0f} Hz")
        if impairments := self._impairments.describe():
            print(f"Channel: {impairments}")
        if modes := self.heard.describe():
            print(f"Modes: {modes}")
        if received + failed > 0:
            print(f"Fastest mode for this signal: {self.heard.fastest() or 'none'}")
        for note in self._flags_that_modes_ignored():
            print(f"fdpc rx: {note}", file=sys.stderr)

    def why_no_burst(self) -> str:
        """What was assumed, and what speaks against it."""
        rate, sps, offset, _ = self._assumed
        assumed = f"{rate:.0f} samples a second, --sps {sps:.10g} and --offset {offset:.0f}"
        if self.code is None:
            assumed = f"a sender with --mode, {assumed}"
        if self._radio:
            looked = tuning.where_it_looked(self._assumed, self._receiver.scope)
            advice = f"check these, --freq and --gain. {looked}"
            return f"no burst was found, assuming {assumed}: {advice}"
        return f"no burst was found, assuming {self.recording.kind}, {assumed}. {self._looks()}"

    def _looks(self) -> str:
        if not self._has_samples:
            return "There are no samples"
        if self.recording.doubt and (doubt := self.recording.doubt()):
            return f"The data looks like {doubt}"
        if not self._has_sound:
            return "Every sample is zero"
        rate, band = self._assumed.sample_rate, self._receiver.clearest_band
        looks = [tuning.where_it_looked(self._assumed, self._receiver.scope)]
        if self._receiver.scope is None:
            looks.append("Without --offset and --sps, both are searched for")
        elif band is None or band.contrast_db < _CLEAR_BAND_DB:
            looks.append("No signal stands out of the noise")
        elif not self.recording.is_real:
            looks.append(f"No burst starts in the signal at about {band.centre * rate:.0f} Hz")
        elif abs(band.centre) * band.sps > 0.5:  # or that band is a signal and its mirror image
            looks.append(f"No burst starts in the signal at about {abs(band.centre) * rate:.0f} Hz")
        usual = rate / _DEFAULT_SYMBOL_RATE
        if usual >= 2 and usual != self._assumed.sps and not self.recording.is_real:
            looks.append(f"At this rate, fdpc tx's default signal has --sps {usual:.10g}")
        return ". ".join(looks)
