"""A network interface, through GNU Radio's TUNTAP PDU block. It goes when the process ends."""

from __future__ import annotations

import contextlib
import ipaddress
import itertools
import os
import shutil
import socket
import subprocess
import sys
from collections.abc import Iterator
from typing import Any, Union

Interface = Union[ipaddress.IPv4Interface, ipaddress.IPv6Interface]

_MTU = 1500
_DEVICE = "/dev/net/tun"


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """The block prints advice to run ifconfig, or its own account of a failure."""
    with contextlib.ExitStack() as undo, open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        for descriptor in 1, 2:
            with contextlib.suppress(OSError):
                undo.callback(os.close, kept := os.dup(descriptor))
                undo.callback(os.dup2, kept, descriptor)
                os.dup2(nowhere.fileno(), descriptor)
        yield


def open_tun(address: Interface) -> tuple[Any, str]:
    """The block, and the interface's name."""
    if sys.platform != "linux" or not os.access(_DEVICE, os.F_OK):
        raise ValueError(f"--tun needs Linux's {_DEVICE}: load the module tun, or use --udp")
    path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/sbin"])
    if (ip := shutil.which("ip", path=path)) is None:
        raise ValueError("--tun needs the command ip: install iproute2")
    from gnuradio import network

    taken = {name for _, name in socket.if_nameindex()}
    name = next(name for name in map("fdpc{}".format, itertools.count()) if name not in taken)
    try:
        with _silenced():
            block = network.tuntap_pdu(name, _MTU, True)
    except RuntimeError:
        raise ValueError(
            "no right to make a network interface: --tun needs root or CAP_NET_ADMIN, "
            f"and access to {_DEVICE}. --udp and --kiss do not"
        ) from None
    for words in ["address", "add", str(address), "dev", name], ["link", "set", name, "up"]:
        done = subprocess.run([ip, *words], capture_output=True, text=True)
        if done.returncode != 0:
            raise ValueError(f"cannot give {name} the address {address} ({done.stderr.strip()})")
    return block, name
