"""Reads a folder of clean CSV files straight into a snapshot, so that planning tests need no database."""

import csv
import dataclasses
import typing
from datetime import date
from pathlib import Path

import scope3db
from scope3db.planning.snapshot import Settings, Snapshot, weekdays_in

CASES = Path(__file__).parents[1] / "cases"
EXAMPLES = Path(scope3db.__file__).parent / "examples"
FIRST_DAY = date(2026, 1, 1)


def _parse(text, annotation):
    kind = next((a for a in typing.get_args(annotation) if a is not type(None)), annotation)
    if kind is date:
        return date.fromisoformat(text)
    return int(float(text)) if kind is int else kind(text)


def _record(kind, row):
    if kind is date:
        return date.fromisoformat(row["date"])
    row = {"party": row.get("supplier") or row.get("customer"), **row}
    return kind(**{f.name: _parse(row[f.name], f.type) for f in dataclasses.fields(kind) if row.get(f.name)})


def _rows(folders, sheet):
    for path in (Path(folder) / f"{sheet}.csv" for folder in folders):
        if path.exists():
            with path.open(encoding="utf-8", newline="") as file:
                yield from csv.DictReader(file)


def load_snapshot(*folders, as_of=FIRST_DAY, **overrides):
    """Later folders add rows and replace settings; keyword arguments replace settings too."""
    texts = {row["setting"]: row["value"] for row in _rows(folders, "settings")}
    if days := texts.pop("working_days", None):
        overrides.setdefault("working_days", weekdays_in(days))
    tables = {
        f.name: tuple(
            _record(typing.get_args(f.type)[0], row)
            for row in _rows(folders, f.name)
            if (row.get("known_from") or "") <= as_of.isoformat()
        )
        for f in dataclasses.fields(Snapshot)
        if typing.get_origin(f.type) is tuple
    }
    return Snapshot(
        as_of=as_of,
        settings=dataclasses.replace(_record(Settings, texts), **overrides),
        opening_stock={row["item"]: float(row["quantity"]) for row in _rows(folders, "stock")},
        **tables,
    )


def expected_objectives():
    return {row["case"]: float(row["objective"]) for row in _rows([CASES], "expected")}
