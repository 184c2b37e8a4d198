"""Writing files so that a failure loses nothing."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import IO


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


def save_arrival(store: IO[bytes], path: Path, is_intact: bool) -> Path:
    """Writes a file that came over a link, and tells where. A damaged one replaces nothing."""
    target = path if is_intact else _unused_name(path)
    store.seek(0)
    with replacing(target) as draft, draft.open("wb") as file:
        shutil.copyfileobj(store, file)
    return target


def _unused_name(path: Path) -> Path:
    name, count = path, 0
    while name.is_file():
        count += 1
        name = path.with_name(f"{path.name}.partial{count if count > 1 else ''}")
    return name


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
