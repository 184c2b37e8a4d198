"""The link block, as `fdpc link` joins it to a network interface or to a socket."""

from __future__ import annotations

import time
from typing import Any

import pmt

from .._support import pdus
from .block import link
from .sockets import Server
from .station import GIVE_UP

_SMALL_PACKET = 256  # bytes, such as a ping, a keystroke or an acknowledgement of TCP
_POLL_SECONDS = 0.005


class _PortLink(link):
    dropped = 0
    """Packets that the port itself gave up."""

    def _take_end_notice(self, notice: Any) -> None:
        """The transmitter must go on when the receiver has ended, or its radio cannot close."""

    def _is_busy(self) -> bool:
        return self.status().backlog > self._max_delay / 2


class IpLink(_PortLink):
    """TCP fills any queue. Dropping its packets early leaves room and time for the small ones."""

    def _take_pdu(self, message: Any) -> None:
        is_large = pmt.length(pmt.cdr(message)) > _SMALL_PACKET
        if is_large and self._is_busy():
            self.dropped += 1
        else:
            super()._take_pdu(message)


class SocketLink(_PortLink):
    server: Server

    def start(self) -> bool:
        self.server.serve(self._send)
        return super().start()

    def stop(self) -> bool:
        self.server.shutdown()
        return super().stop()

    def _send(self, payload: bytes) -> None:
        self._take_pdu(pdus.make_pdu(pmt.make_dict(), payload))

    def _deliver(self, payload: bytes) -> None:
        self.dropped += not self.server.deliver(payload)


class KissLink(SocketLink):
    """TCP can make a client wait. That keeps the queue short, so its frames can be given time."""

    _extra_delay = GIVE_UP

    def _send(self, payload: bytes) -> None:
        while self._is_busy():
            time.sleep(_POLL_SECONDS)
        super()._send(payload)
