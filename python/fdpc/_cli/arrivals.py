"""Where `fdpc rx` puts the files that it has heard, and what it says of each."""

from __future__ import annotations

from pathlib import Path

from .._support.files import Target, save, save_arrival, unused_name
from .._transfer.file_assembler import FileAssembler
from .._transfer.repair import NEEDED_VERSION
from .streams import name_of

_RANGES_SHOWN = 50


def _damage(file: FileAssembler) -> str:
    if file.is_complete and file.repaired_pieces:
        return (
            "damaged: it was repaired, but its CRC-32 is not the sender's. "
            f"Check that the sender has {NEEDED_VERSION}"
        )
    if file.is_complete:
        return "damaged: every packet arrived, but its CRC-32 is not the sender's"
    gaps = file.missing_bytes()
    shown = ", ".join(f"{gap.start}-{gap.stop - 1}" for gap in gaps[:_RANGES_SHOWN])
    more = f" and {len(gaps) - _RANGES_SHOWN} more parts" if len(gaps) > _RANGES_SHOWN else ""
    damage = f"incomplete: bytes {shown}{more} are missing ({sum(map(len, gaps))} in all)"
    return f"{damage}. It could be repaired, but {file.obstacle}" if file.obstacle else damage


def _news(file: FileAssembler, kept: Target | None, why_not_kept: str) -> str:
    if file.is_intact():
        where = f"written to {name_of(kept)}" if kept else f"not kept, since {why_not_kept}"
        return f"complete: {file.label.size} bytes, {where}"
    if kept is None:
        return f"{_damage(file)}. It is not kept, since {why_not_kept}"
    gaps = "without the gaps" if file.is_mostly_gaps else "with zeros in any gap"
    return f"{_damage(file)}. What arrived is in {kept}, {gaps}"


def keep_main(file: FileAssembler, out: Target | None) -> str:
    """Writes the file that `out` is for. Returns the words that follow "the file is"."""
    if out is None:
        return _news(file, None, "there is no --out")
    if not (isinstance(out, Path) or file.is_intact()):  # the pipe's reader would not know
        return _news(file, None, "standard output gets only a whole file")
    return _news(file, save_arrival(file.contents(), out, file.is_intact()), "")


def keep_other(file: FileAssembler, out: Target | None) -> str:
    """Writes a further file beside `out`, where it replaces nothing."""
    if out is None:
        return _news(file, None, "there is no --out")
    if not isinstance(out, Path) or (out.exists() and not out.is_file()):
        return _news(file, None, f"{name_of(out)} takes only one file")
    path = unused_name(out, is_intact=file.is_intact())
    save(file.contents(), path)
    return _news(file, path, "")
