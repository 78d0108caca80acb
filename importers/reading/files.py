"""Finding files, telling their format by their content, and refusing those that cannot be read."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

from .delimited import read_delimited
from .grid import MAX_FILE_BYTES, Grid, UnreadableFile
from .markup import read_markup
from .workbook import read_zipped_workbook
from .xls import read_xls

TEXT_SUFFIXES = (".csv", ".tsv", ".tab")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
MARKED_SUFFIX = ".problems.xlsx"


@dataclass
class Document:
    grids: list[Grid]
    sha256: str
    warnings: list[str] = field(default_factory=list)


def is_importable(path: Path) -> bool:
    """Tell whether the name is that of a spreadsheet, and not of a lock file or a hidden one."""
    return path.suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES and not path.name.startswith(("~$", "."))


def files_in(folder: Path) -> list[Path]:
    found = (path for path in folder.iterdir() if is_importable(path) and path.is_file())
    return sorted(path for path in found if not path.name.endswith(MARKED_SUFFIX))


def read_document(path: Path, encoding: str | None = None) -> Document:
    content = _content(path)
    document = Document([], hashlib.sha256(content).hexdigest())
    if content.startswith(b"PK\x03\x04"):
        document.grids = read_zipped_workbook(content)
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        document.grids = read_xls(content, document.warnings)
    elif grids := read_markup(path.stem, content, encoding, document.warnings):
        document.grids = grids
    elif path.suffix.lower() in WORKBOOK_SUFFIXES and path.suffix.lower() != ".xls":  # programs call any text .xls
        raise UnreadableFile(f"it is damaged, or not a real {path.suffix} workbook; open it and save it again")
    else:
        document.grids = [read_delimited(path.stem, content, encoding, document.warnings)]
    return document


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise UnreadableFile(f"it is larger than the limit of {MAX_FILE_BYTES // 2**20} MB; split it")


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            check_file_size(path.stat().st_size)
            content = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise UnreadableFile("there is no such file or folder") from None
    except OSError as error:
        raise UnreadableFile(f"it cannot be opened: {error.strerror}") from None
    check_file_size(len(content))
    if not content:
        raise UnreadableFile("the file is empty")
    return content
