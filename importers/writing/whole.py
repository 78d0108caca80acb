"""Files that appear whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from xlsxwriter.exceptions import FileCreateError

from scope3db.errors import Scope3Error


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """A hidden name to write to, which becomes `path` if the block ends well."""
    draft = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except (OSError, FileCreateError) as error:
        cause = error if isinstance(error, OSError) else error.args[0]
        raise Scope3Error(f"Cannot write {path}: {cause.strerror}. Is it open in another program?") from None
    finally:
        with suppress(OSError):
            draft.unlink()
