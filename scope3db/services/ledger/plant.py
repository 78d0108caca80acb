"""All that a run reads, taken in one transaction so that none has to stay open while it solves."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlmodel import Session, col, func, select

from scope3db.db import (
    SHEETS,
    BomVersionRow,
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
from scope3db.planning.snapshot import BomLine

from .replaced import superseded_numbers
from .rows import ROW_TYPES, Rows, read_ledger, select_columns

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


@dataclass(frozen=True)
class Plant:
    settings: PlantSettings
    sheets: Mapping[str, Sequence[Cells]]
    ledger: Rows
    deliveries: tuple[Delivery, ...]
    bom_versions: tuple[tuple[date, tuple[BomLine, ...]], ...]  # oldest first
    last_numbers: Mapping[str, int]
    in_force: RunRow | None
    last_import: int | None
    sightings: Mapping[str, Sighting]  # by purchase order
    last_imports: Mapping[tuple[str, str], int]  # the last to change each purchase order, and each item's counts
    superseded: Mapping[str, str]  # proposals, each with the row that it replaced and that has come back since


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


def read_sightings(session: Session) -> dict[str, Sighting]:
    rows = session.connection().execute(select(SightingRow)).mappings()
    return {row["number"]: Sighting(**row) for row in rows}


def read_plant(session: Session) -> Plant:
    ledger, in_force = read_ledger(session), plan_in_force(session)
    deliveries = session.exec(select(PartDeliveryRow))
    versions = session.exec(select(BomVersionRow).order_by(col(BomVersionRow.valid_from)))
    return Plant(
        deliveries=tuple(sorted(Delivery(**row.model_dump()) for row in deliveries)),
        bom_versions=tuple((row.valid_from, tuple(BomLine(*line) for line in row.lines)) for row in versions),
        settings=read_settings(session),
        sheets={name: read_sheet(session, name) for name in INPUT_SHEETS},
        ledger=ledger,
        last_numbers={row.sheet: row.last_number for row in session.exec(select(CounterRow))},
        in_force=in_force,
        last_import=last_import(session),
        sightings=read_sightings(session),
        last_imports=_last_imports(session),
        superseded=superseded_numbers(session, ledger, in_force),
    )
