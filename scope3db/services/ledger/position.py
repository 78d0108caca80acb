"""Where the plant stands on the morning of a run: the ledger advanced to that day, as a snapshot to plan from."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any, get_args, get_type_hints

from scope3db.db.kinds import RowStatus
from scope3db.errors import NothingToPlanError, Scope3Error
from scope3db.planning.plan import Plan
from scope3db.planning.snapshot import Forecast, Lane, Order, Period, Settings, Snapshot
from scope3db.planning.terms.orders import open_units

from .calendar import calendar_holding, period_of, quarters
from .counts import reconcile
from .plan_rows import as_plan
from .plant import INPUT_SHEETS, Delivery, Plant, Sighting
from .receipts import arrivals, date_deliveries, looks_exported, overdue_numbers, sight_orders, total_quantity
from .rows import LedgerRow, PurchaseOrder, Rows
from .stock import Arrival, Count, Shortfall, StockPosition, derive_stock
from .track_record import past_deliveries

_FIELDS = get_type_hints(Snapshot)
# The snapshot's field of a sheet's name says which record its rows become.
_RECORDS: Mapping[str, Any] = {
    **{sheet: get_args(_FIELDS[sheet])[0] for sheet in INPUT_SHEETS if get_args(_FIELDS.get(sheet))},
    "supplier_lanes": lambda supplier, **cells: Lane(supplier, **cells),
    "customer_lanes": lambda customer, **cells: Lane(customer, **cells),
    "closed_days": lambda date: date,
    "orders": lambda status=None, **cells: Order(**cells),
}


@dataclass(frozen=True)
class Position:
    plant: Plant
    snapshot: Snapshot  # with no proposals in it
    period: Period
    firm: Rows
    pending: Rows  # proposals for the as-of day or later
    lapsed: Rows  # proposals whose day passed unconfirmed
    counts: tuple[Count, ...]
    deliveries: tuple[Delivery, ...]
    overdue: frozenset[str]  # numbers of purchase orders
    shortfalls: tuple[Shortfall, ...]
    input_fingerprint: str
    sightings: Mapping[str, Sighting]
    doubted: Mapping[str, Count]  # the orders that are overdue only because this count lacks them

    def ledger_fingerprint(self, proposals: Iterable[LedgerRow]) -> str:
        """Digest the ledger, such that a row that only becomes firm, or is confirmed, changes nothing."""
        rows = sorted([*self.firm, *proposals], key=lambda row: (row.sheet, row.number))
        return _digest([[_substance(row) for row in rows], self.counts, self.deliveries])


def made_firm(row: LedgerRow) -> LedgerRow:
    return replace(row, status=RowStatus.RELEASED if isinstance(row, PurchaseOrder) else RowStatus.DONE)


def take_position(plant: Plant, as_of: date, *, foresight: bool = False) -> Position:
    """Advance the plant to the morning of `as_of`. With `foresight`, rows are seen before their `known_from` day."""
    firm, pending, lapsed = _advance(plant, as_of)
    inputs = _visible_inputs(_without_ended_demand(plant, firm, as_of), as_of, foresight)
    commitments = as_plan(firm, inputs)
    periods = calendar_holding(as_of, inputs.periods, _open_orders(inputs, commitments))
    period = period_of(periods, as_of)
    if period is None:
        raise Scope3Error(f"No period holds {as_of}: the periods sheet has a gap.")

    counts = _counts(plant, as_of)
    orders = firm.purchase_orders
    sightings = sight_orders(plant, orders, as_of)
    deliveries = date_deliveries(orders, plant.deliveries, as_of)
    overdue = overdue_numbers(orders, deliveries, sightings, as_of, assume_received=plant.settings.assume_received)

    def stock_after(came: list[Arrival]) -> StockPosition:
        return derive_stock(
            as_of,
            period.start,
            counts,
            came,
            commitments,
            {order["order"]: order["product"] for order in plant.sheets["orders"]},
            (product.product for product in inputs.products),
            [*plant.bom_versions, (as_of, inputs.bom)],
        )

    stock = stock_after(came := arrivals(orders, deliveries, overdue, as_of))
    counted = reconcile(plant, orders, sightings, deliveries, came, stock.expected, as_of)
    if counted.doubted or counted.deliveries != deliveries:
        deliveries, overdue = counted.deliveries, overdue.union(counted.doubted)
        stock = stock_after(arrivals(orders, deliveries, overdue, as_of))
    inputs = replace(inputs, deliveries=past_deliveries(inputs.deliveries, orders, deliveries, sightings, as_of))
    snapshot = replace(
        inputs,
        periods=periods,
        opening_stock=stock.opening,
        period_opening_stock=None if stock.period_opening == stock.opening else stock.period_opening,
        firm=commitments,
        receipts=stock.receipts,
    )
    steering = plant.settings.gap, plant.settings.time_limit_seconds
    fingerprint = _digest([inputs.settings, steering, *(getattr(inputs, sheet) for sheet in _RECORDS)])
    return Position(
        plant,
        snapshot,
        period,
        firm,
        pending,
        lapsed,
        counts,
        deliveries,
        overdue,
        stock.shortfalls,
        fingerprint,
        sightings,
        counted.doubted,
    )


def assumed_received(plant: Plant) -> set[str]:
    """Find the orders placed by hand that the plan in force counts as received only because their day has passed."""
    if plant.in_force is None:
        return set()
    as_of = plant.in_force.as_of
    numbers = {
        order.number
        for order in plant.ledger.purchase_orders
        if order.status == RowStatus.RELEASED and order.received_quantity is None and order.arrives_on < as_of
        if not looks_exported(order)
    }
    with suppress(Scope3Error):  # inputs that give no position cast no doubt either
        numbers -= take_position(plant, as_of).overdue if numbers else set()
    return numbers


def _without_ended_demand(plant: Plant, firm: Rows, as_of: date) -> Plant:
    """Cut each cancelled or closed order down to the units that have left."""
    left: Counter[str] = Counter()
    for row in firm.shipments:
        if row.status == RowStatus.DONE or (row.status == RowStatus.RELEASED and row.shipped_on < as_of):
            left[row.order] += row.quantity
    orders = [
        row if row.get("status", "open") == "open" else row | {"quantity": min(row["quantity"], left[row["order"]])}
        for row in plant.sheets["orders"]
    ]
    return replace(plant, sheets={**plant.sheets, "orders": orders})


def _visible_inputs(plant: Plant, as_of: date, foresight: bool) -> Snapshot:
    last_known = date.max if foresight else as_of
    tables = {
        sheet: tuple(
            record(**{name: value for name, value in cells.items() if name != "known_from"})
            for cells in plant.sheets[sheet]
            if cells.get("known_from", date.min) <= last_known
        )
        for sheet, record in _RECORDS.items()
    }
    if not tables["products"]:
        raise NothingToPlanError(
            "There is nothing to plan yet: import products, parts, bom, suppliers, quotes, customers and orders."
        )
    tables["penalties"] = tuple(sorted(tables["penalties"], key=lambda tier: tier.from_day))
    tables["periods"] = tuple(sorted(tables["periods"], key=lambda period: period.start)) or quarters(
        as_of,
        plant.settings.horizon_periods,
        (max(as_of, order.deadline, order.due) for order in tables["orders"]),
        (row.period for row in (*tables["capacities"], *tables["forecast"]) if row.period),
    )
    if plant.settings.forecast_includes_orders:
        tables["forecast"] = _less_orders(tables["forecast"], tables["orders"], tables["periods"])
    settings = Settings(**{field.name: getattr(plant.settings, field.name) for field in fields(Settings)})
    return Snapshot(as_of=as_of, settings=settings, **tables)  # type: ignore[arg-type]


def _less_orders(
    forecast: Iterable[Forecast], orders: Iterable[Order], periods: tuple[Period, ...]
) -> tuple[Forecast, ...]:
    booked: Counter[tuple[str, str, str]] = Counter()
    for order in orders:
        if period := period_of(periods, order.due):
            booked[order.customer, order.product, period.period] += order.quantity
    return tuple(replace(f, mean=max(0.0, f.mean - booked[f.customer, f.product, f.period])) for f in forecast)


def _advance(plant: Plant, as_of: date) -> tuple[Rows, Rows, Rows]:
    firm, pending, lapsed = [], [], []
    for row in plant.ledger:
        if row.status != RowStatus.PROPOSED:
            firm.append(row)
        elif row.day >= as_of:
            pending.append(row)
        elif plant.settings.assume_plan_executed and row.number not in plant.superseded:
            firm.append(made_firm(row))
        else:
            lapsed.append(row)
    return Rows.of(firm), Rows.of(pending), Rows.of(lapsed)


def _open_orders(inputs: Snapshot, firm: Plan) -> list[Order]:
    """Those with units yet to leave, if only by a firm shipment still to come."""
    return list(open_units(inputs.orders, (row for row in firm.shipments if row.shipped_on < inputs.as_of)))


def _counts(plant: Plant, as_of: date) -> tuple[Count, ...]:
    levels = {}
    for cells in sorted(plant.sheets["stock"], key=lambda cells: "counted_on" not in cells):  # an undated one wins
        if (day := cells.get("counted_on", as_of)) <= as_of:
            levels[day, cells["item"]] = cells["quantity"]
    return tuple(sorted(Count(day, item, quantity) for (day, item), quantity in levels.items()))


def _substance(row: LedgerRow) -> tuple[Any, ...]:
    if isinstance(row, PurchaseOrder):
        terms = row.supplier, row.mode, row.arrives_on, row.price and float(row.price)
        return row.number, row.part, row.day, float(total_quantity(row)), *terms
    carriage = getattr(row, "mode", None), getattr(row, "arrives_on", None)
    return row.number, row.subject, row.day, 0 if row.status == RowStatus.CANCELLED else row.quantity, *carriage


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()
