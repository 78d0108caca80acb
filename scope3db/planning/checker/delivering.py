"""Each shipment's terms, revenue and penalty, and the charges for what is late or left open."""

from collections import Counter
from datetime import date
from operator import attrgetter

from ..plan import Shipment
from ..snapshot import Order
from ..statement import Booking, Charges, Costs
from .books import Books
from .market import NO_ROUTE, Route
from .timeline import DAY, due_day, open_quantities


def check_shipments(books: Books) -> tuple[Charges, dict[str, int]]:
    """Returns the charges for lateness and, by order due within the horizon, the units left open."""
    snapshot, timeline = books.snapshot, books.timeline
    remaining = open_quantities(snapshot)
    in_view = {o.order for o in snapshot.orders if due_day(o) <= timeline.horizon_end and remaining[o.order]}
    late = 0.0

    shipped: Counter[str] = Counter()
    for row in sorted(snapshot.firm.shipments, key=attrgetter("shipped_on")):
        if order := books.orders.get(row.order):
            shipped[row.order] += row.quantity
            if shipped[row.order] > order.quantity and row.shipped_on >= timeline.current.start:
                books.fault("open_quantity", row, f"goes beyond the {order.quantity} ordered", firm=True)
            if timeline.in_first_stage(row.shipped_on):
                late += _book(books, row, order, firm=True)

    for row in sorted(books.plan.shipments, key=attrgetter("shipped_on")):
        books.check_quantity(row)
        order = books.orders.get(row.order)
        if order is None:
            books.fault("order", row, "is not for a known order")
        elif books.check_day(row, row.shipped_on):
            if due_day(order) > timeline.horizon_end:
                books.fault("horizon", row, f"is for an order due after the horizon ends on {timeline.horizon_end}")
            if row.quantity > remaining[row.order]:
                books.fault("open_quantity", row, f"is more than the {remaining[row.order]:g} still open")
            remaining[row.order] = max(0, remaining[row.order] - row.quantity)
            late += _book(books, row, order, firm=False)

    open_units = {code: units for code, units in remaining.items() if code in in_view}
    weight = books.settings.lateness_weight
    put_off = unserved = 0.0
    for code, units in open_units.items():
        order = books.orders[code]
        worth = units * _price(books, order)
        if not timeline.look_ahead:
            unserved += worth * (weight + _penalty_share(books, order, timeline.horizon_end + DAY))
        elif due_day(order) <= timeline.last_day:
            put_off += worth * weight
    return Charges(late=late, put_off=put_off, unserved=unserved), open_units


def _price(books: Books, order: Order) -> float:
    return books.materials.products[order.product].price if order.price is None else order.price


def _penalty_share(books: Books, order: Order, arrival: date) -> float:
    last_day = (arrival - order.deadline).days
    percent = 0.0
    for tier in sorted(books.snapshot.penalties, key=attrgetter("from_day"), reverse=True):
        first_day = max(1, tier.from_day)
        if first_day <= last_day:
            percent += (last_day - first_day + 1) * tier.percent_per_day
            last_day = first_day - 1
    return min(1.0, percent / 100)


def _book(books: Books, row: Shipment, order: Order, *, firm: bool) -> float:
    """Returns the charge for arriving after the order is due."""
    route = books.market.outbound(order.customer, row.mode)
    for name in books.market.dispatch_closures(order.customer, row.mode, row.shipped_on):
        books.fault("lane_closed", row, f"is ruled out by disruption {name}", firm=firm)
    if not firm:
        _check_route(books, row, order, route)

    revenue = row.quantity * _price(books, order)
    tonnes = row.quantity * books.materials.products[order.product].weight_t
    freight, carbon, emissions = books.market.carriage(route or NO_ROUTE, row.mode, row.shipped_on, tonnes)
    penalty = revenue * _penalty_share(books, order, row.arrives_on)
    costs = Costs(outbound_freight=freight, outbound_carbon=carbon, penalties=penalty)
    books.bookings.append(Booking(row, revenue, costs, emissions))
    return revenue * books.settings.lateness_weight if row.arrives_on > due_day(order) else 0.0


def _check_route(books: Books, row: Shipment, order: Order, route: Route | None) -> None:
    if route is None:
        books.fault("lane", row, f"goes by {row.mode}, for which {order.customer} has no lane")
        return
    if (row.arrives_on - row.shipped_on).days != route.days:
        books.fault("arrival", row, f"takes {route.days} days, so does not arrive on {row.arrives_on}")
    just_in_time = books.timeline.working_day_by(due_day(order) - route.days * DAY)
    earliest = just_in_time - books.settings.early_delivery_days * DAY
    if row.shipped_on < earliest:
        books.fault("early_delivery", row, f"arrives too early: by {row.mode} it may leave from {earliest}")
