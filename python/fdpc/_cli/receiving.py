"""What `fdpc rx` makes of its packets, a file or error rates, and how it tells the outcome."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

from .._measurement.numbering import Numbering
from .._measurement.pattern import PatternErrors
from .._support.files import Target
from .._transfer.file_assembler import FileAssembler
from .._transfer.transfers import Transfers
from .arrivals import keep_main, keep_other
from .listener import Listener
from .measuring import Experiment


def _end(listener: Listener, bad_news: str | None = None) -> int:
    """The status, with one line on stderr for all that went wrong."""
    if causes := [cause for cause in (listener.failure, bad_news) if cause]:
        sys.stdout.flush()
        print(f"fdpc rx: {'; '.join(causes)}", file=sys.stderr)
    return 2 if listener.failure else 1 if bad_news else 0


def _all_failed(listener: Listener) -> str:
    return f"every packet failed: {listener.heard.why_all_failed()}"


def _explain_nothing(listener: Listener, advice_for_foreign_packets: str) -> int:
    if listener.received > 0:
        return _end(listener, advice_for_foreign_packets)
    if listener.failed > 0:
        return _end(listener, _all_failed(listener))
    return _end(listener, None if listener.failure else listener.why_no_burst())


def measure_pattern(listener: Listener, experiment: Experiment | None) -> int:
    errors, numbering = PatternErrors(), Numbering()

    def add(report: dict[str, Any], payload: bytes) -> bool:
        is_pattern = errors.add(report, payload)
        numbering.add(report["sequence"], is_foreign=not is_pattern)
        return True

    (experiment or listener).listen(add)
    listener.report(missing := sum(numbering.missed))
    if errors.bits == 0:
        return _explain_nothing(listener, "the packets are no test pattern")
    lost, sent = errors.failed_packets + missing, errors.packets + missing
    print(f"Packet error rate: {lost / sent:.2e} ({lost} of {sent})")
    wrong, bits = errors.bit_errors, errors.bits
    print(f"Bit error rate: {wrong / bits:.2e} ({wrong} of {bits})")
    if experiment is not None and (bad_news := experiment.report()):
        return _explain_nothing(listener, bad_news)
    return _end(listener, _all_failed(listener) if lost == sent else None)


class _Reception(contextlib.ExitStack):
    """The main file is the first that is intact, or else the one of which most has arrived."""

    def __init__(self, listener: Listener, out: Target | None) -> None:
        super().__init__()
        self._listener, self._out = listener, out
        self.transfers = self.enter_context(contextlib.closing(Transfers()))
        self.main: FileAssembler | None = None
        self.news = ""
        self.news_of_others: list[str] = []

    def take(self, file: FileAssembler) -> None:
        if self.main is None:
            self.main = self.enter_context(contextlib.closing(file))
            self.news = keep_main(file, self._out)
            return
        with self._noting_failure(), contextlib.closing(file):
            self.news_of_others.append(keep_other(file, self._out))

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        """No other file may cost the main one."""
        try:
            yield
        except OSError as error:
            cause = f"a file cannot be kept: {error.strerror}"
            self._listener.failure = self._listener.failure or cause

    def add(self, report: dict[str, Any], payload: bytes) -> bool:
        file = None
        with self._noting_failure():
            file = self.transfers.add(payload) if report["ok"] else None
        if file is not None:
            self.take(file)
        return self.main is None and self._listener.failure is None


def receive_file(listener: Listener, out: Target | None) -> int:
    with _Reception(listener, out) as reception:
        listener.listen(reception.add)
        if reception.main is None and listener.turn_to_other_channels():
            listener.listen(reception.add)
        for file in reception.transfers.rest():  # before the report, since the terminal may be gone
            reception.take(file)
        if (main := reception.main) is None:
            listener.report(0)
            return _explain_nothing(listener, "the packets are of no file: try --test-pattern")

        listener.report(main.missing_pieces() + main.repaired_pieces)
        if left_out := reception.transfers.left_out:
            print(f"Left out: {left_out} packets that are not of this file")
        for other in reception.news_of_others:
            print(f"Another file is {other}")
        if main.repaired_pieces:
            print(f"Repaired: {main.repaired_pieces} pieces that did not arrive")
        if main.is_intact():
            print(f"The file is {reception.news}")
            return _end(listener)
        if not main.is_complete and not main.obstacle:
            print("To bear lost packets, give fdpc tx --repair PERCENT, or a greater one")
        return _end(listener, f"the file is {reception.news}")
