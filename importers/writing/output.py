"""The file that a template, an export or a marked copy goes to."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from xlsxwriter.exceptions import FileCreateError

from scope3db.errors import Scope3Error
from scope3db.files import written_whole


@contextmanager
def output_file(path: Path) -> Iterator[Path]:
    """Write a file whole, making its folder if need be, or say why it cannot be written."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with written_whole(path) as temporary:
            yield temporary
    except (OSError, FileCreateError) as error:
        cause = error if isinstance(error, OSError) else error.args[0]
        raise Scope3Error(f"Cannot write {path}: {cause.strerror}. Is it open in another program?") from None
