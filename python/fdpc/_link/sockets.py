"""UDP, and KISS over TCP, as ways into and out of the link."""

from __future__ import annotations

import contextlib
import ipaddress
import socket
import socketserver
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from . import kiss

LOOPBACK = "127.0.0.1"
_POLL_SECONDS = 0.05
_MOST_CLIENTS = 16


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def resolved(self, kind: int) -> tuple[int, Any]:
        try:
            found = socket.getaddrinfo(self.host, self.port, type=kind)
        except (OSError, UnicodeError) as error:
            raise ValueError(f"cannot use the address {self} ({error})") from None
        family, *_, place = min(found, key=lambda one: one[0] != socket.AF_INET)
        return family, place


def _is_loopback(host: str) -> bool:
    return ipaddress.ip_address(host).is_loopback


class Server(socketserver.TCPServer):
    def __init__(self, address: Address) -> None:
        self.address_family, place = address.resolved(self.socket_type)
        try:
            super().__init__(place, socketserver.BaseRequestHandler)
        except OSError as error:
            raise ValueError(f"cannot listen on {address} ({error.strerror})") from None
        self.address = Address(*self.socket.getsockname()[:2])

    def serve(self, send: Callable[[bytes], None]) -> None:
        """In a thread, until `shutdown`."""
        self._send = send
        threading.Thread(target=self.serve_forever, args=[_POLL_SECONDS], daemon=True).start()

    def deliver(self, payload: bytes) -> bool:
        """False if there is nobody to take it."""
        raise NotImplementedError


class UdpServer(Server, socketserver.UDPServer):
    """A datagram is a PDU. Those from the peer go to `target`, or else to the latest sender."""

    max_packet_size = 1 << 16

    def __init__(self, address: Address, target: Address | None) -> None:
        if target and target.port == 0:
            raise ValueError(f"datagrams cannot go to {target}: give a port from 1 on")
        self._target: Any = None
        self._follows_senders = target is None
        super().__init__(address)
        self._outlet = self.socket
        if target:
            family, self._target = target.resolved(socket.SOCK_DGRAM)
            # A socket that listens on loopback reaches no other host.
            is_cut_off = _is_loopback(self.address.host) and not _is_loopback(self._target[0])
            if is_cut_off or family != self.address_family:
                self._outlet = socket.socket(family, socket.SOCK_DGRAM)

    def finish_request(self, request: Any, client_address: Any) -> None:
        if self._follows_senders:
            self._target = client_address
        self._send(request[0])

    def deliver(self, payload: bytes) -> bool:
        with contextlib.suppress(OSError):
            return (
                self._target is not None
                and self._outlet.sendto(payload, socket.MSG_DONTWAIT, self._target) > 0
            )
        return False


class KissServer(socketserver.ThreadingMixIn, Server):
    """A data frame is a PDU. Those from the peer go to every client."""

    allow_reuse_address = daemon_threads = True

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._clients: set[socket.socket] = set()

    def verify_request(self, request: Any, client_address: Any) -> bool:
        if len(self._clients) >= _MOST_CLIENTS:
            return False
        request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._clients.add(request)
        return True

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            with contextlib.suppress(OSError):
                for payload in kiss.payloads(iter(lambda: request.recv(1 << 12), b"")):
                    self._send(payload)
        finally:
            self._clients.discard(request)

    def deliver(self, payload: bytes) -> bool:
        frame = kiss.frame(payload)
        return sum(_offer(client, frame) for client in list(self._clients)) > 0


def _offer(client: socket.socket, frame: bytes) -> bool:
    """A client that has long stopped reading is cut off, so that it holds nobody up."""
    with contextlib.suppress(OSError):
        if client.send(frame, socket.MSG_DONTWAIT) == len(frame):
            return True
    with contextlib.suppress(OSError):
        client.shutdown(socket.SHUT_RDWR)
    return False
