"""Tells the files in the inbox that are finished from those still being copied."""

import os
import re
import time
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from scope3db.importers.reading.files import is_importable, read_document
from scope3db.importers.reading.grid import UnreadableFile
from scope3db.importers.reading.xls import DAMAGED

ACCEPTED, REJECTED = "accepted", "rejected"
# After this long without a change, a file that looks cut short is taken to be broken and goes to the importer.
STALLED_COPY_SECONDS = 600
_ZIP, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PARTIAL_SUFFIXES = (".part", ".partial", ".filepart", ".crdownload", ".tmp")
_OUTERMOST_TAG = re.compile(r"<(html|table|(?:\w+:)?workbook)[\s>]")
_SAMPLE_BYTES = 4000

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
    """Tell whether a text file, whatever its name, lacks its final line break: it may be cut within its last number."""
    with suppress(OSError):
        for file in files_of(entry):
            start, end = _start_and_end(file)
            if start and not start.startswith((_ZIP, _OLD_WORKBOOK)) and not end.rstrip(b"\0").endswith((b"\n", b"\r")):
                return True
    return False


def unfinished(seconds_still: Mapping[Path, float]) -> set[Path]:
    """Find the entries that a process still has open for writing, or that stop short of their own end.

    `seconds_still` says how long each has been seen unchanged, because a file's own time may be in the future.
    """
    writing = _open_for_writing({str(file.resolve()) for entry in seconds_still for file in files_of(entry)})
    return {
        entry
        for entry, seconds in seconds_still.items()
        if any(str(file.resolve()) in writing for file in files_of(entry))
        or (seconds <= STALLED_COPY_SECONDS and _is_being_copied(entry))
    }


def _is_being_copied(entry: Path) -> bool:
    try:
        files = list(entry.iterdir()) if entry.is_dir() else [entry]
        return any(
            file.suffix.lower() in _PARTIAL_SUFFIXES or (is_importable(file) and _is_cut_short(file))
            for file in files
            if file.is_file() and time.time() - file.stat().st_mtime <= STALLED_COPY_SECONDS
        )
    except OSError:  # as on Windows, where a file being copied cannot be opened
        return True


def _is_cut_short(file: Path) -> bool:
    """Judge by content, as the importer does."""
    start, end = _start_and_end(file)
    if _ZIP.startswith(start) or _OLD_WORKBOOK.startswith(start):  # empty, or too short to tell its kind
        return True
    if start.startswith(_ZIP):
        return not zipfile.is_zipfile(file)
    if start.startswith(_OLD_WORKBOOK):
        try:
            read_document(file)
        except UnreadableFile as error:
            return str(error) == DAMAGED
        return False
    if end.endswith(bytes(4)):  # some copiers make the file at its full size first
        return True
    head, tail = (part.replace(b"\0", b"").decode("ascii", "ignore").strip().lower() for part in (start, end))
    if head.startswith("mime-version:") and "boundary=" in head:
        return not tail.endswith("--")
    outermost = _OUTERMOST_TAG.search(head) if head.startswith("<") else None
    return outermost is not None and f"</{outermost[1]}>" not in tail


def _start_and_end(file: Path) -> tuple[bytes, bytes]:
    with file.open("rb") as stream:
        start = stream.read(_SAMPLE_BYTES)
        stream.seek(max(0, file.stat().st_size - _SAMPLE_BYTES))
        return start, stream.read(_SAMPLE_BYTES)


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
