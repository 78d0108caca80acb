"""A file as the whole truth for the products or suppliers that it names."""

from collections.abc import Iterator

from scope3db.grouping import grouped

from .names import listed
from .records import Batch, Edit, Key, Problem
from .staging import StagedTables

# By sheet: how many of its key's first columns say whose rows these are.
_OWNERS = {"bom": 1, "routings": 1, "quotes": 1, "price_breaks": 1, "capacities": 1, "supplier_lanes": 1, "forecast": 2}


def remove_what_is_replaced(staged: StagedTables, batch: Batch) -> None:
    if not any(staged.edits[sheet] for sheet in _OWNERS) and not batch.problems:
        batch.problems.append(Problem(f"--replace: it applies only to {', '.join(_OWNERS)}, and no file holds those"))
    for sheet in _OWNERS:
        owners = _owners(staged, sheet)
        if sheet == "price_breaks":  # they are part of a supplier's quotes
            owners |= _owners(staged, "quotes")
        for key in _left_standing(staged, sheet, owners):
            staged.put(sheet, key, None)


def old_lines_left(staged: StagedTables) -> Iterator[Problem]:
    """Warn of the stored lines that a product's new bill of materials lacks. A sheet with actions is no whole bill."""
    owners = {owner: edit for owner, edit in _owners(staged, "bom").items() if "action" not in edit.origin.columns}
    for product, keys in grouped(_left_standing(staged, "bom", owners), lambda key: key[0]).items():
        cause = (
            f"{product} keeps stored lines that this file lacks: {listed([part for _, part in keys])}; if the file is "
            "its whole bill of materials, import it with --replace, or put delete for them in a column action"
        )
        yield owners[product,].problem("product", cause)


def _owners(staged: StagedTables, sheet: str) -> dict[Key, Edit]:
    edits = reversed(staged.edits[sheet].items())
    return {key[: _OWNERS[sheet]]: edit for key, edit in edits if not edit.delete}


def _left_standing(staged: StagedTables, sheet: str, owners: dict[Key, Edit]) -> list[Key]:
    stored = staged[sheet] if owners else ()
    return [key for key in stored if key[: _OWNERS[sheet]] in owners and key not in staged.edits[sheet]]
