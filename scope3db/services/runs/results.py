"""A finished run as callers see it."""

from dataclasses import asdict, dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

from scope3db.db import SHEETS, RunRow
from scope3db.db.kinds import RunKind, RunStatus
from scope3db.planning.insight.records import Finding, Insight
from scope3db.planning.outcome import Resolution, StopReason
from scope3db.planning.reliability import OrderChance

from ..ledger.rows import ROW_TYPES, LedgerRow, ProductionOrder, PurchaseOrder, Rows, ShipmentOrder
from .stopping import resolution_of, stop_reason
from .tentative import Preview, Tentative, TentativeRow

if TYPE_CHECKING:
    import pandas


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
    stopped_because: StopReason = StopReason.GAP_REACHED
    tentative: Tentative = field(default_factory=Tentative, repr=False)  # the next period's rows, near this one's end
    orders: tuple[OrderChance, ...] = field(default=(), repr=False)  # those with units yet to leave
    protection_cost: float | None = None  # of the slack; None where none is called for
    resolution: Resolution = Resolution.EXACT  # of the model that the objective, bound and gap are true of

    @property
    def objective_of(self) -> str:
        """Name the plan whose objective, bound and gap these are."""
        return "this_plan" if self.protection_cost is None else "plan_before_slack"

    def to_json(self) -> dict[str, Any]:
        """Return what the command prints with `--json`."""
        return {
            "run": self.number,
            **{name: _plain(getattr(self, name)) for name in _FIGURES},
            "stopped_because": self.stopped_because,
            "objective_of": self.objective_of,
            "resolution": self.resolution,
            "protection_cost": self.protection_cost,
            "orders": [asdict(order) for order in self.orders],
            **_sheets(self),
            "tentative": {"as_of": _plain(self.tentative.as_of), **_sheets(self.tentative)},
            "exceptions": [{name: _plain(value) for name, value in asdict(f).items()} for f in self.exceptions],
        }

    def frames(self) -> "dict[str, pandas.DataFrame]":
        """Return the JSON's lists as pandas DataFrames. The names of the preview's begin with `tentative_`."""
        from .frames import frame_of  # loads pandas

        lists = self.to_json()

        def ledger(rows: dict[str, Any], prefix: str) -> "dict[str, pandas.DataFrame]":
            return {prefix + sheet: frame_of(rows[sheet], kind, _columns(sheet)) for sheet, kind in ROW_TYPES.items()}

        return {
            **ledger(lists, ""),
            "orders": frame_of(lists["orders"], OrderChance),
            "exceptions": frame_of(lists["exceptions"], Finding),
            **ledger(lists["tentative"], "tentative_"),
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


def finished_run(
    row: RunRow, proposals: Rows, exceptions: tuple[Finding, ...], preview: Preview | None, insight: Insight | None
) -> Run:
    """Gather what callers see of a run that has been stored."""
    return Run(
        row.id,
        exceptions=exceptions,
        stopped_because=stop_reason(row),
        tentative=preview.rows if preview else Tentative(),
        orders=insight.reliability.orders if insight and insight.reliability else (),
        protection_cost=row.search.get("protection_cost"),
        resolution=resolution_of(row),
        **vars(proposals),
        **{name: getattr(row, name) for name in _FIGURES},
    )


def _sheets(rows: Run | Tentative) -> dict[str, list[dict[str, Any]]]:
    return {sheet: [_sheet_row(sheet, row) for row in getattr(rows, sheet)] for sheet in ROW_TYPES}


def _columns(sheet: str) -> list[str]:
    return [*SHEETS[sheet].by_name, *(["rescues"] if sheet == PurchaseOrder.sheet else [])]


def _sheet_row(sheet: str, row: LedgerRow | TentativeRow) -> dict[str, Any]:
    cells = {name: _plain(getattr(row, name, None)) for name in _columns(sheet)}
    if cells["quantity"] == int(cells["quantity"]):
        cells["quantity"] = int(cells["quantity"])
    return cells


def _plain(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else value
