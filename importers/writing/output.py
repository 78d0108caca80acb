"""The file that a template, an export or a marked copy goes to."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from xlsxwriter.exceptions import FileCreateError

from scope3db.errors import Scope3Error
from scope3db.files import make_folder, written_whole


@contextmanager
def output_file(path: Path) -> Iterator[Path]:
    """Write a file whole, making its folder if need be, or say why it cannot be written."""
    try:
        make_folder(path.parent)
        with written_whole(path) as temporary:
            yield temporary
    except (OSError, FileCreateError) as error:
        cause = error if isinstance(error, OSError) else error.args[0]
        hint = "" if isinstance(cause, NotADirectoryError) else " Is it open in another program?"
        raise Scope3Error(f"Cannot write {path}: {cause.strerror}.{hint}") from None
