"""Ledger rows as plain records, and the copy of them that each run keeps."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields
from datetime import date
from functools import cache
from itertools import repeat
from operator import attrgetter
from typing import Any, ClassVar, cast

from pydantic_core import from_json, to_json
from sqlalchemy import Executable
from sqlmodel import Session

from scope3db.db import SHEETS, RunDocumentRow
from scope3db.db.kinds import RowStatus
from scope3db.errors import DatabaseError


class _Row:
    __slots__ = ()
    sheet: ClassVar[str]
    day_column: ClassVar[str]
    subject_column: ClassVar[str]

    @property
    def day(self) -> date:
        return cast(date, getattr(self, self.day_column))

    @property
    def subject(self) -> str:
        return cast(str, getattr(self, self.subject_column))


@dataclass(frozen=True, slots=True)
class PurchaseOrder(_Row):
    sheet, day_column, subject_column = "purchase_orders", "ordered_on", "part"
    number: str
    supplier: str
    part: str
    quantity: float
    ordered_on: date
    arrives_on: date
    mode: str | None = None
    price: float | None = None
    status: RowStatus = RowStatus.PROPOSED
    received_quantity: float | None = None
    proposed_by: int | None = field(default=None, compare=False, repr=False)
    first_arrives_on: date | None = None
    rescues: str | None = None  # the number of the open order, postponed or too late, that this one stands in for
    received_on: date | None = None


@dataclass(frozen=True, slots=True)
class ProductionOrder(_Row):
    sheet, day_column, subject_column = "production", "built_on", "product"
    number: str
    product: str
    quantity: int
    built_on: date
    status: RowStatus = RowStatus.PROPOSED
    proposed_by: int | None = field(default=None, compare=False, repr=False)
    finished_on: date | None = None
    finished_quantity: int | None = None

    @property
    def last_day(self) -> date:
        """Return the day it is finished. A position fills in the blank of a firm row; any other blank means one day."""
        return self.finished_on or self.built_on

    @property
    def good_units(self) -> int:
        if self.status == RowStatus.CANCELLED:
            return 0
        return self.quantity if self.finished_quantity is None else min(self.quantity, self.finished_quantity)


@dataclass(frozen=True, slots=True)
class ShipmentOrder(_Row):
    sheet, day_column, subject_column = "shipments", "shipped_on", "order"
    number: str
    order: str
    quantity: int
    shipped_on: date
    mode: str | None = None
    arrives_on: date | None = None
    status: RowStatus = RowStatus.PROPOSED
    proposed_by: int | None = field(default=None, compare=False, repr=False)


LedgerRow = PurchaseOrder | ProductionOrder | ShipmentOrder
ROW_TYPES: dict[str, type[LedgerRow]] = {kind.sheet: kind for kind in (PurchaseOrder, ProductionOrder, ShipmentOrder)}
COLUMNS = {sheet: tuple(f.name for f in fields(kind)) for sheet, kind in ROW_TYPES.items()}
_VALUES = {sheet: attrgetter(*names) for sheet, names in COLUMNS.items()}
_ROWS_FORMAT = 1


def as_columns(row: LedgerRow) -> dict[str, Any]:
    return dict(zip(COLUMNS[row.sheet], _VALUES[row.sheet](row), strict=True))


@dataclass(frozen=True)
class Rows:
    """Each list is in order of day, then number."""

    purchase_orders: tuple[PurchaseOrder, ...] = ()
    production: tuple[ProductionOrder, ...] = ()
    shipments: tuple[ShipmentOrder, ...] = ()

    @classmethod
    def of(cls, rows: Iterable[LedgerRow]) -> "Rows":
        by_sheet: dict[str, list[Any]] = {sheet: [] for sheet in ROW_TYPES}
        for row in rows:
            by_sheet[row.sheet].append(row)
        places = {sheet: attrgetter(kind.day_column, "number") for sheet, kind in ROW_TYPES.items()}
        return cls(*(tuple(sorted(found, key=places[sheet])) for sheet, found in by_sheet.items()))

    def __iter__(self) -> Iterator[LedgerRow]:
        yield from self.purchase_orders
        yield from self.production
        yield from self.shipments

    def proposed(self) -> "Rows":
        return Rows.of(row for row in self if row.status == RowStatus.PROPOSED)


@cache
def select_columns(sheet: str, names: tuple[str, ...]) -> Executable:
    """Build a query once, because for a small plant building it costs more than running it."""
    table = SHEETS[sheet].table
    return table.select().with_only_columns(*(table.c[name] for name in names))


def read_ledger(session: Session) -> Rows:
    def rows_of(sheet: str) -> Iterator[LedgerRow]:
        query = select_columns(sheet, COLUMNS[sheet])
        return (ROW_TYPES[sheet](*values) for values in session.connection().execute(query))

    return Rows.of(row for sheet in ROW_TYPES for row in rows_of(sheet))


def pack_rows(rows: Rows) -> bytes:
    tables = {
        sheet: {"columns": names, "rows": list(map(_VALUES[sheet], getattr(rows, sheet)))}
        for sheet, names in COLUMNS.items()
    }
    return zlib.compress(to_json({"format": _ROWS_FORMAT, **tables}), 3)


def run_rows(session: Session, run: int) -> Rows:
    """Read the rows as a run left them: its proposals, and the firm rows that were open or dated in its period."""
    document = session.get(RunDocumentRow, (run, "rows"))
    if document is None:  # a failed run
        return Rows()
    tables = from_json(zlib.decompress(document.content))  # unlike json.loads, it keeps one copy of each code
    if tables["format"] > _ROWS_FORMAT:
        raise DatabaseError(f"Run {run} was saved by a newer version of scope3db: upgrade to read it.")
    in_order: dict[str, Any] = {sheet: tuple(_unpacked(sheet, **tables[sheet])) for sheet in ROW_TYPES}
    return Rows(**in_order)


def _unpacked(sheet: str, columns: list[str], rows: list[list[Any]]) -> Iterable[LedgerRow]:
    """Convert a column at a time, and each distinct value once. A column that an older run lacks has its default."""
    if not rows:
        return ()
    cells: dict[str, Iterable[Any]] = dict(zip(columns, zip(*rows, strict=True), strict=True))
    for name, values in cells.items():
        if name == "status" or name.endswith("_on"):
            read = RowStatus if name == "status" else date.fromisoformat
            converted = {value: value and read(value) for value in set(values)}
            cells[name] = [converted[value] for value in values]
    if sheet == ProductionOrder.sheet:  # runs from before builds took time have no such day
        days = zip(cells.get("finished_on", repeat(None)), cells["built_on"], strict=False)
        cells["finished_on"] = [finished or built for finished, built in days]
    kind = ROW_TYPES[sheet]
    return map(kind, *(cells.get(each.name, repeat(each.default)) for each in fields(kind)))
