"""Writing files so that a failure loses nothing."""

from __future__ import annotations

import contextlib
import errno
import itertools
import os
import select
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Union

Target = Union[Path, IO[bytes]]
"""A file's name, or a stream such as standard output."""

STANDARD_INPUT = Path("/dev/stdin")
_CHUNK_BYTES = 1 << 20


def chunks_of(file: IO[bytes], most: int = sys.maxsize) -> Iterator[bytes]:
    """From where the file stands, up to `most` bytes in all."""
    while most:
        chunk: bytes | None = file.read(min(most, _CHUNK_BYTES))
        if chunk is None:  # a pipe that its maker left non-blocking has not ended
            select.select([file], [], [])
        elif chunk:
            most -= len(chunk)
            yield chunk
        else:
            return


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` only once it is whole."""
    target = Path(os.fsdecode(path))
    if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
        yield target
        return
    target = target.resolve()
    draft = target.with_name(f".{target.name[:50]}.{os.getpid()}.part")
    try:
        yield draft
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        if error.filename and Path(error.filename) == draft:
            raise OSError(error.errno, error.strerror, os.fsdecode(path)) from None
        raise
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def save(chunks: Iterable[bytes], target: Target) -> None:
    if isinstance(target, Path):
        with replacing(target) as draft, draft.open("wb") as file:
            file.writelines(chunks)
    else:
        target.writelines(chunks)
        target.flush()


def save_arrival(chunks: Iterable[bytes], target: Target, is_intact: bool) -> Target:
    """Writes a file that came over a link, and tells where. A damaged one replaces nothing."""
    if not is_intact and isinstance(target, Path) and target.is_file():
        target = unused_name(target, is_intact)
    save(chunks, target)
    return target


def unused_name(path: Path, is_intact: bool) -> Path:
    """NAME.2, NAME.3 and so on; for a damaged file NAME.partial, NAME.partial2 and so on."""
    numbers = map(str, itertools.count(2))
    ends = numbers if is_intact else (f"partial{end}" for end in itertools.chain([""], numbers))
    names = (path.with_name(f"{path.name}.{end}") for end in ends)
    return next(name for name in names if not os.path.lexists(name))


def require_writable(path: str | os.PathLike[str]) -> None:
    """Raises now what `replacing` would raise only after a long job."""
    target = Path(path)
    written = [target] if target.exists() else []
    if target.is_file() or not written:  # its draft is made beside it
        written.append(target.resolve().parent)
    if target.is_dir():
        code = errno.EISDIR
    elif not target.resolve().parent.is_dir():
        code = errno.ENOENT
    elif not all(os.access(one, os.W_OK) for one in written):
        code = errno.EACCES
    else:
        return
    raise OSError(code, os.strerror(code), os.fsdecode(path))
