"""The command `fdpc tx`."""

from __future__ import annotations

import argparse
import contextlib
import itertools
import sys
import tempfile
from collections.abc import Iterable, Iterator
from typing import IO

from .._air.flowgraphs import transmit
from .._code import Code
from .._measurement import sweep
from .._measurement.known_bursts import least_packet_size
from .._measurement.pattern import pattern
from .._native_blocks import MAX_BURST_PAYLOAD, MODES, burst_tx
from .._recordings import (
    FORMATS,
    Recording,
    Samples,
    files_of,
    keeps_frequency,
    keeps_rate,
    real_format,
    require_fitting,
    write_recording,
)
from .._support.files import Target, require_writable
from .._transfer import repair
from .._transfer.file_packets import (
    FileLabel,
    file_packets,
    piece_size_in,
    repair_packets,
    sendable,
    write_repairs,
)
from .._tuning import audio
from . import air_options, options, streams
from .signals import kill_as_ctrl_c

_PATTERN_PACKETS = 1000
_WIDEST_SWEEP = 60


def _sweep(text: str) -> float:
    if 0 <= options.number(text) <= _WIDEST_SWEEP:
        return float(text)
    raise argparse.ArgumentTypeError(f"'{text}' is not a number of dB from 0 to {_WIDEST_SWEEP}")


def _percent(text: str) -> float:
    if 0 <= (percent := options.number(text.removesuffix("%"))) <= repair.MAX_PERCENT:
        return percent
    raise argparse.ArgumentTypeError(f"'{text}' is not a percentage from 0 to {repair.MAX_PERCENT}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        type=streams.source,
        metavar="FILE",
        help="the file or pipe to send; - is standard input",
    )
    parser.add_argument(
        "--out",
        type=streams.destination,
        help="a recording: NAME.sigmf-meta, .wav, .sdriq, or raw samples; - is standard output",
    )
    parser.add_argument(
        "--packet-size",
        type=options.count,
        default=500,
        help=f"payload bytes in a burst, up to {MAX_BURST_PAYLOAD} (default: 500)",
    )
    parser.add_argument(
        "--repeat",
        type=options.count,
        help="times to send the file; the receiver adds up weak copies (default: 1)",
    )
    parser.add_argument(
        "--repair",
        type=_percent,
        metavar="PERCENT",
        help="send this many percent more packets, which stand in for any that are lost",
    )
    parser.add_argument(
        "--packets", type=options.count, help=f"of the test pattern (default: {_PATTERN_PACKETS})"
    )
    parser.add_argument(
        "--sweep",
        type=_sweep,
        metavar="DB",
        help=f"step the test pattern's level down over this range, in {sweep.STEPS} steps in turn",
    )
    parser.add_argument(
        "--tone",
        type=options.positive,
        metavar="HZ",
        help=f"write mono audio with the signal on this tone, as in {audio.AUDIO_TONE}; "
        f"--rate is then {audio.AUDIO_RATE} by default",
    )
    default_sps = f"{air_options.DEFAULT_SPS}, or with --tone that of {audio.AUDIO_SYMBOL_RATE} Bd"
    air_options.add_air(
        parser, "the lowest", f"; whole, except with --tone (default: {default_sps})"
    )
    parser.add_argument(
        "--mode",
        choices=MODES,
        metavar="MODE",
        help="send bursts that name their mode, in place of a --code. "
        f"From the most robust to the fastest: {', '.join(MODES)}",
    )
    options.add_code(parser, default=None)


def _rate(arguments: argparse.Namespace) -> float:
    return float(
        arguments.rate or (audio.AUDIO_RATE if arguments.tone else air_options.DEFAULT_RATE)
    )


def _sps(arguments: argparse.Namespace) -> float:
    sps: float | None = arguments.sps
    if arguments.tone:
        sps = _rate(arguments) / audio.AUDIO_SYMBOL_RATE if sps is None else sps
        if arguments.sps is None and sps < 2:
            raise ValueError(
                f"this --rate is too low for {audio.AUDIO_SYMBOL_RATE} symbols a second: "
                "raise it, or send fewer with --sps"
            )
        audio.require_room(_rate(arguments), sps, arguments.tone)
        return sps
    if sps is not None and not sps.is_integer():
        raise ValueError(f"--sps must be a whole number, not {sps:g}, unless there is a --tone")
    return air_options.DEFAULT_SPS if sps is None else int(sps)


def _format(arguments: argparse.Namespace) -> str | None:
    name: str | None = arguments.format
    if arguments.tone and arguments.out is None:
        raise ValueError("--tone is for audio, and not for a radio's --device: give --out")
    if arguments.tone:
        return real_format(arguments.out, name)
    if name is not None and FORMATS[name].is_real:
        raise ValueError(f"{name} is mono audio, which needs a --tone, such as {audio.AUDIO_TONE}")
    return name


def _code(arguments: argparse.Namespace) -> Code | None:
    if arguments.mode is None:
        return options.parse_code(
            options.DEFAULT_CODE if arguments.code is None else arguments.code, arguments.lifting
        )
    if arguments.code is not None:
        raise ValueError("give either --mode or --code: a mode chooses its own codes")
    options.refuse_lifting(arguments.lifting)
    return None


@contextlib.contextmanager
def _file_to_send(arguments: argparse.Namespace) -> Iterator[IO[bytes]]:
    with streams.open_source(arguments.file) as source:
        if not source.seekable():  # it can be read only once, so find the mistakes first
            piece_size_in(arguments.packet_size)
            if arguments.repair:
                repair.library()
            if arguments.out not in (None, streams.STANDARD_OUTPUT):
                require_writable(arguments.out)
                require_fitting(arguments.out, _rate(arguments), arguments.format)
        with sendable(source, str(arguments.file)) as file:
            yield file


@contextlib.contextmanager
def _payloads(arguments: argparse.Namespace) -> Iterator[Iterable[tuple[int, bytes]]]:
    """Each with its number. The receiver knows a copy by that, so each repeat starts at 0."""
    size = arguments.packet_size
    if size > MAX_BURST_PAYLOAD:
        raise ValueError(f"--packet-size must be {MAX_BURST_PAYLOAD} or less, not {size}")
    if arguments.test_pattern == (arguments.file is not None):
        raise ValueError("give either a FILE to send, or --test-pattern")
    if arguments.repeat if arguments.test_pattern else arguments.packets:
        raise ValueError("--repeat goes with a FILE, and --packets with --test-pattern")
    if arguments.test_pattern and arguments.repair is not None:
        raise ValueError("--repair goes with a FILE")
    if arguments.test_pattern:
        yield ((i, pattern(i, size)) for i in range(arguments.packets or _PATTERN_PACKETS))
        return
    if arguments.out is not None:
        options.refuse_overwriting([arguments.file], files_of(arguments.out))
    with _file_to_send(arguments) as file, tempfile.TemporaryFile() as spool:
        label = FileLabel.of(file, size)
        repairs = write_repairs(file, label, arguments.repair or 0, spool)
        yield itertools.chain.from_iterable(
            enumerate(
                itertools.chain(file_packets(file, label), repair_packets(spool, label, repairs))
            )
            for _ in range(arguments.repeat or 1)
        )


def _unused_flags(arguments: argparse.Namespace) -> Iterator[str]:
    out, name = arguments.out, streams.name_of(arguments.out)
    if arguments.freq is not None and not keeps_frequency(out):
        yield f"--freq has no effect on {name}, which stores no frequency: a .sigmf-meta does"
    if arguments.rate is not None and not (keeps_rate(out) or arguments.tone):
        yield f"--rate has no effect on {name}, which stores no rate: a .sigmf-meta does"


@kill_as_ctrl_c()
def run(arguments: argparse.Namespace) -> int:
    streams.refuse_terminal(arguments.out, "the samples")
    with streams.target_of(arguments.out) as out:
        _send(arguments, out)
    return 0


def _send(arguments: argparse.Namespace, out: Target | None) -> None:
    radio = air_options.chosen_radio(arguments, arguments.out, "a recording's name with --out")
    code, mode = _code(arguments), arguments.mode
    if arguments.sweep is not None and not arguments.test_pattern:
        raise ValueError("--sweep needs --test-pattern")
    if arguments.sweep and code and arguments.packet_size < (size := least_packet_size(code)):
        raise ValueError(f"to fill a frame of {code}, --sweep needs --packet-size {size} or more")
    arguments.format = _format(arguments)
    rate, sps, tone = _rate(arguments), _sps(arguments), arguments.tone
    if tone:
        transmitter = burst_tx(code, audio.MODULATED_SPS, audio.AMPLITUDE, mode=mode)
    else:
        transmitter = burst_tx(code, int(sps), mode=mode)
    packets = samples = 0

    def bursts(payloads: Iterable[tuple[int, bytes]]) -> Iterator[Samples]:
        nonlocal packets, samples
        for number, payload in payloads:
            burst = transmitter.modulate(payload, number % 65536)
            if arguments.sweep:
                burst *= sweep.amplitude(number, arguments.sweep)
            packets += 1
            for piece in audio.on_tone(burst, sps, tone / rate) if tone else [burst]:
                samples += len(piece)
                yield piece

    with _payloads(arguments) as payloads:
        if out is None:
            assert radio is not None
            notes = transmit(bursts(payloads), radio)
        else:
            recording = Recording(bursts(payloads), rate, arguments.freq, sps, mode=mode)
            write_recording(out, recording, code, arguments.format)
            notes = list(_unused_flags(arguments))
    if code is not None:
        options.advise(arguments, code)
    for note in notes:
        print(f"fdpc tx: {note}", file=sys.stderr)
    signal = mode or f"the {code} code"
    where = streams.name_of(out) if out else arguments.device
    print(
        f"Sent {packets} packets in {signal} to {where}: "
        f"{samples} samples, {samples / rate:.3g} s at {rate:.0f} samples a second."
    )
