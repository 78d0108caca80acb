"""From a file's rows to one row for each key: the steps that need to see what is stored."""

from scope3db.db import Sheet

from ..ledger.edits import is_untouched
from ..ledger.rows import ROW_TYPES
from .conversion import ITEM_COLUMNS, convert_units
from .ladders import check_break_currencies, fold_ladders
from .lines import LINE_COLUMNS, OrderLines, find_order_lines
from .progress import follow_open_quantities
from .records import Batch, Edit
from .references import References
from .staging import StagedTables
from .totals import add_up, place_in_periods, without_void_rows


def prepared_edits(sheet: Sheet, staged: StagedTables, references: References, batch: Batch) -> list[Edit]:
    name = sheet.name
    edits = [edit for edit in batch.edits[name] if not _only_reports(edit, name, staged)]
    references.respell(sheet, edits)
    if name == "shipments":
        find_order_lines(edits, staged, batch)
    if name in LINE_COLUMNS:
        edits = OrderLines(name, staged, batch).keyed(edits)
    if "period" in sheet.key:
        place_in_periods(name, edits, staged, batch)
    if name in ITEM_COLUMNS:
        convert_units(name, edits, staged, batch)
    if name in ("orders", "purchase_orders"):
        follow_open_quantities(name, edits, staged, batch)
    edits = add_up(name, without_void_rows(name, edits, staged, batch), batch)
    if name == "price_breaks":
        check_break_currencies(edits, staged, batch)
    return fold_ladders(edits, staged, batch) if name == "quotes" else edits


def _only_reports(edit: Edit, sheet: str, staged: StagedTables) -> bool:
    """An untouched row of a report goes first, before today's codes and other files can make it seem edited."""
    report = edit.origin.report
    if report is None or sheet not in ROW_TYPES or edit.delete or edit.unread:
        return False
    return is_untouched(staged.session, sheet, edit.cells, report)
