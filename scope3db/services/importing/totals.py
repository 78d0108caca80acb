"""Rows that add up: the positions of a bill of materials, the bins of a count, the months of a period."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from scope3db.db import SHEETS
from scope3db.grouping import grouped
from scope3db.planning.snapshot import Period

from ..ledger.calendar import period_of, quarter_of, quarter_period
from .names import listed
from .records import Batch, Edit, Problem, key_text
from .staging import StagedTables, key_of

_AMOUNTS = {"bom": "quantity", "stock": "quantity", "capacities": "quantity", "forecast": "mean", "routings": "hours"}


def place_in_periods(sheet: str, edits: list[Edit], staged: StagedTables, batch: Batch) -> None:
    """Turn a month or a day into the period that holds it, unless a period has that very name."""
    months: dict[Period, dict[tuple[date, date], Edit]] = defaultdict(dict)
    rows = (row for row in staged["periods"].values() if row["start"] and row["end"])
    periods = [Period(row["period"], row["start"], row["end"]) for row in rows]
    for edit in edits:
        if not (days := edit.asides.days) or (edit.cells.get("period"),) in staged["periods"]:
            continue
        first, last = (period_of(periods, day) if periods else quarter_period(quarter_of(day)) for day in days)
        if first and first == last:
            edit.cells["period"] = first.period
            edit.asides = replace(edit.asides, position=(str(days[0]),))
            if days[0] < days[1]:
                months[first][days] = edit
        else:
            cause = "this is not within one period; give the figures by period" if first or last else ""
            batch.problems.append(edit.problem("period", cause or "no period holds this; add one to the sheet periods"))
            edit.unread += ("period",)
            edit.cells.pop("period", None)
    for period, spans in months.items():
        edit = spans[min(spans)]
        is_short = sum((last - first).days + 1 for first, last in spans) <= (period.end - period.start).days
        if is_short and (sheet == "capacities" or key_of(sheet, edit.cells) in staged[sheet]):
            cause = f"these months are only part of {period.period}, but their sum is taken for all of it"
            batch.warnings.append(edit.problem("period", cause))


def without_void_rows(sheet: str, edits: list[Edit], staged: StagedTables, batch: Batch) -> list[Edit]:
    """Leave out what a status calls obsolete or blocked, and remove it if that very row is stored."""
    if not any(edit.asides.void for edit in edits):
        return edits
    kept = [edit for edit in edits if not edit.asides.void]
    live = {key_of(sheet, edit.cells) for edit in kept}
    figure = _AMOUNTS.get(sheet, "price")
    for edit in (edit for edit in edits if edit.asides.void):
        key, cause = key_of(sheet, edit.cells), f"left out as {edit.asides.void}"
        if key in live:
            batch.notes.append(edit.problem(None, cause))
        elif sheet == "stock" and None not in key[:1]:
            batch.notes.append(edit.problem(None, f"counted as 0, since it is {edit.asides.void}"))
            kept.append(Edit(edit.origin, edit.row, edit.cells | {"quantity": 0.0}))
            live.add(key)
        elif (stored := staged[sheet].get(key)) is None:
            batch.notes.append(edit.problem(None, cause))
        elif edit.cells.get(figure) in (None, stored[figure]):
            batch.notes.append(edit.problem(None, f"removed as {edit.asides.void}"))
            kept.append(Edit(edit.origin, edit.row, edit.cells, delete=True))
            live.add(key)
        else:
            stays = f"; the stored row has another {figure} and stays, unless you put delete in a column action"
            batch.warnings.append(edit.problem(None, cause + stays))
    return kept


def add_up(sheet: str, edits: list[Edit], batch: Batch) -> list[Edit]:
    if not any(edit.asides.position for edit in edits):
        return edits
    if sheet == "stock":
        batch.problems += _bins_counted_apart(edits)
    totals, added = [], []
    alike = grouped(
        edits, lambda edit: (edit.origin.file, edit.origin.tab, edit.asides.branch, key_of(sheet, edit.cells))
    )
    for (*_, key), rows in alike.items():
        positions = {edit.asides.position for edit in rows}
        if 1 < len(rows) == len(positions) and all(_can_add(sheet, edit, rows[0]) for edit in rows):
            totals.append(_total(sheet, rows))
            added.append(key_text(key))
        else:
            totals += rows
    if added:
        first = edits[0].origin
        batch.notes.append(
            Problem(f"rows are added up for {listed(list(dict.fromkeys(added)))}", first.file, first.tab)
        )
    return totals


def _bins_counted_apart(edits: list[Edit]) -> Iterator[Problem]:
    """The latest count stands for the item's whole stock, so it must not lack a bin for having another day."""
    for rows in grouped(edits, lambda edit: (edit.origin.file, edit.cells.get("item"))).values():
        by_day = grouped(rows, lambda edit: edit.cells.get("counted_on") or date.max)
        latest = {edit.asides.position for edit in by_day[max(by_day)]}
        if other := next(
            (edit for edit in rows if edit.asides.position not in latest and edit.cells.get("quantity")), None
        ):
            cause = (
                "other places of this item are counted on a later day; give all its rows one day, so that they add up"
            )
            yield other.problem("counted_on", cause)


def _can_add(sheet: str, edit: Edit, first: Edit) -> bool:
    others = SHEETS[sheet].by_name.keys() - {_AMOUNTS[sheet], "sd", "deadline"}
    is_alike = edit.asides.version == first.asides.version and all(
        edit.cells.get(n) == first.cells.get(n) for n in others
    )
    return is_alike and not edit.delete and edit.cells.get(_AMOUNTS[sheet]) is not None


def _total(sheet: str, rows: list[Edit]) -> Edit:
    def given(column: str) -> list[float]:
        return [edit.cells[column] for edit in rows if edit.cells.get(column) is not None]

    cells = rows[0].cells | {_AMOUNTS[sheet]: float(f"{math.fsum(given(_AMOUNTS[sheet])):.15g}")}
    if given("sd"):  # months are taken to vary apart from each other
        cells["sd"] = float(f"{math.hypot(*given('sd')):.15g}")
    if given("deadline"):
        cells["deadline"] = min(given("deadline"))
    return replace(rows[0], cells=cells)
