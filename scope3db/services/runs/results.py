"""A finished run as callers see it."""

from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any

from scope3db.db import SHEETS, RunRow
from scope3db.db.kinds import RunKind, RunStatus
from scope3db.planning.insight.records import Finding

from ..ledger.rows import LedgerRow, ProductionOrder, PurchaseOrder, Rows, ShipmentOrder


@dataclass(frozen=True)
class Run:
    """One rolling-horizon iteration. Revenue, profit and costs are those from `as_of` to the end of its period."""

    number: int
    kind: RunKind
    status: RunStatus  # never failed
    as_of: date
    period: str
    objective: float
    bound: float | None
    gap: float | None
    seconds: float
    scenarios: int
    quality: float | None
    revenue: float
    profit: float
    costs: dict[str, float] = field(repr=False)
    purchase_orders: tuple[PurchaseOrder, ...] = field(repr=False)  # what it proposes, here and below
    production: tuple[ProductionOrder, ...] = field(repr=False)
    shipments: tuple[ShipmentOrder, ...] = field(repr=False)
    exceptions: tuple[Finding, ...] = field(repr=False)

    def to_json(self) -> dict[str, Any]:
        """Return what the command prints with `--json`."""
        return {
            "run": self.number,
            **{name: _plain(getattr(self, name)) for name in _FIGURES},
            "purchase_orders": [{**_sheet_row(row), "rescues": row.rescues} for row in self.purchase_orders],
            "production": list(map(_sheet_row, self.production)),
            "shipments": list(map(_sheet_row, self.shipments)),
            "exceptions": [{name: _plain(value) for name, value in asdict(f).items()} for f in self.exceptions],
        }


@dataclass(frozen=True)
class Replay:
    periods: tuple[Run, ...]
    units_due: int  # of the orders due within the calendar
    units_on_time: int

    @property
    def profit(self) -> float:
        return sum(run.profit for run in self.periods)

    def to_json(self) -> dict[str, Any]:
        """Return what the command prints with `--json`."""
        return {
            "profit": self.profit,
            "units_due": self.units_due,
            "units_on_time": self.units_on_time,
            "periods": [run.to_json() for run in self.periods],
        }


_FIGURES = (
    *("kind", "status", "as_of", "period", "objective", "bound", "gap", "seconds"),
    *("scenarios", "quality", "revenue", "profit", "costs"),
)


def finished_run(row: RunRow, proposals: Rows, exceptions: tuple[Finding, ...]) -> Run:
    return Run(row.id, exceptions=exceptions, **vars(proposals), **{name: getattr(row, name) for name in _FIGURES})


def _sheet_row(row: LedgerRow) -> dict[str, Any]:
    cells = {name: _plain(getattr(row, name)) for name in SHEETS[row.sheet].by_name}
    if cells["quantity"] == int(cells["quantity"]):
        cells["quantity"] = int(cells["quantity"])
    return cells


def _plain(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else value
