"""Quantities and prices into the unit of their part."""

from collections import defaultdict
from decimal import Decimal

from scope3db.db import SHEETS
from scope3db.db.kinds import ColumnKind

from .measures import PACKS, PIECES, Measure, any_measure, size_of
from .names import listed
from .records import Batch, Edit, Problem
from .references import References
from .staging import StagedTables, key_of

# The sheets whose quantities and prices are of an item, and the column that names it.
ITEM_COLUMNS = {
    **dict.fromkeys(("quotes", "price_breaks", "capacities", "bom", "purchase_orders"), "part"),
    **dict.fromkeys(("orders", "forecast", "production"), "product"),
    "stock": "item",
}
_FINE_UNITS = ("mm", "cm", "in", "mg", "g", "oz", "ml", "cl", "mm2", "cm2", "in2")  # little is bought by these


def adopt_units(staged: StagedTables, references: References, batch: Batch) -> None:
    """Give a part that has no unit the one that the files count it in."""
    sheets = [name for name in ITEM_COLUMNS if any(_units(edit) for edit in batch.edits.get(name, ()))]
    named: dict[str, dict[str, tuple[str, Edit]]] = defaultdict(dict)
    for sheet in sheets:
        references.respell(SHEETS[sheet], batch.edits[sheet])
        for edit in batch.edits[sheet]:
            if (part := staged["parts"].get((edit.cells.get(ITEM_COLUMNS[sheet]),))) and not part["unit"]:
                for unit in _units(edit):
                    named[part["part"]].setdefault(unit, (sheet, edit))
    bare = _given_without_a_unit(staged, references, batch) if named else {}
    adopted = []
    for code, units in named.items():
        unit = max(units, key=lambda unit: (units[unit][0] == "quotes", size_of(unit)))
        sheet, edit = units[unit]
        if unit in PACKS:
            continue
        if code in bare and (unit in _FINE_UNITS or len(units) > 1):
            cause = (
                f"{code} is counted in {' and '.join(units)} here, but its rows in {bare[code]} name no unit; "
                "put the unit of those rows in the column unit of the sheet parts"
            )
            batch.problems.append(edit.problem(ITEM_COLUMNS[sheet], cause))
        elif code in bare:
            cause = f"{code} gets the unit {unit}, so its rows in {bare[code]} are taken to be in {unit} too"
            batch.warnings.append(edit.problem(ITEM_COLUMNS[sheet], cause))
        staged.put("parts", (code,), {**staged["parts"][code,], "unit": unit})
        adopted.append(f"{code} ({unit})")
    if adopted:
        batch.notes.append(Problem(f"these parts get a unit, which later files need not repeat: {listed(adopted, 20)}"))


def _units(edit: Edit) -> list[str]:
    return [measure.unit for measure in edit.asides.measures.values() if measure.unit not in ("", PIECES)]


def _given_without_a_unit(staged: StagedTables, references: References, batch: Batch) -> dict[str, str]:
    """Map each item that has figures in no stated unit, stored or new, to a sheet that holds some."""
    found: dict[str, str] = {}
    for sheet, column in ITEM_COLUMNS.items():
        references.respell(SHEETS[sheet], edits := batch.edits.get(sheet, []))
        labelled = {key_of(sheet, edit.cells) for edit in edits if _units(edit) or edit.delete}
        found |= {row[column]: sheet for key, row in staged[sheet].items() if key not in labelled}
        found |= {edit.cells.get(column, ""): sheet for edit in edits if not (_units(edit) or edit.delete)}
    return found


def convert_units(sheet: str, edits: list[Edit], staged: StagedTables, batch: Batch) -> None:
    product_units: dict[str, Measure] = {}
    for edit in (edit for edit in edits if edit.asides.measures):
        stored = staged[sheet].get(key_of(sheet, edit.cells), {})
        item = edit.cells.get(ITEM_COLUMNS[sheet]) or stored.get(ITEM_COLUMNS[sheet]) or ""
        part = staged["parts"].get((item,))
        if part is None and (item,) not in staged["products"]:
            continue
        for column, measure in edit.asides.measures.items():
            if part:
                own = any_measure(part["unit"] or PIECES)
            else:  # a product has no unit on record, but its rows must agree on one
                own = product_units.setdefault(item, Measure(unit=measure.unit)) if measure.unit else Measure()
            if cause := _convert(sheet, edit, column, measure, own, item):
                batch.problems.append(edit.problem(column, cause))
                edit.unread += (column,)
                break


def _convert(sheet: str, edit: Edit, column: str, measure: Measure, own: Measure, item: str) -> str | None:
    """Convert one cell, or return why that cannot be done."""
    size = measure.size_in(own)
    if size is None:
        if measure.unit in PACKS:
            return (
                f"how many are in a {measure.unit} of {item}? Write it as in '{measure.unit} of 100', or, if its bill "
                f"of materials and stock count whole ones too, give it the unit {measure.unit} in the sheet parts"
            )
        return f"{item} is counted in {own}, which {measure} cannot be converted to; give this row in {own}"
    if column not in edit.cells:  # what is sold by the box comes in whole boxes
        if size > 1 and size == int(size):
            edit.cells[column] = int(size)
    elif edit.cells[column] is not None and size != 1:
        given = Decimal(f"{edit.cells[column]:.15g}")
        value = float(f"{given / size if column == 'price' else given * size:.15g}")
        declared = SHEETS[sheet].by_name.get(column)
        is_whole = declared is not None and declared.kind == ColumnKind.WHOLE
        if (is_whole and not value.is_integer()) or value > (2**31 - 1 if is_whole else 1e15):
            return f"this is {value:.15g} {own}, which is {'too large' if value.is_integer() else 'no whole number'}"
        edit.cells[column] = int(value) if is_whole else value
    return None
