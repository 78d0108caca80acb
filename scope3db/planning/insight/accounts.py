"""The checker's amounts, by row and by day."""

from collections.abc import Iterable
from dataclasses import fields, replace

from ..checker import check
from ..plan import Build, Plan, Purchase
from ..snapshot import Receipt
from ..statement import Booking, Costs, Statement
from ..terms import Terms
from .factory_records import ResourceLoad
from .loads import resource_loads
from .records import Booked, Earlier
from .solved_run import SolvedRun


def booked(bookings: Iterable[Booking]) -> tuple[Booked, ...]:
    return tuple(map(_booked, bookings))


def _booked(booking: Booking) -> Booked:
    row = booking.row
    amounts = row.quantity, booking.revenue, booking.costs, booking.emissions_t, row.number
    if isinstance(row, Purchase):
        return Booked("purchase_orders", row.supplier, row.part, row.mode, row.ordered_on, *amounts)
    if isinstance(row, Build):
        return Booked("production", None, row.product, None, row.built_on, *amounts)
    return Booked("shipments", row.order, None, row.mode, row.shipped_on, *amounts)


def daily_profit(statement: Statement, bookings: Iterable[Booked], loads: Iterable[ResourceLoad]) -> tuple[float, ...]:
    profit = [0.0] * ((statement.last_day - statement.first_day).days + 1)
    for item, levels in statement.closing_stock.items():
        if (rate := statement.holding_cost_per_day[item]) and any(levels):
            profit = [so_far - rate * level for so_far, level in zip(profit, levels, strict=True)]
    for load in loads:
        profit = [rest - load.overtime_cost_per_hour * hours for rest, hours in zip(profit, load.overtime, strict=True)]
    for booking in bookings:
        profit[(booking.day - statement.first_day).days] += booking.revenue - booking.costs.total
    return tuple(profit)


def earlier_in_period(solved: SolvedRun) -> Earlier | None:
    """Walks the firm rows from the period's first day. Stock counts made since then do not reach its holding cost."""
    snapshot, start, firm = solved.snapshot, solved.period_start, solved.snapshot.firm
    days = [
        *(row.ordered_on for row in firm.purchases),
        *(row.built_on for row in firm.builds),
        *(row.shipped_on for row in firm.shipments),
    ]
    if snapshot.as_of == start or not any(day < snapshot.as_of for day in days):
        return None
    stock = snapshot.opening_stock if snapshot.period_opening_stock is None else snapshot.period_opening_stock
    received = [row for row in firm.purchases if start <= row.arrives_on < snapshot.as_of]
    receipts = (*(Receipt(row.part, row.quantity, row.arrives_on) for row in received), *snapshot.receipts)
    then = replace(snapshot, as_of=start, opening_stock=stock, receipts=receipts)
    statement, days_gone = check(then, Plan()), (snapshot.as_of - start).days
    bookings = tuple(booking for booking in booked(statement.bookings) if booking.day < snapshot.as_of)
    holding = {"part_holding": 0.0, "product_holding": 0.0}
    for item, levels in statement.closing_stock.items():
        kind = "product_holding" if item in solved.materials.products else "part_holding"
        holding[kind] += statement.holding_cost_per_day[item] * sum(levels[:days_gone])
    costs = {kind.name: sum(getattr(booking.costs, kind.name) for booking in bookings) for kind in fields(Costs)}
    loads = resource_loads(Terms(then), Plan(), statement) if snapshot.resources else ()
    costs["overtime"] = sum(load.overtime_cost_per_hour * sum(load.overtime[:days_gone]) for load in loads)
    return Earlier(sum(booking.revenue for booking in bookings), Costs(**costs | holding), bookings)
