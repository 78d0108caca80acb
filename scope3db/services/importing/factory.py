"""Checks of what is built, and where."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache

from scope3db.db.kinds import RowStatus
from scope3db.words import count

from ..ledger.plant import read_plant
from ..ledger.position import finished_builds
from .records import Batch, Key, Problem, key_text
from .staging import StagedTables

_BUILD_TERMS = ("build_days", "manufacturing_cost")


def excuse_unused_build_terms(staged: StagedTables, batch: Batch) -> None:
    """A bought part's build time or cost is not used, so an unfit one, such as 0 days, only draws a warning."""
    unread = [(key, edit) for key, edit in staged.edits["parts"].items() if edit.unread]
    if not unread or "bom" in batch.unread_sheets:
        return
    assemblies = _assemblies(staged)
    places = {
        edit.problem(column, "").place
        for key, edit in unread
        for column in _BUILD_TERMS
        if column in edit.unread and key not in assemblies
    }
    if excused := [problem for problem in batch.problems if problem.place in places]:
        batch.problems[:] = [problem for problem in batch.problems if problem.place not in places]
        others = f", and so are {len(places) - 1:,} more like it" if len(places) > 1 else ""
        cause = f"left out{others}: a part with no rows in bom is bought, so its build time and cost are not used"
        batch.warnings.append(replace(excused[0], cause=cause))


def factory_problems(staged: StagedTables, unread_sheets: Collection[str]) -> Iterator[Problem]:
    if "parts" not in unread_sheets:
        for sheet, column in (("routings", "item"), ("production", "product")):
            yield from _unscheduled(staged, sheet, column, is_bom_read="bom" not in unread_sheets)
    for key, row in staged.written("orders"):
        if row["price"] is None and (row["product"],) in staged["parts"] and not _is_unread(staged, "orders", key):
            cause = f"{row['product']} is a part, which has no selling price; give the order its own price"
            yield staged.problem("orders", key, "price", cause)


def _is_unread(staged: StagedTables, sheet: str, key: Key) -> bool:
    edit = staged.edits[sheet].get(key)
    return bool(edit and edit.unread)


def _assemblies(staged: StagedTables) -> set[Key]:
    return {key[:1] for key in staged["bom"]}


def _unbuilt_parts(staged: StagedTables) -> set[str]:
    """Find the phantoms and the bought parts."""
    assemblies = _assemblies(staged)
    return {key[0] for key, part in staged["parts"].items() if not part["build_days"] or key not in assemblies}


def released_builds_of_unbuilt_parts(staged: StagedTables) -> set[str]:
    unbuilt, builds = _unbuilt_parts(staged), staged["production"].values()
    return {row["number"] for row in builds if row["status"] == RowStatus.RELEASED and row["product"] in unbuilt}


def _emptied(staged: StagedTables, assemblies: Collection[Key]) -> dict[Key, Key]:
    """Give the items that lose their whole bill of materials, each with one of its rows."""
    return {key[:1]: key for key in staged.removed("bom") if key[:1] not in assemblies}


def _unscheduled(staged: StagedTables, sheet: str, column: str, *, is_bom_read: bool) -> Iterator[Problem]:
    """Find the rows that build a part with no build days or no components, whichever side has changed."""
    if not staged.touched(sheet, "parts", "bom") or not staged[sheet]:
        return
    assemblies = _assemblies(staged)
    emptied, finished = _emptied(staged, assemblies), cache(lambda: finished_builds(read_plant(staged.session)))
    for key, row in staged[sheet].items():
        part = staged["parts"].get(code := (row[column],))
        is_bought = is_bom_read and code not in assemblies
        if part is None or (part["build_days"] and not is_bought) or _is_unread(staged, "parts", code):
            continue
        if key in staged.changes[sheet]:
            if row.get("status") not in (RowStatus.CANCELLED, RowStatus.DONE):  # it may have been built once
                lacks = "its rows in bom" if part["build_days"] else "build_days in the sheet parts"
                cause = f"{code[0]} is not built by itself; if it is a sub-assembly, give it {lacks}"
                yield staged.problem(sheet, key, column, cause)
        elif code in emptied or (code in staged.changes["parts"] and not part["build_days"]):
            if sheet == "production" and (row["status"] != RowStatus.RELEASED or row["number"] in finished()):
                continue
            in_use = f"while {sheet} has {key_text(key)}"
            if part["build_days"] or code not in staged.changes["parts"]:
                yield staged.problem("bom", emptied[code], None, f"{code[0]} needs its rows in bom {in_use}")
            else:
                yield staged.problem("parts", code, "build_days", f"{code[0]} needs its build_days {in_use}")


def factory_warnings(staged: StagedTables) -> Iterator[Problem]:
    if staged.touched("parts", "bom"):
        yield from _unused_build_terms(staged)
    if staged.touched("routings", "resources", "products", "parts"):
        yield from _never_fitting(staged)
    if staged.touched("production"):
        yield from _builds_from_nothing(staged)


def _builds_from_nothing(staged: StagedTables) -> Iterator[Problem]:
    bought = staged["parts"].keys() - _assemblies(staged)
    for key, row in staged.written("production"):
        is_new = staged.changes["production"][key].before is None
        if is_new and row["status"] == RowStatus.DONE and (row["product"],) in bought:
            cause = f"{row['product']} has no rows in bom, so this build takes no components; count any that it used"
            yield staged.problem("production", key, "product", cause)


def _unused_build_terms(staged: StagedTables) -> Iterator[Problem]:
    assemblies = _assemblies(staged)
    emptied = _emptied(staged, assemblies)
    for key, row in staged["parts"].items():
        given = [column for column in _BUILD_TERMS if row[column]]
        if not given or not (key in staged.changes["parts"] or key in emptied):
            continue
        if key not in assemblies:
            cause = (
                f"{' and '.join(given)} {'is' if len(given) == 1 else 'are'} not used, because {key[0]} has no rows "
                "in bom and so is bought; if you build it, import its bill of materials"
            )
            yield staged.problem("parts", key, given[0], cause)
        elif not row["build_days"]:
            cause = f"without build_days, {key[0]} is made as part of what it goes into, and this cost is not counted"
            yield staged.problem("parts", key, "manufacturing_cost", cause)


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
