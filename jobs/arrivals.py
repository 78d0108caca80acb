"""Tells the files in the inbox that are finished from those still being copied."""

import os
import time
import zipfile
from contextlib import suppress
from pathlib import Path

from scope3db.importers.reading.files import is_importable

ACCEPTED, REJECTED = "accepted", "rejected"
# After this long without a change, a file that looks cut short is taken to be broken and goes to the importer.
STALLED_COPY_SECONDS = 600

Signature = tuple[tuple[int, int, str], ...]  # of each file: when it was last written, its size and its name


def files_of(entry: Path) -> list[Path]:
    return sorted(
        file for file in (entry.iterdir() if entry.is_dir() else [entry]) if is_importable(file) and file.is_file()
    )


def signature(entry: Path) -> Signature:
    """Return what tells whether an entry has changed; it is empty for one that is not to be imported, or has gone."""
    try:
        return tuple((stat.st_mtime_ns, stat.st_size, file.name) for file in files_of(entry) for stat in [file.stat()])
    except OSError:
        return ()


def look(inbox: Path, leave_alone: Path) -> dict[Path, Signature]:
    """List the files, and the folders of files, oldest first."""
    entries = (
        entry
        for entry in inbox.iterdir()
        if entry.name not in (ACCEPTED, REJECTED) and not entry.name.startswith(".") and entry != leave_alone
    )
    found = {entry: signed for entry in entries if (signed := signature(entry))}
    return dict(sorted(found.items(), key=lambda item: (max(item[1]), item[0])))


def may_end_mid_line(entry: Path) -> bool:
    """Tell whether a text file lacks its final line break: it may be whole, or cut within its last number."""
    with suppress(OSError):
        for file in files_of(entry):
            if file.suffix.lower() in (".csv", ".tsv", ".txt") and (size := file.stat().st_size):
                with file.open("rb") as stream:
                    stream.seek(max(0, size - 2))
                    if not stream.read().rstrip(b"\0").endswith((b"\n", b"\r")):
                        return True
    return False


def unfinished(entries: list[Path]) -> set[Path]:
    """Find the entries that a process still has open for writing, or that stop short of their own end."""
    writing = _open_for_writing({str(file.resolve()) for entry in entries for file in files_of(entry)})
    return {
        entry
        for entry in entries
        if any(str(file.resolve()) in writing or _is_cut_short(file) for file in files_of(entry))
    }


def _is_cut_short(file: Path) -> bool:
    try:
        stat = file.stat()
        if time.time() - stat.st_mtime > STALLED_COPY_SECONDS:
            return False
        with file.open("rb") as stream:
            start = stream.read(4)
    except OSError:  # as on Windows, where a file being copied cannot be opened
        return True
    return not start or (start == b"PK\x03\x04" and not zipfile.is_zipfile(file))


def _open_for_writing(paths: set[str]) -> set[str]:
    """As far as Linux shows it; elsewhere there is no such folder, and none are found."""
    found = set()
    for descriptors in Path("/proc").glob("[0-9]*/fd") if paths else ():
        with suppress(OSError):
            for link in descriptors.iterdir():
                with suppress(OSError, ValueError, IndexError):
                    if (target := str(link.readlink())) in paths:
                        details = (descriptors.with_name("fdinfo") / link.name).read_text()
                        if int(details.split("flags:")[1].split()[0], 8) & (os.O_WRONLY | os.O_RDWR):
                            found.add(target)
    return found
