"""A run's view joined up for the sheets: rows with their amounts, and the figures that several sheets share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from functools import cached_property
from typing import Generic, TypeVar, cast

from scope3db.db.kinds import RowStatus
from scope3db.grouping import grouped
from scope3db.planning.insight.records import Booked, Conversion, Finding, FindingKind, OrderOutlook
from scope3db.services.ledger.order_documents import document_numbers, one_page_each, page_heading
from scope3db.services.ledger.rows import LedgerRow, ProductionOrder, PurchaseOrder, ShipmentOrder
from scope3db.services.runs.tentative import TentativePurchase
from scope3db.services.runs.views import PeriodView, RunView

from .hindsight import in_hindsight
from .labels import COSTS, PRIORITIES
from .toolkit.style import Currency, Kind
from .toolkit.table import ReportColumn

Row = TypeVar("Row", bound=LedgerRow, covariant=True)
Item = TypeVar("Item")

IN_PLAN, EARLIER, OUTSIDE = "This plan", "Earlier in period", "Other period"
WORST_SHARE = 0.1


@dataclass(frozen=True, slots=True)
class Entry(Generic[Row]):
    row: Row
    period: PeriodView
    booked: Booked | None  # None where it is cancelled or dated in another period

    @property
    def counts_in(self) -> str | None:
        if self.booked is None:
            return None if self.row.status == RowStatus.CANCELLED else OUTSIDE
        return IN_PLAN if self.booked.day >= self.period.insight.as_of else EARLIER

    @property
    def revenue(self) -> float | None:
        return self.booked.revenue if self.booked else None

    @property
    def emissions(self) -> float | None:
        return self.booked.emissions_t if self.booked else None

    @property
    def profit(self) -> float:
        return self.booked.revenue - self.booked.costs.total if self.booked else 0.0

    def cost(self, name: str) -> float | None:
        return getattr(self.booked.costs, name) if self.booked else None


@dataclass(frozen=True)
class ProfitSpread:
    """The look-ahead's profit over the scenarios."""

    expected: float
    worst_tenth: float  # the mean of it
    lowest: float
    median: float
    highest: float


class Content:
    def __init__(self, view: RunView) -> None:
        self.view, self.run, self.periods = view, view.run, view.periods
        self.first, self.last = view.periods[0].insight, view.periods[-1].insight
        self.currency = Currency(view.run.currency)
        self.item_names = {k: v for period in self.periods for k, v in period.insight.names.items.items()}
        self.supplier_names, self.customer_names = self.last.names.suppliers, self.last.names.customers
        self.packs = {(s.supplier, s.part): s.pack_size for period in self.periods for s in period.insight.sources}
        self._sources = {(s.supplier, s.part): s for s in self.last.sources}
        self.levels = self.last.levels
        # A replay's later period knows better how an order ended.
        self.orders = {order.order: order for period in self.periods for order in period.insight.orders}
        carried_out = [period.insight.reliability for period in self.periods if period.insight.reliability]
        self.chances = {row.order: row for found in carried_out if found.can_be_late for row in found.orders}
        entries: dict[tuple[str, str], Entry[LedgerRow]] = {}
        for period in self.periods:
            for entry in map(Entries(period).of, period.rows):
                key = entry.row.sheet, entry.row.number
                if entry.booked or key not in entries:
                    entries[key] = entry
        # What is still to come goes first: it is what a reader looks for.
        as_of = self.first.as_of
        self.entries = sorted(entries.values(), key=lambda e: (e.row.day < as_of, e.row.day, e.row.number))
        self.purchases = self._of(PurchaseOrder)
        self.builds = self._of(ProductionOrder)
        self.shipments = self._of(ShipmentOrder)
        self.tentative = sorted(view.periods[-1].tentative, key=lambda row: row.day)

    def _of(self, kind: type[Row]) -> list[Entry[Row]]:
        return rows_of_kind(self.entries, kind)

    @cached_property
    def pending(self) -> list[Entry[LedgerRow]]:
        """List what is still to be ordered, built or dispatched, in order of day."""
        as_of = self.first.as_of
        return [entry for entry in self.entries if entry.row.day >= as_of and _is_pending(entry.row)]

    @cached_property
    def exceptions(self) -> list[tuple[PeriodView, Finding]]:
        """List the exceptions worst first; in a replay, those of equal priority go by period."""
        if self.view.is_replay:
            found = list(in_hindsight(self.periods))
        else:
            found = [(period, finding) for period in self.periods for finding in period.exceptions]
        return sorted(found, key=lambda pair: list(PRIORITIES).index(pair[1].severity))

    @cached_property
    def overdue(self) -> set[str | None]:
        """The numbers of purchases that are still awaited after their day."""
        return {each.number for each in self.periods[0].exceptions if each.kind == FindingKind.OVERDUE}

    @cached_property
    def documents(self) -> dict[str, str]:
        """Map each purchase line's number to that of the order that it prints on."""
        known = {line: number for period in self.periods for line, number in period.document_numbers.items()}
        rows = [entry.row for entry in self.purchases if entry.row.status != RowStatus.CANCELLED]
        numbers = document_numbers(rows, known, self.last.sources, self.run.currency)
        return {row.number: numbers[row.number] for row in rows}

    def order_groups(self, rows: Sequence[PurchaseOrder]) -> list[tuple[str, list[PurchaseOrder]]]:
        """List the orders that these lines print as, each with its number. A line may be newer than the run."""
        terms = self.last.sources, self.run.currency
        numbers = document_numbers(rows, self.documents, *terms)
        pages = one_page_each(rows, *terms)
        return [order for lines in pages for order in grouped(lines, lambda row: numbers[row.number]).items()]

    def supplier_of_each_order(self, rows: Iterable[PurchaseOrder]) -> list[str]:
        """Name the supplier of each order that some of the run's open lines print as."""
        heading = page_heading(self.last.sources, self.run.currency)
        return list({(heading(row), self.documents[row.number]): row.supplier for row in rows}.values())

    def conversion(self, row: PurchaseOrder) -> Conversion:
        """Return the currency of a purchase's quote, and the rate on its order day."""
        source = self._sources.get((row.supplier, row.part))
        return (source and source.conversion_on(row.ordered_on)) or Conversion(date.min, self.run.currency, 1.0)

    @cached_property
    def bookings(self) -> list[Booked]:
        """List the bookings of whole periods, including the days before the as-of day."""
        return [booking for period in self.periods for booking in period.bookings]

    @cached_property
    def modes(self) -> list[str]:
        """List the modes of transport that are used."""
        return sorted({booking.mode for booking in self.bookings if booking.mode})

    @cached_property
    def revenue(self) -> float:
        return sum((p.run.revenue or 0) + (p.insight.earlier.revenue if p.insight.earlier else 0) for p in self.periods)

    @cached_property
    def costs(self) -> dict[str, float]:
        earlier = [asdict(period.insight.earlier.costs) for period in self.periods if period.insight.earlier]
        parts = [*(period.run.costs for period in self.periods), *earlier]
        names = (name for name in COSTS if name != "overtime" or any(p.insight.resources for p in self.periods))
        return {name: sum(costs.get(name, 0.0) for costs in parts) for name in names}

    @property
    def profit(self) -> float:
        return self.revenue - sum(self.costs.values())

    @property
    def emissions(self) -> float:
        return sum(booking.emissions_t for booking in self.bookings)

    @property
    def first_day(self) -> date:
        """Return the day from which profit is counted."""
        return self.first.period_start if self.first.earlier else self.first.as_of

    @property
    def on_time(self) -> tuple[int, int]:
        """Count the units that arrive when due, and the units due, by the last day."""
        return units_on_time(order for order in self.orders.values() if order.due <= self.last.last_day)

    def on_time_in(self, period: PeriodView) -> tuple[int, int]:
        """Count the units on time, and the units due, of the orders that fall due in one period."""
        first, last = period.insight.period_start, period.insight.last_day
        since = date.min if period is self.periods[0] else first
        return units_on_time(order for order in self.orders.values() if since <= order.due <= last)

    @property
    def gap_is_before_slack(self) -> bool:
        return any(period.search.protection_cost is not None for period in self.periods)

    @property
    def rates_quality(self) -> bool:
        return any(source.quality is not None for source in self.last.sources)

    def item(self, code: str) -> str:
        return self.item_names.get(code, code)

    def supplier(self, code: str) -> str:
        return self.supplier_names.get(code, code)

    def customer(self, code: str) -> str:
        return self.customer_names.get(code, code)

    def kind_of(self, item: str, is_product: bool) -> str:
        return "Product" if is_product else "Sub-assembly" if item in self.levels else "Part"

    def pack_size(self, row: PurchaseOrder | TentativePurchase) -> int | None:
        size = self.packs.get((row.supplier, row.part))
        return size if size != 1 else None

    def packs_of(self, row: PurchaseOrder | TentativePurchase) -> float | None:
        return row.quantity / size if (size := self.pack_size(row)) else None

    def period_column(self, period: Callable[[Item], PeriodView]) -> list[ReportColumn[Item]]:
        """Give a replay's tables a column for the period; other reports have only one period, and get none."""
        return [ReportColumn("Period", lambda row: period(row).insight.period)] if self.view.is_replay else []

    def item_columns(self, header: str, code: Callable[[Item], str | None]) -> list[ReportColumn[Item]]:
        return _code_and_name(header, code, self.item_names.get)

    def unit_column(self, code: Callable[[Item], str | None]) -> ReportColumn[Item]:
        return ReportColumn("Unit", lambda row: self.last.names.units.get(code(row) or ""), optional=True)

    def level_column(self, code: Callable[[Item], str | None]) -> ReportColumn[Item]:
        """Products are level 0, so a plant without sub-assemblies gets no such column."""
        return ReportColumn("Level", lambda row: self.levels.get(code(row) or ""), Kind.QUANTITY, optional=True)

    def supplier_columns(self, code: Callable[[Item], str | None]) -> list[ReportColumn[Item]]:
        return _code_and_name("Supplier", code, self.supplier_names.get)

    def customer_columns(self, code: Callable[[Item], str | None]) -> list[ReportColumn[Item]]:
        return _code_and_name("Customer", code, self.customer_names.get)


def _code_and_name(
    header: str, code: Callable[[Item], str | None], name: Callable[[str], str | None]
) -> list[ReportColumn[Item]]:
    return [
        ReportColumn(header, code),
        ReportColumn(f"{header} name", lambda row: name(code(row) or ""), optional=True),
    ]


def _is_pending(row: LedgerRow) -> bool:
    if isinstance(row, PurchaseOrder):
        return row.status == RowStatus.PROPOSED
    return row.status not in (RowStatus.DONE, RowStatus.CANCELLED)


class Entries:
    """Pairs a row with its booking: a firm row by its number, and a new one, booked without any, by its terms."""

    def __init__(self, period: PeriodView) -> None:
        self._period = period

    @cached_property
    def _bookings(self) -> dict[tuple[object, ...], Booked]:
        return {
            (b.sheet, b.number) if b.number else (b.sheet, b.party, b.item, b.mode, b.day, b.quantity): b
            for b in self._period.bookings
        }

    def of(self, row: LedgerRow) -> Entry[LedgerRow]:
        booked = self._bookings.get((row.sheet, row.number))
        if booked is None and row.status == RowStatus.PROPOSED:
            party = getattr(row, "supplier", None) or getattr(row, "order", None)
            item = None if isinstance(row, ShipmentOrder) else row.subject
            booked = self._bookings.get((row.sheet, party, item, getattr(row, "mode", None), row.day, row.quantity))
        return Entry(row, self._period, booked)


def rows_of_kind(entries: Iterable[Entry[LedgerRow]], kind: type[Row]) -> list[Entry[Row]]:
    return cast(list[Entry[Row]], [entry for entry in entries if isinstance(entry.row, kind)])


def amount(entry: Entry[PurchaseOrder]) -> float | None:
    """Return what a purchase's parts cost, or None if it is cancelled or has no price."""
    row = entry.row
    if entry.booked:
        return entry.booked.costs.parts
    return None if row.price is None or row.status == RowStatus.CANCELLED else row.quantity * row.price


def units_on_time(orders: Iterable[OrderOutlook]) -> tuple[int, int]:
    due = list(orders)
    return sum(o.on_time_units for o in due), sum(o.quantity for o in due)


def spread(period: PeriodView) -> ProfitSpread | None:
    scenarios = sorted(period.insight.scenarios, key=lambda scenario: scenario.profit)
    total = sum(scenario.probability for scenario in scenarios)
    if not total:
        return None
    mass, worst, median = 0.0, 0.0, None
    for scenario in scenarios:
        share = scenario.probability / total
        worst += scenario.profit * max(0.0, min(share, WORST_SHARE - mass))
        mass += share
        if median is None and mass >= 0.5 - 1e-9:
            median = scenario.profit
    expected = sum(scenario.probability * scenario.profit for scenario in scenarios) / total
    return ProfitSpread(expected, worst / WORST_SHARE, scenarios[0].profit, median or 0.0, scenarios[-1].profit)
