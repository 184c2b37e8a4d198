"""What `fdpc rx` makes of its packets, a file or error rates, and how it tells the outcome."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import IO, Any

from .._modem.file_assembler import FileAssembler
from .._modem.pattern import PatternErrors
from .._support.files import save_arrival
from .listener import Listener
from .measuring import Experiment

_RANGES_SHOWN = 50


def _end(listener: Listener, bad_news: str | None = None) -> int:
    """The status, with one line on stderr for all that went wrong."""
    if causes := [cause for cause in (listener.failure, bad_news) if cause]:
        sys.stdout.flush()
        print(f"fdpc rx: {'; '.join(causes)}", file=sys.stderr)
    return 2 if listener.failure else 1 if bad_news else 0


def _explain_nothing(listener: Listener, advice_for_foreign_packets: str) -> int:
    if listener.receiver.packets() > 0:
        return _end(listener, advice_for_foreign_packets)
    if listener.receiver.failed_packets() > 0:
        return _end(listener, f"every packet failed: {listener.heard.why_all_failed()}")
    return _end(listener, None if listener.failure else listener.why_no_burst())


def measure_pattern(listener: Listener, experiment: Experiment | None) -> int:
    errors, receiver = PatternErrors(), listener.receiver

    def add(report: dict[str, Any], payload: bytes) -> bool:
        errors.add(report["sequence"], payload, report["ok"])
        return True

    (experiment or listener).listen(add)
    listener.report(receiver.missing_packets())
    if errors.bits == 0:
        return _explain_nothing(listener, "the packets are no test pattern")
    lost = receiver.failed_packets() + receiver.missing_packets()
    sent = lost + receiver.packets() - errors.foreign_packets
    print(f"Packet error rate: {lost / sent:.2e} ({lost} of {sent})")
    wrong, bits = errors.bit_errors, errors.bits
    print(f"Bit error rate: {wrong / bits:.2e} ({wrong} of {bits})")
    if experiment is not None and (bad_news := experiment.report()):
        return _explain_nothing(listener, bad_news)
    return _end(listener) if receiver.packets() > 0 else _explain_nothing(listener, "")


def _describe_damage(assembler: FileAssembler) -> str:
    if assembler.is_complete:
        return "the file is damaged: every packet arrived, but its CRC-32 is not the sender's"
    gaps = assembler.missing_bytes()
    shown = ", ".join(f"{gap.start}-{gap.stop - 1}" for gap in gaps[:_RANGES_SHOWN])
    more = f" and {len(gaps) - _RANGES_SHOWN} more parts" if len(gaps) > _RANGES_SHOWN else ""
    damage = (
        f"the file is incomplete: bytes {shown}{more} are missing ({sum(map(len, gaps))} in all)"
    )
    return (
        f"{damage}. It could be repaired, but {assembler.obstacle}"
        if assembler.obstacle
        else damage
    )


def receive_file(listener: Listener, store: IO[bytes], spool: IO[bytes], out: Path | None) -> int:
    assembler = FileAssembler(store, spool)

    def add(report: dict[str, Any], payload: bytes) -> bool:
        if report["ok"]:
            assembler.add(payload)
        return not assembler.is_complete

    listener.listen(add)
    is_intact = assembler.is_intact()
    kept = None
    if out is not None and assembler.label is not None:  # first, since the terminal may be gone
        kept = save_arrival(store, out, is_intact)

    listener.report(assembler.missing_pieces + assembler.repaired_pieces)
    if assembler.label is None:
        return _explain_nothing(listener, "the packets are of no file: try --test-pattern")
    if assembler.foreign_packets:
        print(f"Left out: {assembler.foreign_packets} packets that are not of this file")
    if assembler.repaired_pieces:
        print(f"Repaired: {assembler.repaired_pieces} pieces that did not arrive")
    if is_intact:
        where = f"written to {out}" if out else "not kept, since there is no --out"
        print(f"The file is complete: {assembler.label.size} bytes, {where}")
        return _end(listener)
    if not assembler.is_complete and not assembler.obstacle:
        print("To bear lost packets, give fdpc tx --repair PERCENT, or a greater one")
    if kept is None:
        return _end(listener, _describe_damage(assembler))
    return _end(
        listener, f"{_describe_damage(assembler)}. What arrived is in {kept}, with zeros in any gap"
    )
