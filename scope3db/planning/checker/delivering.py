"""Each shipment's terms, revenue and penalty, and the charges for what is late or left open."""

from collections import Counter
from datetime import date
from operator import attrgetter

from ..plan import Shipment
from ..snapshot import Order
from ..statement import Booking, Charges, Costs
from .audit import Audit
from .daily_terms import NO_JOURNEY, Journey
from .timeline import DAY, due_day, open_quantities


def check_shipments(audit: Audit) -> tuple[Charges, dict[str, int]]:
    """Returns the charges for lateness and, by order due within the horizon, the units left open."""
    snapshot, timeline = audit.snapshot, audit.timeline
    remaining = open_quantities(snapshot)
    in_view = {o.order for o in snapshot.orders if due_day(o) <= timeline.horizon_end and remaining[o.order]}
    late = 0.0

    shipped: Counter[str] = Counter()
    for row in sorted(snapshot.firm.shipments, key=attrgetter("shipped_on")):
        if order := audit.orders.get(row.order):
            shipped[row.order] += row.quantity
            if shipped[row.order] > order.quantity and row.shipped_on >= timeline.current.start:
                audit.fault("open_quantity", row, f"goes beyond the {order.quantity} ordered", firm=True)
            if timeline.in_first_stage(row.shipped_on):
                late += _book(audit, row, order, firm=True)

    for row in sorted(audit.plan.shipments, key=attrgetter("shipped_on")):
        audit.check_quantity(row)
        order = audit.orders.get(row.order)
        if order is None:
            audit.fault("order", row, "is not for a known order")
        elif order.product in audit.items.phantoms:
            audit.fault("order", row, f"is of {order.product}, which is never built by itself")
        elif audit.check_day(row, row.shipped_on):
            if due_day(order) > timeline.horizon_end:
                audit.fault("horizon", row, f"is for an order due after the horizon ends on {timeline.horizon_end}")
            if row.quantity > remaining[row.order]:
                audit.fault("open_quantity", row, f"is more than the {remaining[row.order]:g} still open")
            remaining[row.order] = max(0, remaining[row.order] - row.quantity)
            late += _book(audit, row, order, firm=False)

    open_units = {code: units for code, units in remaining.items() if code in in_view}
    put_off = unserved = 0.0
    for code, units in open_units.items():
        order, day_after = audit.orders[code], timeline.horizon_end + DAY
        if not timeline.look_ahead:
            unserved += units * _charge(audit, order, 2 + (day_after - due_day(order)).days / 100)
            unserved += units * _price(audit, order) * _penalty_share(audit, order, day_after)
        elif due_day(order) <= timeline.last_day:
            put_off += units * _charge(audit, order, 1)
    return Charges(late=late, put_off=put_off, unserved=unserved), open_units


def _price(audit: Audit, order: Order) -> float:
    if order.price is not None:
        return order.price
    return audit.items.products[order.product].price if order.product in audit.items.products else 0.0


def _charge(audit: Audit, order: Order, multiple: float) -> float:
    cost = audit.items.value[order.product] + audit.items.manufacturing_cost(order.product)
    return multiple * audit.settings.lateness_weight * max(_price(audit, order), cost)


def _penalty_share(audit: Audit, order: Order, arrival: date) -> float:
    last_day = (arrival - order.deadline).days
    percent = 0.0
    for tier in sorted(audit.snapshot.penalties, key=attrgetter("from_day"), reverse=True):
        first_day = max(1, tier.from_day)
        if first_day <= last_day:
            percent += (last_day - first_day + 1) * tier.percent_per_day
            last_day = first_day - 1
    return min(1.0, percent / 100)


def _book(audit: Audit, row: Shipment, order: Order, *, firm: bool) -> float:
    """Returns the charge for arriving after the order is due."""
    route = audit.terms.outbound(order.customer, row.mode)
    for name in audit.terms.dispatch_closures(order.customer, row.mode, row.shipped_on):
        audit.fault("lane_closed", row, f"is ruled out by disruption {name}", firm=firm)
    if not firm:
        _check_route(audit, row, order, route)

    revenue = row.quantity * _price(audit, order)
    tonnes = row.quantity * audit.items.rows[order.product].weight_t
    freight, carbon, emissions = audit.terms.carriage(route or NO_JOURNEY, row.mode, row.shipped_on, tonnes)
    penalty = revenue * _penalty_share(audit, order, row.arrives_on)
    costs = Costs(outbound_freight=freight, outbound_carbon=carbon, penalties=penalty)
    audit.bookings.append(Booking(row, revenue, costs, emissions))
    days_late = (row.arrives_on - due_day(order)).days
    return row.quantity * _charge(audit, order, 1 + days_late / 100) if days_late > 0 else 0.0


def _check_route(audit: Audit, row: Shipment, order: Order, route: Journey | None) -> None:
    if route is None:
        audit.fault("lane", row, f"goes by {row.mode}, for which {order.customer} has no lane")
        return
    if (row.arrives_on - row.shipped_on).days != route.days:
        audit.fault("arrival", row, f"takes {route.days} days, so does not arrive on {row.arrives_on}")
    just_in_time = audit.timeline.working_day_by(due_day(order) - route.days * DAY)
    earliest = just_in_time - audit.settings.early_delivery_days * DAY
    if row.shipped_on < earliest:
        audit.fault("early_delivery", row, f"arrives too early: by {row.mode} it may leave from {earliest}")
