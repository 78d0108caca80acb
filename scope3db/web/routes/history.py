"""Past runs and imports, with their reports and the way to undo an import."""

from collections import Counter
from typing import Any

from fastapi import APIRouter, HTTPException
from starlette.responses import Response

from scope3db.db import SHEETS, RunRow
from scope3db.db.kinds import RowStatus, RunStatus
from scope3db.errors import DatabaseError, Scope3Error
from scope3db.grouping import grouped
from scope3db.reports import headlines, reliability, workload, write_report
from scope3db.reports.content import spread
from scope3db.services.importing import Change, ImportResult, import_changes, list_imports, undo_import
from scope3db.services.importing.records import ChangeKind, key_text, value_text
from scope3db.services.purchasing.actions import lines_to_send, moved_lines
from scope3db.services.runs.history import find_run, run_headings
from scope3db.words import listing

from ..rendering import download, page_of, searched
from ..site import Notice
from ..visit import PageRequest, Visit

router = APIRouter()


@router.get("/runs")
def runs(visit: Visit) -> Response:
    found = searched(
        run_headings(visit.db),
        visit.search,
        lambda run: (run.id, run.kind, run.job, run.status, run.as_of, run.period, run.reason),
    )
    return visit.show("runs", runs=page_of(found, visit.page), in_force=find_run(visit.db))


@router.get("/runs/{number}")
def run(visit: Visit, number: int) -> Response:
    row = _run(visit, number)
    if row.status == RunStatus.FAILED:
        return visit.show("failed_run", run=row)
    plan, before = visit.site.outline(row), row.previous and find_run(visit.db, row.previous)
    plans = [plan, *([visit.site.outline(before)] if before else [])]
    waiting = visit.site.uploads.waiting(visit.user.name)
    sentences = headlines.solve_verdict(plan)[1], reliability.headline(plan), workload.headline(plan)
    return visit.show(
        "run",
        plan=plan,
        plans=plans,
        expected=[each.profit + ahead.expected if (ahead := spread(each.periods[0])) else None for each in plans],
        sentences=list(filter(None, sentences)),
        in_force=find_run(visit.db),
        upload=next((each for each in waiting if each.trial and each.trial.run == number), None),
    )


@router.get("/runs/{number}/report")
def report(visit: Visit, number: int) -> Response:
    row = _run(visit, number)
    return download(f"{row.kind}-{row.as_of}-run-{number}", lambda path: write_report(visit.db, path, number))


@router.get("/imports")
def imports(visit: Visit) -> Response:
    found = searched(
        reversed(list_imports(visit.db)),
        visit.search,
        lambda each: (each.number, each.user, each.undoes and "undo", *(name for name, _ in each.files)),
    )
    return visit.show("imports", imports=page_of(found, visit.page))


@router.get("/imports/{number}")
def one_import(visit: Visit, number: int) -> Response:
    record = next((each for each in list_imports(visit.db) if each.number == number), None)
    if record is None:
        raise HTTPException(404, f"There is no import {number}.")
    changes = import_changes(visit.db, number)
    has_document = len({line.supplier for line in lines_to_send(visit.db, changes, visit.user.name)}) == 1
    return visit.show("import", record=record, has_document=has_document, **change_list(visit, changes))


@router.post("/imports/{number}/undo")
def undo(visit: Visit, number: int) -> Response:
    try:
        result = undo_import(visit.db, number, user=visit.user.name)
    except DatabaseError:
        raise
    except Scope3Error as error:
        cause, *obstacles = str(error).split("\n  ")
        return visit.go(visit.back, Notice(cause, warnings=obstacles, is_error=True))
    loose = moved_lines(result, RowStatus.RELEASED, RowStatus.PROPOSED)
    warning = (
        f"The next plan may replace {listing(loose)}. If the supplier has the order, release it again or call it off."
    )
    return visit.go(visit.back, Notice(f"Import {number} is undone.", warnings=[warning] if loose else []))


def change_list(visit: PageRequest, result: ImportResult | None) -> dict[str, Any]:
    """Give a template the counts by sheet, and a page of rows. What is overwritten or lost comes first."""
    changes = result.changes if result else ()
    by_sheet = grouped(changes, lambda change: change.sheet)
    chosen = by_sheet.get(visit.query.get("sheet", ""), changes)
    found = searched(chosen, visit.search, lambda change: (change.sheet, change))
    found.sort(key=lambda change: change.kind == ChangeKind.ADDED)
    return {
        "counts": {sheet: Counter(change.kind.value for change in own) for sheet, own in by_sheet.items()},
        "changes": page_of(found, visit.page),
        "key_text": key_text,
        "cells_of": _cells,
    }


def _cells(change: Change) -> list[tuple[str, str | None, str | None]]:
    """List the columns that differ, each with its text before and after."""
    sheet, before, after = SHEETS[change.sheet], change.before, change.after
    return [
        (name, value_text(before.get(name)) if before else None, value_text(after.get(name)) if after else None)
        for name in sheet.by_name
        if name not in sheet.key and (before or {}).get(name) != (after or {}).get(name)
    ]


def _run(visit: PageRequest, number: int) -> RunRow:
    if row := find_run(visit.db, number):
        return row
    raise HTTPException(404, f"There is no run {number}.")
