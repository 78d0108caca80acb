"""Where each customer order stands, and the exceptions for those that are not on time."""

from dataclasses import replace
from datetime import date

from scope3db.grouping import grouped
from scope3db.words import count, listing, money, number, on

from ..plan import Shipment
from ..snapshot import Order
from ..terms.demand import Line
from .causes import Causes
from .chain import with_lost_hours
from .lots import LOT_CAUSES
from .milestones import milestones
from .prices import LeastCosts
from .records import Finding, FindingKind, OrderOutlook, OrderState, Severity
from .shortages import Obstacle
from .solved_run import SolvedRun

RISK_WORTH_A_LINE = 0.05
_CERTAIN = 0.9995


class Deliveries:
    def __init__(self, solved: SolvedRun, prices: LeastCosts) -> None:
        self._solved, self._prices = solved, prices
        self._causes = Causes(solved, prices)
        self._milestones = milestones(solved)
        self._shipments = grouped(solved.shipments, lambda shipment: shipment.order)
        self._planned = set(solved.outcome.plan.shipments)
        self.findings: list[Finding] = []
        self.obstacles: dict[str, Obstacle] = {}
        self.orders = tuple(
            self._outlook(order)
            for order in sorted(solved.snapshot.orders, key=lambda o: (o.due, o.order))
            if self._is_current(order)
        )

    def _is_current(self, order: Order) -> bool:
        days = [order.due, *(row.arrives_on for row in self._shipments[order.order])]
        return order.order in self._solved.open_lines or max(days) >= self._solved.period_start

    def _outlook(self, order: Order) -> OrderOutlook:
        solved, shipments = self._solved, self._shipments[order.order]
        demand, day = solved.terms.demand, solved.horizon.day
        line = solved.open_lines.get(order.order) or demand.order_line(order, 0)
        late = [row for row in shipments if day(row.arrives_on) > line.due]
        outlook = OrderOutlook(
            order=order.order,
            customer=order.customer,
            product=order.product,
            quantity=order.quantity,
            price=line.price,
            deadline=order.deadline,
            agreed_deadline=order.agreed_deadline,
            state=OrderState.LATE if late else OrderState.ON_TIME,
            late_units=sum(row.quantity for row in late),
            open_units=solved.left_open(order.order),
            arrives_on=max((row.arrives_on for row in shipments), default=None),
            penalty=self._penalty(line, shipments),
            late_chance=1.0 if late else 0.0,
            unit_cost=self._prices.unit_cost(line),
            milestones=self._milestones[order.order],
        )
        if late:
            self._report_late(outlook, line, late)
        elif outlook.penalty and not outlook.open_units:
            self._report_agreed_delay(outlook)
        return self._with_open_units(outlook, line) if outlook.open_units else outlook

    def _penalty(self, line: Line, shipments: list[Shipment]) -> float:
        demand, day = self._solved.terms.demand, self._solved.horizon.day
        overdue = [row for row in shipments if day(row.arrives_on) > line.deadline]
        return sum((row.quantity * demand.penalty(line, day(row.arrives_on)) for row in overdue), 0.0)

    def _report_late(self, order: OrderOutlook, line: Line, late: list[Shipment]) -> None:
        solved = self._solved
        late = [row for row in late if row.arrives_on >= solved.snapshot.as_of]
        if not late:
            return
        units, arrival = sum(row.quantity for row in late), max(row.arrives_on for row in late)
        if planned := sum(row.quantity for row in late if row in self._planned):
            leaves = solved.horizon.day(max(row.shipped_on for row in late if row in self._planned))
            obstacle = self._why_late(line, planned, leaves, arrival)
        else:
            numbers = listing(row.number or f"of {on(row.shipped_on)}" for row in late)
            gone = all(row.shipped_on < solved.snapshot.as_of for row in late)
            reason = f"Shipment {numbers} {'has left already' if gone else 'is fixed, so the plan cannot move it'}."
            obstacle = Obstacle("firm", reason, "Tell the customer.")
        delay = count((arrival - order.due).days, "day")
        if len({row.arrives_on for row in late}) > 1:
            delay = f"up to {delay}"
        what = f"{'arrives' if units == 1 else 'arrive'} {delay} late, on {on(arrival)}"
        self._report(FindingKind.LATE, order, units, what, obstacle, self._penalty(line, late))

    def _report_agreed_delay(self, order: OrderOutlook) -> None:
        if order.arrives_on and order.arrives_on >= self._solved.snapshot.as_of:
            delay = count((order.arrives_on - order.deadline).days, "day")
            message = (
                f"Order {order.order} for {self._solved.customer(order.customer)} meets its agreed deadline, "
                f"{delay} after the original one."
            )
            reason = "Penalties count from the original deadline."
            self.findings.append(
                Finding(
                    FindingKind.RENEGOTIATED,
                    Severity.NOTE,
                    message,
                    reason,
                    cost=order.penalty,
                    order=order.order,
                    day=order.due,
                )
            )

    def _with_open_units(self, order: OrderOutlook, line: Line) -> OrderOutlook:
        solved, outcome, units = self._solved, self._solved.outcome, order.open_units
        if line.due >= len(solved.horizon.days):
            return replace(order, state=OrderState.BEYOND_HORIZON, arrives_on=None, late_chance=None)
        if not solved.horizon.look_ahead:
            return self._unserved(order, line, units)

        chance = outcome.late_chance.get(order.order, 0.0) if outcome.look_ahead else None
        late = outcome.late_units.get(order.order)
        is_due, at_risk = line.due <= solved.last_day, chance is not None and chance >= RISK_WORTH_A_LINE
        is_certain = is_due or (chance or 0) >= _CERTAIN or ((chance is None or at_risk) and self._causes.alone(line))
        arrival, penalty = self._expected(order, line, estimate=bool(is_certain))
        order = replace(order, arrives_on=arrival, penalty=order.penalty + penalty)
        if is_certain and arrival is None:
            return self._unserved(order, line, min(units, late.unserved or units) if late else units)
        if is_certain and arrival and arrival > order.due:
            if is_due:
                return self._put_off(order, line, arrival, penalty)
            units = min(units, late.usually or units) if late else self._cannot_be_on_time(order, line)
            obstacle = self._why_late(line, units, solved.leaves_for(line, arrival), arrival)
            self._report(FindingKind.LATE, order, units, f"will be late, expected on {on(arrival)}", obstacle, penalty)
            return replace(order, state=OrderState.LATE, late_chance=1.0)
        if chance and at_risk:
            units = min(units, late.at_most) if late else units
            obstacle = self._causes.explain(line, units, None)
            what = f"may be late or not delivered, with a chance of {min(chance, 0.99):.0%} for the order"
            self._report(FindingKind.AT_RISK, order, units, what, obstacle, chance * order.open_units * order.price)
            return replace(order, state=OrderState.AT_RISK, late_chance=chance)
        return order if order.late_units else replace(order, state=OrderState.LATER, late_chance=chance)

    def _unserved(self, order: OrderOutlook, line: Line, units: int) -> OrderOutlook:
        obstacle = self._with_cost(self._causes.explain(line, units, None), order, units)
        what = f"will not be delivered by {self._solved.when(self._solved.horizon.days[-1])}, where the plan ends"
        late = self._solved.outcome.late_units.get(order.order)
        if late and (others := min(late.usually, order.open_units) - units) > 0:
            what += f", and {number(others)} more will be late"
        self._report(FindingKind.UNSERVED, order, units, what, obstacle, units * order.price)
        return replace(order, state=OrderState.UNSERVED, arrives_on=None, late_chance=1.0)

    def _put_off(self, order: OrderOutlook, line: Line, arrival: date, penalty: float) -> OrderOutlook:
        solved, units, day = self._solved, order.open_units, self._solved.horizon.day(arrival)
        obstacle = self._causes.explain(line, units, day, put_off=True)
        are = "is" if units == 1 else "are"
        if obstacle.cause in LOT_CAUSES:
            # The look-ahead buys fractions of a lot. The next run cannot, so it would not keep that date.
            users = {obstacle.item, *solved.materials.inside[str(obstacle.item)]}
            others = (other for other in solved.terms.demand.orders if other is not line and other.product in users)
            if not any(other.due > solved.last_day for other in others):
                self._report(FindingKind.UNSERVED, order, units, f"{are} not served", obstacle, units * order.price)
                return replace(order, state=OrderState.UNSERVED, arrives_on=None, late_chance=1.0)
            what, order = f"{are} put off until a later order shares the lot", replace(order, arrives_on=None)
        else:
            what = f"{are} put off past this period, expected on {on(arrival)}"
            obstacle = self._causes.with_its_date(obstacle, line, solved.leaves_for(line, arrival), day)
            obstacle = with_lost_hours(solved, obstacle, line)
        self._report(FindingKind.PUT_OFF, order, units, what, self._with_cost(obstacle, order, units), penalty)
        return replace(order, state=OrderState.PUT_OFF, late_chance=1.0)

    def _why_late(self, line: Line, units: int, leaves: int, arrival: date) -> Obstacle:
        day = self._solved.horizon.day(arrival)
        obstacle = self._causes.with_its_date(self._causes.explain(line, units, day), line, leaves, day)
        return with_lost_hours(self._solved, obstacle, line)

    def _cannot_be_on_time(self, order: OrderOutlook, line: Line) -> int:
        """For a planner that does not follow orders past the first stage."""
        supply = self._solved.supply
        day = supply.last_dispatch_in_time(line)
        in_time = 0 if day is None else int(supply.obtainable(line.product)[day])
        return max(1, min(order.open_units, int(line.quantity) - in_time))

    def _expected(self, order: OrderOutlook, line: Line, *, estimate: bool) -> tuple[date | None, float]:
        """The open units' arrival and penalty from the look-ahead or, where a planner has none, at the earliest."""
        solved, outcome = self._solved, self._solved.outcome
        if outcome.look_ahead_arrival is not None:
            return outcome.look_ahead_arrival.get(order.order), outcome.look_ahead_penalty.get(order.order, 0.0)
        day = solved.supply.earliest_arrival(line, solved.last_day + 1) if estimate else None
        if day is None:
            return None, 0.0
        return solved.horizon.date(day), order.open_units * solved.terms.demand.penalty(line, day)

    def _with_cost(self, obstacle: Obstacle, order: OrderOutlook, units: int) -> Obstacle:
        if obstacle.cause in (*LOT_CAUSES, "no_supplier", "never_fits"):
            return obstacle
        cost, revenue = (money(units * each) for each in (order.unit_cost.total, order.price))
        return replace(obstacle, reason=f"{obstacle.reason} Serving it would cost at least {cost} and earn {revenue}.")

    def _report(
        self, kind: FindingKind, order: OrderOutlook, units: int, what: str, obstacle: Obstacle, cost: float
    ) -> None:
        solved = self._solved
        share = count(units, "unit") if units == order.quantity else f"{number(units)} of {order.quantity} units"
        self.obstacles[order.order] = obstacle
        self.findings.append(
            Finding(
                kind=kind,
                severity=Severity.CHECK if kind == FindingKind.AT_RISK else Severity.ACT,
                message=f"Order {order.order} for {solved.customer(order.customer)}, due {on(order.due)}: "
                f"{share} {what}.",
                reason=obstacle.reason,
                cause=obstacle.cause,
                advice=obstacle.advice,
                cost=cost,
                order=order.order,
                item=obstacle.item,
                supplier=obstacle.supplier,
                day=order.due,
                quantity=units,
            )
        )
