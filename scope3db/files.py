"""Files that appear whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def temporary_beside(path: Path) -> Iterator[Path]:
    """Give an unused hidden name beside `path`, and afterwards remove any file or folder left under that name."""
    temporary = _hidden_name(path)
    try:
        yield temporary
    finally:
        shutil.rmtree(temporary, ignore_errors=True)
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Give a hidden name to write to, which is synced to disk and becomes `path` if the block ends well."""
    with temporary_beside(path) as temporary:
        yield temporary
        write_synced(temporary, b"")
        temporary.replace(path)


@contextmanager
def folder_written_whole(folder: Path) -> Iterator[Path]:
    """Give a hidden folder to fill, which takes the place of `folder` if the block ends well."""
    old = _hidden_name(folder)  # removed only on success: it may be the only copy
    with temporary_beside(folder) as temporary:
        temporary.mkdir(parents=True)
        yield temporary
        if folder.exists():
            folder.rename(old)
        try:
            temporary.rename(folder)
        except OSError:
            if old.exists():
                old.rename(folder)
            raise
    shutil.rmtree(old, ignore_errors=True)


def write_synced(path: Path, content: bytes) -> None:
    """Append to a file, which is created if need be, and wait until all of it is on the disk."""
    with path.open("ab") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _hidden_name(path: Path) -> Path:
    return path.absolute().parent / f".{uuid.uuid4().hex}.part"
