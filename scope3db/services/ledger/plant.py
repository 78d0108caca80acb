"""All that a run reads, taken in one transaction so that none has to stay open while it solves."""

import json
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from operator import itemgetter
from typing import Any

from sqlmodel import Session, col, func, select

from scope3db.db import (
    SHEETS,
    CounterRow,
    ImportRow,
    PartDeliveryRow,
    PlantSettings,
    RowChangeRow,
    RunRow,
    SightingRow,
    read_settings,
)
from scope3db.db.kinds import RunKind, RunStatus

from .designs import Design, read_designs
from .order_documents import read_document_numbers
from .replaced import superseded_numbers
from .rows import ROW_TYPES, ProductionOrder, Rows, read_ledger, run_rows, select_columns
from .unseen import Unseen, read_unseen

Cells = dict[str, Any]  # a row's filled columns
INPUT_SHEETS = tuple(name for name in SHEETS if name not in ROW_TYPES)


@dataclass(frozen=True, slots=True, order=True)
class Delivery:
    number: str
    received_quantity: float  # the order's total after it
    received_on: date
    heard_on: date
    given: bool = False
    after_count: bool = False


@dataclass(frozen=True, slots=True)
class Sighting:
    number: str
    reported: float = 0.0
    found_overdue_on: date | None = None
    promised_again: date | None = None
    settled: bool = False


@dataclass(frozen=True, slots=True)
class Heard:
    """The days of the first live runs after a row's first import and after its last; None until there is one."""

    first: date | None
    last: date | None


@dataclass(frozen=True)
class Plant:
    settings: PlantSettings
    sheets: Mapping[str, Sequence[Cells]]
    ledger: Rows
    deliveries: tuple[Delivery, ...]
    designs: tuple[Design, ...]  # oldest first
    last_numbers: Mapping[str, int]
    in_force: RunRow | None
    last_import: int | None
    sightings: Mapping[str, Sighting]  # by purchase order
    last_imports: Mapping[tuple[str, str], int]  # the last to change each purchase order, and each item's counts
    superseded: Mapping[str, str]  # proposals, each with the row that it replaced and that has come back since
    builds_heard: Mapping[str, Heard]  # of the builds that imports have touched
    builds_before: Mapping[str, ProductionOrder]  # as the plan in force had them, if any build was imported since
    document_numbers: Mapping[str, str]  # by purchase line, as the plan in force printed them
    unseen: Unseen


def read_sheet(session: Session, name: str) -> list[Cells]:
    """Read a sheet's rows in order of key, which the two databases would not agree on."""
    sheet = SHEETS[name]
    names = tuple(sheet.by_name)
    rows = [
        {name: value for name, value in zip(names, values, strict=True) if value is not None}
        for values in session.connection().execute(select_columns(name, names))
    ]
    return sorted(rows, key=lambda row: [str(row.get(name, "")) for name in sheet.key])


def latest_run(session: Session, *conditions: Any) -> RunRow | None:
    return session.exec(select(RunRow).where(*conditions).order_by(col(RunRow.id).desc()).limit(1)).first()


def plan_in_force(session: Session) -> RunRow | None:
    """Find the latest live run that gave a plan."""
    return latest_run(session, RunRow.kind == RunKind.LIVE, RunRow.status != RunStatus.FAILED)


def last_import(session: Session) -> int | None:
    return session.exec(select(func.max(ImportRow.id))).one()


def _last_imports(session: Session) -> dict[tuple[str, str], int]:
    latest = func.max(RowChangeRow.import_id)
    changes = select(RowChangeRow.sheet, RowChangeRow.row_key, latest).group_by(
        RowChangeRow.sheet, RowChangeRow.row_key
    )
    found = session.exec(changes.where(col(RowChangeRow.sheet).in_(("purchase_orders", "stock"))).order_by(latest))
    return {(sheet, json.loads(key)[0]): number for sheet, key, number in found}


_IMPORTS_OF_BUILDS = (
    select(RowChangeRow.row_key, func.min(ImportRow.imported_at), func.max(ImportRow.imported_at))
    .join(ImportRow)
    .where(RowChangeRow.sheet == "production")
    .group_by(RowChangeRow.row_key)
)


def _builds_heard(session: Session) -> dict[str, Heard]:
    if not (found := session.exec(_IMPORTS_OF_BUILDS).all()):
        return {}
    live = RunRow.kind == RunKind.LIVE, RunRow.status != RunStatus.FAILED
    runs = sorted(session.exec(select(col(RunRow.started_at), col(RunRow.as_of)).where(*live)))

    def heard_on(imported_at: datetime) -> date | None:
        position = bisect_left(runs, imported_at, key=itemgetter(0))
        return runs[position][1] if position < len(runs) else None

    return {json.loads(key)[0]: Heard(heard_on(first), heard_on(last)) for key, first, last in found}


def read_sightings(session: Session) -> dict[str, Sighting]:
    rows = session.connection().execute(select(SightingRow)).mappings()
    return {row["number"]: Sighting(**row) for row in rows}


def read_plant(session: Session) -> Plant:
    ledger, in_force = read_ledger(session), plan_in_force(session)
    deliveries = session.exec(select(PartDeliveryRow))
    heard = _builds_heard(session)
    has_news = any(each.last is None for each in heard.values())
    before = run_rows(session, in_force.id).production if in_force and has_news else ()
    sheets = {name: read_sheet(session, name) for name in INPUT_SHEETS}
    return Plant(
        deliveries=tuple(sorted(Delivery(**row.model_dump()) for row in deliveries)),
        designs=read_designs(session),
        settings=read_settings(session),
        sheets=sheets,
        ledger=ledger,
        last_numbers={row.sheet: row.last_number for row in session.exec(select(CounterRow))},
        in_force=in_force,
        last_import=last_import(session),
        sightings=read_sightings(session),
        last_imports=_last_imports(session),
        superseded=superseded_numbers(session, ledger, in_force),
        builds_heard=heard,
        builds_before={row.number: row for row in before},
        document_numbers=read_document_numbers(session, in_force.id) if in_force else {},
        unseen=read_unseen(session, in_force, ledger, sheets),
    )
