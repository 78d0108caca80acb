"""Typed rows into the database, as an update by key; the history of that, and the way back."""

from .apply import apply_import
from .contents import exported_rows, stored_currencies, stored_names
from .conversion import ITEM_COLUMNS
from .history import ImportRecord, import_changes, list_imports
from .mappings import saved_mappings
from .measures import PACKS, PIECES, Measure, any_measure, conversions, read_measure
from .names import fold, listed, nearest
from .records import Asides, Batch, Change, Edit, ImportRefused, ImportResult, Origin, Problem, cell_name
from .undo import undo_import
