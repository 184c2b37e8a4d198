"""A socket's server as a block, with the ports of GNU Radio's TUNTAP PDU."""

from __future__ import annotations

import time
from typing import Any

import pmt

from gnuradio import gr

from .._support import pdus
from .block import link
from .rate_control import LONGEST_BURST
from .sockets import KissServer, Server

_PORT = pmt.intern("pdus")
_POLL_SECONDS = 0.002


class Bridge(gr.basic_block):
    def __init__(self, server: Server, station: link, max_delay: float) -> None:
        super().__init__("fdpc_link_bridge", None, None)
        self._server, self._station = server, station
        self._enough_backlog = min(LONGEST_BURST, max_delay / 3)
        self.undelivered = 0
        self.message_port_register_out(_PORT)
        self.message_port_register_in(_PORT)
        self.set_msg_handler(_PORT, self.deliver)

    def start(self) -> bool:
        self._server.serve(self._send)
        return True

    def stop(self) -> bool:
        self._server.shutdown()
        return True

    def deliver(self, message: Any) -> None:
        self.undelivered += not self._server.deliver(pdus.bytes_of(message))

    def _is_link_busy(self) -> bool:
        is_unread = not self._station.empty_p(pmt.intern("in"))
        return is_unread or self._station.status().backlog > self._enough_backlog

    def _send(self, payload: bytes) -> None:
        # TCP can make a client wait, so its frames need not grow old in the queue.
        while isinstance(self._server, KissServer) and self._is_link_busy():
            time.sleep(_POLL_SECONDS)
        self.message_port_pub(_PORT, pdus.make_pdu(pmt.make_dict(), payload))
