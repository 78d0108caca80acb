"""Checks of what is built, and where."""

import math
from collections.abc import Collection, Iterator

from scope3db.db.kinds import RowStatus
from scope3db.words import count

from .records import Key, Problem, key_text
from .staging import StagedTables


def factory_problems(staged: StagedTables, unread_sheets: Collection[str]) -> Iterator[Problem]:
    if "bom" not in unread_sheets and staged.touched("parts", "bom"):
        yield from _built_but_not_assemblies(staged)
    if "parts" not in unread_sheets:
        yield from _unscheduled(staged, "routings", "item")
        yield from _unscheduled(staged, "production", "product")
    for key, row in staged.written("orders"):
        if row["price"] is None and (row["product"],) in staged["parts"] and not _is_unread(staged, "orders", key):
            cause = f"{row['product']} is a part, which has no selling price; give the order its own price"
            yield staged.problem("orders", key, "price", cause)


def _is_unread(staged: StagedTables, sheet: str, key: Key) -> bool:
    edit = staged.edits[sheet].get(key)
    return bool(edit and edit.unread)


def _built_but_not_assemblies(staged: StagedTables) -> Iterator[Problem]:
    built = {key: row for key, row in staged["parts"].items() if row["build_days"] or row["manufacturing_cost"]}
    assemblies = {(product,) for product, _ in staged["bom"]} if built else set()
    for key in sorted(built.keys() - assemblies):
        column = "build_days" if built[key]["build_days"] else "manufacturing_cost"
        cause = (
            f"{column} is for sub-assemblies only, and {key[0]} has no rows in bom; leave it blank, or import its "
            "bill of materials in the same workbook or folder"
        )
        yield staged.problem("parts", key, column, cause)


def _unscheduled(staged: StagedTables, sheet: str, column: str) -> Iterator[Problem]:
    """Find the rows that build a part with no build days, whichever of the two has changed."""
    for key, row in staged[sheet].items() if staged.touched(sheet, "parts") else ():
        part = staged["parts"].get(code := (row[column],))
        if part is None or part["build_days"] or _is_unread(staged, "parts", code):
            continue
        if key in staged.changes[sheet]:
            if row.get("status") != RowStatus.CANCELLED:
                cause = (
                    f"{code[0]} is not built by itself; if it is a sub-assembly, give it build_days in the sheet parts"
                )
                yield staged.problem(sheet, key, column, cause)
        elif code in staged.changes["parts"] and row.get("status") in (None, RowStatus.RELEASED):
            cause = f"{code[0]} needs its build_days while {sheet} has {key_text(key)}"
            yield staged.problem("parts", code, "build_days", cause)


def factory_warnings(staged: StagedTables) -> Iterator[Problem]:
    for key, row in staged.written("parts"):
        if row["manufacturing_cost"] and not row["build_days"]:
            cause = f"without build_days, {key[0]} is made as part of what it goes into, and this cost is not counted"
            yield staged.problem("parts", key, "manufacturing_cost", cause)
    if staged.touched("routings", "resources", "products", "parts"):
        yield from _never_fitting(staged)


def _never_fitting(staged: StagedTables) -> Iterator[Problem]:
    for key, row in staged["routings"].items():
        item, resource = key
        days = (staged["products"].get((item,)) or staged["parts"][item,])["build_days"] or 1
        hours = staged["resources"][resource,]
        most = hours["hours_per_day"] + (hours["overtime_hours_per_day"] or 0)
        if row["hours"] / days > most + 1e-9:
            cause = (
                f"{item} can never be built: one unit takes {count(row['hours'] / days, 'hour')} a day of {resource}, "
                f"which has {count(most, 'hour')} with overtime; "
            )
            longer = f"build_days of at least {math.ceil(row['hours'] / most - 1e-9)}, or " if most else ""
            yield staged.problem("routings", key, "hours", f"{cause}it needs {longer}more hours of {resource}")
