"""Whether the database's disk has room for another run."""

import errno
import shutil
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from scope3db.files import try_writing

from .engine import Database

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_DISK_FULL = "53100"
_ROW_BYTES = 1000


def has_room(db: Database, size: int) -> bool:
    """Try to put that many bytes on the disk, and take them back. A user who may not try sees only free space."""
    if file := db.location.file:
        return _folder_has_room(file.parent, size)
    return db.location.is_sqlite or _server_has_room(db, size)


def _folder_has_room(folder: Path, size: int) -> bool:
    try:
        try_writing(folder, size)
    except OSError as error:
        return error.errno not in _NO_ROOM and shutil.disk_usage(folder).free >= size
    return True


def _server_has_room(db: Database, size: int) -> bool:
    rows = f"SELECT repeat('x', {_ROW_BYTES}) FROM generate_series(1, {size // _ROW_BYTES})"
    with db.read() as session:  # which is rolled back
        try:
            session.connection().exec_driver_sql(f"CREATE TEMPORARY TABLE room AS {rows}")
        except DBAPIError as error:
            return getattr(error.orig, "sqlstate", None) != _DISK_FULL
    return True
