"""Rows of a quote sheet that differ only in quantity and price are one quote with price breaks."""

from dataclasses import replace

from scope3db.db import SHEETS, Row
from scope3db.grouping import grouped

from .names import listed
from .records import Batch, Edit, Key, Problem, key_text, value_text
from .staging import StagedTables, key_of
from .terms import breaks_by_quote, plant_currency

_MINIMUM, _FROM = "min_order_quantity", "from_quantity"


def fold_ladders(edits: list[Edit], staged: StagedTables, batch: Batch) -> list[Edit]:
    """Return the quotes, and add their breaks to the batch."""
    pairs = {(edit.cells.get("supplier"), edit.cells.get("part")) for edit in edits if _FROM not in edit.cells}
    if len(pairs) == len(edits):
        return edits
    alike = grouped(edits, lambda edit: (edit.origin.file, edit.origin.tab, key_of("quotes", edit.cells)))
    quotes: list[Edit] = []
    stored_breaks, laddered = breaks_by_quote(staged), []
    for (*_, key), rows in alike.items():
        steps = sorted(((_least(edit), edit) for edit in rows), key=lambda step: step[0])
        is_explicit = any([edit.cells.pop(_FROM, None) is not None for edit in rows])  # noqa: C419
        is_sound = not any(edit.delete or edit.unread or edit.cells.get("price") is None for edit in rows)
        if not is_sound or len({least for least, _ in steps}) < len(rows) or not (is_explicit or len(rows) > 1):
            quotes += rows
            continue
        if is_explicit and _only_adds_breaks(*steps[0], staged["quotes"].get(key)):
            batch.edits["price_breaks"] += [_break(key, least, edit) for least, edit in steps]
            continue
        quotes.append(_quote(steps, batch))
        batch.edits["price_breaks"] += [_break(key, least, edit) for least, edit in steps[1:]]
        # A ladder is whole, so the steps of an earlier one go.
        gone = {step[3] for step in stored_breaks.get(key, ())} - {least for least, _ in steps[1:]}
        batch.edits["price_breaks"] += [replace(_break(key, least, rows[0]), delete=True) for least in sorted(gone)]
        laddered += [key_text(key)] * (len(rows) > 1)
    if laddered:
        cause = f"rows that differ in quantity are read as price breaks for {listed(laddered)}"
        batch.notes.append(Problem(cause, edits[0].origin.file, edits[0].origin.tab))
    return quotes


def _least(edit: Edit) -> float:
    given = edit.cells.get(_FROM)
    return float(edit.cells.get(_MINIMUM) or 0 if given is None else given)


def _only_adds_breaks(least: float, edit: Edit, stored: Row | None) -> bool:
    """Prices from 1,000 up, with no other terms, say nothing of the stored price for fewer."""
    has_terms = edit.cells.keys() - {*SHEETS["quotes"].key, "price", "currency"}
    return stored is not None and not has_terms and least > max(stored[_MINIMUM] or 0, 1)


def _quote(steps: list[tuple[float, Edit]], batch: Batch) -> Edit:
    least, lowest = steps[0]
    cells = dict(lowest.cells)
    for _, edit in steps[1:]:
        for column, value in edit.cells.items():
            if cells.get(column) is None and column not in ("currency", _MINIMUM):
                cells[column] = value
            elif column not in ("price", _MINIMUM) and value not in (None, cells.get(column)):
                row = lowest.origin.row_name(lowest.row)
                cause = (
                    f"a price break may differ from its quote only in quantity and price, but row {row} has "
                    f"{column} {value_text(cells.get(column))}; give all its rows the same {column}"
                )
                batch.problems.append(edit.problem(column, cause))
    if least > max(cells.get(_MINIMUM) or 0, 1):  # no price is offered for fewer
        cells[_MINIMUM] = least
    return replace(lowest, cells=cells)


def _break(quote: Key, least: float, edit: Edit) -> Edit:
    cells = dict(zip(SHEETS["price_breaks"].key, (*quote, least), strict=True)) | {"price": edit.cells["price"]}
    if "currency" in edit.cells:
        cells["currency"] = edit.cells["currency"]
    return Edit(edit.origin, edit.row, cells)


def check_break_currencies(edits: list[Edit], staged: StagedTables, batch: Batch) -> None:
    """A break has no currency of its own, so one that the file names must be its quote's."""
    for edit in edits:
        if "currency" in edit.cells:
            named, quote = edit.cells.pop("currency"), staged["quotes"].get(key_of("quotes", edit.cells))
            if quote and named != quote["currency"] and not edit.delete:
                own, theirs = (code or plant_currency(staged) for code in (named, quote["currency"]))
                batch.problems.append(edit.problem("price", f"this break is in {own}, but its quote is in {theirs}"))
