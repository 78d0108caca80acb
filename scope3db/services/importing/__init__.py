"""Typed rows into the database, as an update by key; the history of that, and the way back."""

from .apply import apply_import
from .contents import exported_rows, stored_codes, stored_currency
from .history import ImportRecord, import_changes, list_imports
from .names import fold, nearest
from .records import Batch, Change, Edit, ImportRefused, ImportResult, Origin, Problem, cell_name
from .undo import undo_import

__all__ = [
    "Batch",
    "Change",
    "Edit",
    "ImportRecord",
    "ImportRefused",
    "ImportResult",
    "Origin",
    "Problem",
    "apply_import",
    "cell_name",
    "exported_rows",
    "fold",
    "import_changes",
    "list_imports",
    "nearest",
    "stored_codes",
    "stored_currency",
    "undo_import",
]
