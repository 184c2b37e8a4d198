"""The command `fdpc link`."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import ipaddress
import math
import os
import re
import sys
import time
from collections.abc import Callable
from typing import Any

from gnuradio import gr

from .._air.duplex import Duplex
from .._link.ports import IpLink, KissLink, SocketLink
from .._link.sockets import LOOPBACK, Address, KissServer, UdpServer
from .._link.tun import Interface, open_tun
from .._radio.radios import Radio
from .._tuning.tuner import DEFAULT_MAX_OFFSET, SIGNAL_EDGE, WIDEST_MAX_OFFSET
from . import air_options, options
from .signals import kill_as_ctrl_c
from .tuning import CARRIER_ERROR

_STATUS_SECONDS = 1
_ERASE_BELOW, _CURSOR_UP = "\r\x1b[J", "\x1b[A"


def _address(text: str) -> Address:
    parts = re.fullmatch(r"(?:\[(.+)\]:|([^:\[\]]+):)?([0-9]{1,5})", text)
    if parts is None or int(parts[3]) >= 1 << 16:
        raise argparse.ArgumentTypeError(f"'{text}' is not a port, or HOST:PORT, as 8001 is")
    return Address(parts[1] or parts[2] or LOOPBACK, int(parts[3]))


def _interface(text: str) -> Interface:
    with contextlib.suppress(ValueError):
        if "/" in text:
            return ipaddress.ip_interface(text)
    raise argparse.ArgumentTypeError(
        f"'{text}' is not an address and its prefix, as 10.0.0.1/30 is"
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--address", type=int, required=True, help="this station's, 0 to 65535")
    parser.add_argument("--peer", type=int, required=True, help="the other station's address")
    parser.add_argument(
        "--max-delay",
        type=options.positive,
        default=0.5,
        help="seconds that a packet may be queued; 10 more with --kiss (default: %(default)g)",
    )
    ports = parser.add_argument_group(f"packets (sockets are on {LOOPBACK} unless a HOST is given)")
    port = ports.add_mutually_exclusive_group(required=True)
    port.add_argument(
        "--tun",
        type=_interface,
        metavar="IP/PREFIX",
        help="make a network interface with this address, as in 10.0.0.1/30; needs root",
    )
    place: dict[str, Any] = {"type": _address, "metavar": "[HOST:]PORT"}
    port.add_argument("--udp", **place, help="take datagrams here")
    port.add_argument("--kiss", **place, help="serve KISS over TCP here")
    ports.add_argument(
        "--udp-to", **place, help="where the peer's datagrams go (default: to the latest sender)"
    )
    radio = parser.add_argument_group("radio")
    air_options.add_radio(radio, "the lowest; it is the transmitter's", required=True)
    radio.add_argument(
        "--sps",
        type=options.count,
        default=air_options.DEFAULT_SPS,
        help="samples a symbol (default: %(default)s)",
    )
    radio.add_argument("--rx-device", help="a second radio, which receives (default: --device)")
    radio.add_argument(
        "--rx-freq",
        type=options.positive,
        help="the peer's --freq (default: the same, on which the stations take turns)",
    )
    radio.add_argument(
        "--rx-gain",
        type=air_options.gain,
        help="as --gain (default: automatic, or a middling gain without AGC)",
    )
    radio.add_argument(
        "--max-offset",
        type=air_options.max_offset,
        help=f"how far the peer's carrier may be off, in symbol rates, up to {WIDEST_MAX_OFFSET}; "
        f"more is slower (default: {1e6 * CARRIER_ERROR:g} ppm)",
    )


def _radios(arguments: argparse.Namespace) -> tuple[Radio, Radio, float]:
    """The transmitter, the receiver, and its max_offset."""
    rate = arguments.rate or air_options.DEFAULT_RATE
    frequency = arguments.rx_freq or arguments.freq
    sending = Radio(
        arguments.device, arguments.freq, rate, arguments.gain, arguments.sps, is_prompt=True
    )
    symbol_rate, max_offset = rate / arguments.sps, arguments.max_offset
    if max_offset is None:
        needed = CARRIER_ERROR * frequency / symbol_rate
        max_offset = min(max(needed, DEFAULT_MAX_OFFSET), WIDEST_MAX_OFFSET)
    receiving = dataclasses.replace(
        sending,
        device=arguments.rx_device or arguments.device,
        frequency=frequency,
        gain=arguments.rx_gain,
        gain_flag="--rx-gain",
        error=max_offset * symbol_rate,
    )
    return sending, receiving, max_offset


def _write(text: str) -> None:
    with contextlib.suppress(OSError):  # the link may outlive its terminal
        if sys.stderr is not None:
            print(_ERASE_BELOW * bool(_columns()) + text, end="", file=sys.stderr, flush=True)


def _say(text: str) -> None:
    _write(f"fdpc link: {text}\n")


def _columns() -> int:
    """0 unless stderr is a terminal."""
    with contextlib.suppress(OSError, AttributeError):
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    return 0


class _StatusLine:
    """A terminal has it in place. A log gets each change."""

    def __init__(self, describe: Callable[[], str]) -> None:
        self._describe, self._text, self._due = describe, "", -math.inf

    def tick(self) -> None:
        if time.monotonic() < self._due:
            return
        before, self._text = self._text, self._describe()
        self._due = time.monotonic() + _STATUS_SECONDS
        if columns := _columns():  # the cursor goes back to the start, however the line has wrapped
            _write(self._text + "\r" + _CURSOR_UP * ((len(self._text) - 1) // columns))
        elif self._text != before:
            _write(self._text + "\n")


def _open_port(
    arguments: argparse.Namespace,
    station: IpLink | SocketLink,
    graph: Any,
    ending: contextlib.ExitStack,
) -> None:
    if isinstance(station, SocketLink):
        udp, kiss = arguments.udp, arguments.kiss
        server = UdpServer(udp, arguments.udp_to) if udp else KissServer(kiss)
        station.server = ending.enter_context(server)
        _say(f"{'UDP' if udp else 'KISS'} is on {server.address}")
    else:
        interface, name = open_tun(arguments.tun)
        graph.msg_connect(interface, "pdus", station, "in")
        graph.msg_connect(station, "out", interface, "pdus")
        _say(f"the interface {name} is {arguments.tun}")


@kill_as_ctrl_c()
def run(arguments: argparse.Namespace) -> int:
    if arguments.udp_to and not arguments.udp:
        raise ValueError("--udp-to needs --udp")
    sending, receiving, max_offset = _radios(arguments)
    symbol_rate = sending.sample_rate / sending.sps
    is_shared = abs(sending.frequency - receiving.frequency) < 2 * SIGNAL_EDGE * symbol_rate
    kind = IpLink if arguments.tun else KissLink if arguments.kiss else SocketLink
    station = kind(arguments.address, arguments.peer, symbol_rate, arguments.max_delay, is_shared)
    graph = gr.top_block()
    duplex = Duplex(graph, station, sending, receiving, max_offset)

    def describe() -> str:
        return f"{station.status()}" + f", {station.dropped} dropped" * (station.dropped > 0)

    with contextlib.ExitStack() as ending:
        _open_port(arguments, station, graph, ending)
        with contextlib.suppress(KeyboardInterrupt):
            duplex.run(_StatusLine(describe).tick, _say)
    _say(f"ended: {describe().rpartition('| ')[2]}")
    return 0
