"""Where the plant stands on the morning of a run: the ledger advanced to that day, as a snapshot to plan from."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from scope3db.db.kinds import RowStatus
from scope3db.errors import Scope3Error
from scope3db.planning.plan import Plan
from scope3db.planning.snapshot import Order, Period, Snapshot
from scope3db.planning.terms.orders import open_units

from .builds import FirmBuilds
from .calendar import calendar_holding, period_of
from .counts import reconcile
from .designs import Design
from .inputs import RECORDS, visible_inputs
from .plan_rows import as_plan
from .plant import Delivery, Plant, Sighting
from .receipts import arrivals, date_deliveries, looks_exported, overdue_numbers, sight_orders, total_quantity
from .rows import LedgerRow, ProductionOrder, PurchaseOrder, Rows
from .stock import Arrival, Count, Shortfall, StockPosition, derive_stock
from .track_record import past_deliveries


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
    design: Design  # today's
    redated: tuple[ProductionOrder, ...]  # the firm builds whose status or last day a live run has to store
    counted_early: Mapping[str, Count]  # the builds that were under way when this count seems to have held their units
    reinstated: Rows  # proposals that a run replaced unseen, and that a live run has to put back into the ledger

    def ledger_fingerprint(self, proposals: Iterable[LedgerRow]) -> str:
        """Digest the ledger, such that a row that only becomes firm, or is confirmed, changes nothing."""
        rows = sorted([*self.firm, *proposals], key=lambda row: (row.sheet, row.number))
        return _digest([[_substance(row) for row in rows], self.counts, self.deliveries])


def made_firm(row: LedgerRow, as_of: date) -> LedgerRow:
    """Return what a proposal is on the morning of a later day, once it has been acted on."""
    is_open = isinstance(row, PurchaseOrder) or (isinstance(row, ProductionOrder) and row.last_day >= as_of)
    return replace(row, status=RowStatus.RELEASED if is_open else RowStatus.DONE)


def _reinstated(plant: Plant, as_of: date) -> list[LedgerRow]:
    """List the withdrawn proposals whose day has just passed. Nobody heard of that, so they count as acted on."""
    if not (plant.unseen.withdrawn and plant.in_force and plant.settings.assume_plan_executed):
        return []
    present, since = {row.number for row in plant.ledger}, plant.in_force.as_of
    return [row for row in plant.unseen.withdrawn if since <= row.day < as_of and row.number not in present]


def take_position(plant: Plant, as_of: date, *, foresight: bool = False) -> Position:
    """Advance the plant to the morning of `as_of`. With `foresight`, rows are seen before their `known_from` day."""
    if reinstated := _reinstated(plant, as_of):
        plant = replace(plant, ledger=Rows.of([*plant.ledger, *reinstated]))
    firm, pending, lapsed = _advance(plant, as_of)
    inputs = visible_inputs(_without_ended_demand(plant, firm, as_of), as_of, foresight=foresight)
    builds, undated = FirmBuilds(plant, inputs), firm.production
    firm = replace(firm, production=tuple(map(builds.dated, undated)))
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
            builds.designs,
        )

    stock = stock_after(came := arrivals(orders, deliveries, overdue, as_of))
    if early := builds.counted_early(firm.production, stock.expected):
        firm = replace(firm, production=tuple(builds.dated(row, early.get(row.number)) for row in undated))
        commitments = as_plan(firm, inputs)
        stock = stock_after(came)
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
        firm=replace(commitments, builds=builds.with_their_hours(firm.production, stock.builds)),
        receipts=stock.receipts,
    )
    steering = plant.settings.gap, plant.settings.time_limit_seconds
    fingerprint = _digest([inputs.settings, steering, *(getattr(inputs, sheet) for sheet in RECORDS)])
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
        builds.designs[-1],
        builds.to_store(firm.production),
        early,
        Rows.of(reinstated),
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


def finished_builds(plant: Plant) -> set[str]:
    """Find the firm builds whose last day is before that of the plan in force, whatever their status says."""
    if plant.in_force is None:
        return set()
    as_of = plant.in_force.as_of
    with suppress(Scope3Error):  # inputs that give no position date no build
        return {row.number for row in take_position(plant, as_of).firm.production if row.last_day < as_of}
    return set()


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


def _advance(plant: Plant, as_of: date) -> tuple[Rows, Rows, Rows]:
    firm, pending, lapsed = [], [], []
    not_acted_on = plant.superseded.keys() | plant.unseen.proposals
    for row in plant.ledger:
        if row.status != RowStatus.PROPOSED:
            firm.append(row)
            continue
        if isinstance(row, ProductionOrder) and row.finished_on is None:  # proposed before builds took time
            row = replace(row, finished_on=row.built_on)
        if row.day >= as_of:
            pending.append(row)
        elif plant.settings.assume_plan_executed and row.number not in not_acted_on:
            firm.append(made_firm(row, as_of))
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
    result = (row.last_day, row.good_units) if isinstance(row, ProductionOrder) else (row.mode, row.arrives_on)
    return row.number, row.subject, row.day, 0 if row.status == RowStatus.CANCELLED else row.quantity, *result


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()
