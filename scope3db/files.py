"""Files that appear whole or not at all."""

import errno
import os
import platform
import re
import shutil
import tempfile
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_MACHINE = f"{zlib.crc32(platform.node().encode(errors='replace')):08x}"
_TEMPORARY = re.compile(r"\.(?:(?P<machine>[0-9a-f]{8})-(?P<process>\d{1,9})-)?[0-9a-f]{32}\.part")
_ABANDONED_SECONDS = 24 * 3600
_in_use: set[str] = set()  # this process's temporary names


class FileInTheWay(NotADirectoryError):
    def __str__(self) -> str:
        return f"{self.strerror}."


def refuse_file_in_the_way(folder: Path) -> None:
    """Name a file that has the place of a folder, or of one above it. The system would only say "File exists"."""
    for place in (folder, *folder.parents):
        if place.exists() and not place.is_dir():
            raise FileInTheWay(errno.ENOTDIR, f"{place} is a file, not a folder")
        if place.is_symlink() and not place.exists():
            raise FileInTheWay(errno.ENOTDIR, f"{place} is a broken link, not a folder")


def make_folder(folder: Path) -> None:
    refuse_file_in_the_way(folder)
    folder.mkdir(parents=True, exist_ok=True)


@contextmanager
def temporary_beside(path: Path) -> Iterator[Path]:
    """Give an unused hidden name beside `path`, and afterwards remove any file or folder left under that name."""
    folder = path.absolute().parent
    remove_leftovers(folder)
    temporary = folder / f".{_MACHINE}-{os.getpid()}-{uuid.uuid4().hex}.part"
    _in_use.add(temporary.name)
    try:
        yield temporary
    finally:
        _remove(temporary)
        _in_use.discard(temporary.name)


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Give a hidden name to write to, which is synced to disk and becomes `path` if the block ends well."""
    with temporary_beside(path) as temporary:
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        temporary.replace(path)


@contextmanager
def folder_written_whole(folder: Path) -> Iterator[Path]:
    """Give a hidden folder to fill, which takes the place of `folder` if the block ends well."""
    old = folder.absolute().parent / f".{uuid.uuid4().hex}.old"  # removed only on success: it may be the only copy
    with temporary_beside(folder) as temporary:
        make_folder(temporary)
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


def try_writing(folder: Path, size: int) -> None:
    """Raise OSError unless a file of that many bytes can be written to the folder. Nothing is left there."""
    with tempfile.TemporaryFile(dir=folder, prefix=".") as file:
        file.write(os.urandom(size))  # zeros would take no room on a disk that compresses
        file.flush()
        os.fsync(file.fileno())


def remove_leftovers(folder: Path) -> None:
    """Remove what killed processes have left in a folder under temporary names."""
    with suppress(OSError):
        for path in folder.glob(".*.part"):
            with suppress(OSError):
                if (name := _TEMPORARY.fullmatch(path.name)) and _is_abandoned(path, name):
                    _remove(path)


def _is_abandoned(path: Path, name: re.Match[str]) -> bool:
    if name["process"] is None:  # of version 0.2, whose folders may be the only copy of a report
        return path.is_file()
    if name["machine"] == _MACHINE and int(name["process"]) == os.getpid():  # a container reuses its numbers
        return path.name not in _in_use
    if name["machine"] == _MACHINE and os.name == "posix":
        try:
            os.kill(int(name["process"]), 0)  # sends nothing
        except ProcessLookupError:
            return True
        except PermissionError:
            pass
    return time.time() - path.stat().st_mtime > _ABANDONED_SECONDS


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()
