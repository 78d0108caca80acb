"""Files that have been uploaded and await a decision. They lie in a private temporary folder."""

import re
import secrets
import shutil
import tempfile
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from scope3db.db import Database
from scope3db.errors import Scope3Error
from scope3db.importers import ImportRefused, import_files
from scope3db.importers.reading.files import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, is_importable
from scope3db.importers.survey import SurveyedSheet, survey_files
from scope3db.services.importing import ImportResult, Problem

from .solving import Solve

SUFFIXES = (*WORKBOOK_SUFFIXES, *TEXT_SUFFIXES)
KEPT_FOR_EACH_USER = 5
NamedFile = tuple[str | None, BinaryIO]


@dataclass(frozen=True)
class UploadedFiles:
    folder: Path
    names: list[str]

    @classmethod
    def save(cls, folder: Path, files: Iterable[NamedFile]) -> "UploadedFiles":
        named = [(_safe_name(name), content) for name, content in files if name]
        if not named:
            raise Scope3Error("Choose a file first.")
        if len({name.casefold() for name, _ in named}) < len(named):
            raise Scope3Error("Two of the files have the same name.")
        folder.mkdir(parents=True)
        for name, content in named:
            with (folder / name).open("wb") as file:
                shutil.copyfileobj(content, file)
        return cls(folder, [name for name, _ in named])

    @property
    def paths(self) -> list[Path]:
        """Several CSV files are the sheets of one workbook, as they are in a folder."""
        paths = [self.folder / name for name in self.names]
        return [self.folder] if len(paths) > 1 and all(p.suffix.lower() in TEXT_SUFFIXES for p in paths) else paths

    def import_into(self, db: Database, **options: Any) -> ImportResult:
        return import_files(db, self.paths, **options)

    def without_folder(self, text: object) -> str:
        return re.sub(rf"{re.escape(str(self.folder))}([/\\])?", lambda m: "" if m[1] else "The files", str(text))


@dataclass(frozen=True)
class UploadPreview:
    options: dict[str, Any]  # of `import_files`
    sheets: list[SurveyedSheet]
    result: ImportResult | None  # None: it is refused
    problems: Sequence[Problem]
    warnings: Sequence[Problem]


@dataclass
class Upload:
    key: str
    user: str
    files: UploadedFiles
    preview: UploadPreview
    imported_as: int | None = None
    trial: Solve | None = None  # its latest what-if
    lock: threading.Lock = field(default_factory=threading.Lock)


def preview_of(db: Database, files: UploadedFiles, options: dict[str, Any]) -> UploadPreview:
    sheets = survey_files(
        db, files.paths, options.get("sheet", {}), options.get("columns", {}), options.get("encoding")
    )
    try:
        result = files.import_into(db, dry_run=True, **options)
    except ImportRefused as refusal:
        return UploadPreview(options, sheets, None, refusal.problems, refusal.warnings)
    return UploadPreview(options, sheets, result, (), (*result.warnings, *result.notes))


class Uploads:
    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="scope3db-uploads-")
        self._kept: dict[str, Upload] = {}
        self._lock = threading.Lock()

    def add(self, db: Database, user: str, named: Iterable[NamedFile]) -> Upload:
        key = secrets.token_hex(12)
        try:
            files = UploadedFiles.save(Path(self._folder.name) / key / "upload", named)
            upload = Upload(key, user, files, preview_of(db, files, {}))
        except BaseException:
            shutil.rmtree(Path(self._folder.name) / key, ignore_errors=True)
            raise
        with self._lock:
            self._kept[key] = upload
            older = [each for each in self._kept.values() if each.user == user][:-KEPT_FOR_EACH_USER]
        for each in older:
            self.discard(each)
        return upload

    def find(self, key: str, user: str) -> Upload | None:
        upload = self._kept.get(key)
        return upload if upload and upload.user == user else None

    def waiting(self, user: str) -> list[Upload]:
        with self._lock:
            return [each for each in reversed(self._kept.values()) if each.user == user and not each.imported_as]

    def discard(self, upload: Upload) -> None:
        with self._lock:
            self._kept.pop(upload.key, None)
        with upload.lock:
            shutil.rmtree(upload.files.folder.parent, ignore_errors=True)

    def close(self) -> None:
        self._folder.cleanup()


def _safe_name(sent: str) -> str:
    """Keep as much of the name as is safe, because it may say which table or supplier the file is of."""
    name = "".join(char if char.isprintable() else "_" for char in re.split(r"[/\\]", sent)[-1])
    path = Path(re.sub(r'[<>:"|?*]', "_", name).strip(" ."))
    if not is_importable(path):
        raise Scope3Error(f"{name[:80]!r} is no spreadsheet. These can be imported: {', '.join(SUFFIXES)}.")
    return path.stem.encode()[:180].decode(errors="ignore") + path.suffix
