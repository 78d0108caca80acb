"""Typed rows into the database, as an update by key; the history of that, and the way back."""

from .apply import apply_import
from .contents import exported_rows, stored_codes, stored_currency
from .history import ImportRecord, import_changes, list_imports
from .names import fold, nearest
from .records import Batch, Change, Edit, ImportRefused, ImportResult, Origin, Problem, cell_name
from .undo import undo_import
