"""Storing an import only if it does what its preview showed."""

import hashlib
from collections.abc import Callable

from scope3db.db import Database
from scope3db.errors import Scope3Error

from ..importing import ImportResult


class PreviewOutdated(Scope3Error):
    """The database has changed since the preview, so the import would now do something else."""


def preview_stamp(result: ImportResult) -> str:
    """The warnings count too: the same rows may have come to double an order that was placed meanwhile."""
    shown = [*(f"{c.sheet} {c}" for c in result.changes), *sorted(warning.cause for warning in result.warnings)]
    return hashlib.sha256("\n".join(shown).encode(errors="replace")).hexdigest()


def import_as_previewed(db: Database, stamp: str, do_import: Callable[[Database], ImportResult]) -> ImportResult:
    with db.transaction() as whole:
        result = do_import(whole)
        if preview_stamp(result) != stamp:
            raise PreviewOutdated("The data has changed since this preview, so nothing was imported. Look again.")
        return result
