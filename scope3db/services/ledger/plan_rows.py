"""Ledger rows as planning sees them, with the cells that a buyer may leave blank filled in."""

from collections.abc import Iterable
from datetime import timedelta
from functools import cached_property

from scope3db.db.kinds import RowStatus
from scope3db.grouping import grouped
from scope3db.planning.plan import DIRECT, Build, Plan, Purchase, Shipment
from scope3db.planning.snapshot import Snapshot
from scope3db.planning.terms.quotes import QuoteBook
from scope3db.planning.terms.transport import transit_days

from .receipts import total_quantity
from .rows import PurchaseOrder, Rows, ShipmentOrder


def as_plan(rows: Rows, inputs: Snapshot) -> Plan:
    """Turns ledger rows into a plan, leaving out what is cancelled."""
    usual = _UsualTerms(inputs, rows)
    return Plan(
        tuple(usual.purchase(row, units) for row in rows.purchase_orders if (units := total_quantity(row))),
        tuple(
            Build(
                row.product,
                row.quantity,
                row.built_on,
                row.last_day,
                row.number,
                scrapped=row.quantity - row.good_units,
            )
            for row in rows.production
            if row.status != RowStatus.CANCELLED and row.quantity
        ),
        tuple(usual.shipment(row) for row in rows.shipments if row.status != RowStatus.CANCELLED and row.quantity),
    )


def units_bought_together(orders: Iterable[PurchaseOrder]) -> dict[str, float]:
    """Return, by number, the units that count towards a break: those of one supplier, part, mode and order day."""
    units: dict[str, float] = {}
    for rows in grouped(orders, lambda row: (row.supplier, row.part, row.mode, row.ordered_on)).values():
        together = sum(row.quantity for row in rows if total_quantity(row))
        units |= {row.number: together for row in rows}
    return units


class _UsualTerms:
    def __init__(self, inputs: Snapshot, rows: Rows) -> None:
        self._inputs, self._rows = inputs, rows
        self._customers = {order.order: order.customer for order in inputs.orders}
        self._inbound = transit_days(inputs.supplier_lanes, inputs.modes)
        self._outbound = transit_days(inputs.customer_lanes, inputs.modes)

    def purchase(self, row: PurchaseOrder, quantity: float) -> Purchase:
        mode, price = row.mode, row.price
        if mode is None or price is None:
            quote = self._quotes.latest(row.supplier, row.part, row.ordered_on)
            days = (row.arrives_on - row.ordered_on).days - (quote.lead_time_days if quote else 0)
            mode = mode or _nearest(self._inbound.get(row.supplier), days)
            if price is None:
                price = self._quotes.price(quote, row.ordered_on, self._units[row.number]) if quote else 0.0
        return Purchase(row.supplier, row.part, mode, quantity, row.ordered_on, row.arrives_on, price, row.number)

    def shipment(self, row: ShipmentOrder) -> Shipment:
        mode, arrives_on = row.mode, row.arrives_on
        if mode is None or arrives_on is None:
            lanes = self._outbound.get(self._customers.get(row.order, ""), {})
            mode = mode or _nearest(lanes, (arrives_on - row.shipped_on).days if arrives_on else 0)
            arrives_on = arrives_on or row.shipped_on + timedelta(lanes.get(mode, 0))
        return Shipment(row.order, mode, row.quantity, row.shipped_on, arrives_on, row.number)

    @cached_property
    def _units(self) -> dict[str, float]:
        return units_bought_together(self._rows.purchase_orders)

    @cached_property
    def _quotes(self) -> QuoteBook:
        return QuoteBook(self._inputs)


def _nearest(days_by_mode: dict[str, int] | None, days: int) -> str:
    return min(days_by_mode, key=lambda mode: abs(days_by_mode[mode] - days)) if days_by_mode else DIRECT
