"""Ledger rows as planning sees them, with the cells that a buyer may leave blank filled in."""

import math
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from functools import cached_property

from scope3db.db import CANCELLED
from scope3db.planning.plan import DIRECT, Build, Plan, Purchase, Shipment
from scope3db.planning.snapshot import Lane, Quote, Snapshot

from .receipts import total_quantity
from .rows import PurchaseOrder, Rows, ShipmentOrder


def as_plan(rows: Rows, inputs: Snapshot) -> Plan:
    """Without what is cancelled."""
    usual = _UsualTerms(inputs)
    return Plan(
        tuple(usual.purchase(row, units) for row in rows.purchase_orders if (units := total_quantity(row))),
        tuple(
            Build(row.product, row.quantity, row.built_on, row.number)
            for row in rows.production
            if row.status != CANCELLED and row.quantity
        ),
        tuple(usual.shipment(row) for row in rows.shipments if row.status != CANCELLED and row.quantity),
    )


class _UsualTerms:
    def __init__(self, inputs: Snapshot) -> None:
        self._inputs = inputs

    def purchase(self, row: PurchaseOrder, quantity: float) -> Purchase:
        mode, price = row.mode, row.price
        if mode is None or price is None:
            quote = self._quote(row)
            days = (row.arrives_on - row.ordered_on).days - (quote.lead_time_days if quote else 0)
            mode = mode or _nearest(self._inbound.get(row.supplier), days)
            if price is None:
                price = quote.price if quote else 0.0
        return Purchase(row.supplier, row.part, mode, quantity, row.ordered_on, row.arrives_on, price, row.number)

    def shipment(self, row: ShipmentOrder) -> Shipment:
        mode, arrives_on = row.mode, row.arrives_on
        if mode is None or arrives_on is None:
            lanes = self._outbound.get(self._customers.get(row.order, ""), {})
            mode = mode or _nearest(lanes, (arrives_on - row.shipped_on).days if arrives_on else 0)
            arrives_on = arrives_on or row.shipped_on + timedelta(lanes.get(mode, 0))
        return Shipment(row.order, mode, row.quantity, row.shipped_on, arrives_on, row.number)

    def _quote(self, row: PurchaseOrder) -> Quote | None:
        """The last one made by the order day, expired or not; else the first after it."""
        quotes = self._quotes.get((row.supplier, row.part), [])
        made = [quote for quote in quotes if (quote.valid_from or date.min) <= row.ordered_on]
        return made[-1] if made else next(iter(quotes), None)

    @cached_property
    def _quotes(self) -> dict[tuple[str, str], list[Quote]]:
        quotes = defaultdict(list)
        for quote in sorted(self._inputs.quotes, key=lambda quote: quote.valid_from or date.min):
            quotes[quote.supplier, quote.part].append(quote)
        return quotes

    @cached_property
    def _customers(self) -> dict[str, str]:
        return {order.order: order.customer for order in self._inputs.orders}

    @cached_property
    def _inbound(self) -> dict[str, dict[str, int]]:
        return self._transit_days(self._inputs.supplier_lanes)

    @cached_property
    def _outbound(self) -> dict[str, dict[str, int]]:
        return self._transit_days(self._inputs.customer_lanes)

    def _transit_days(self, lanes: Iterable[Lane]) -> dict[str, dict[str, int]]:
        reach = {mode.mode: mode.speed_kmh * mode.hours_per_day for mode in self._inputs.modes}
        days: dict[str, dict[str, int]] = defaultdict(dict)
        for lane in lanes:
            stated = lane.transit_days
            days[lane.party][lane.mode] = (
                math.ceil(lane.distance_km / reach[lane.mode] - 1e-9) if stated is None else stated
            )
        return days


def _nearest(transit_days: dict[str, int] | None, days: int) -> str:
    return min(transit_days, key=lambda mode: abs(transit_days[mode] - days)) if transit_days else DIRECT
