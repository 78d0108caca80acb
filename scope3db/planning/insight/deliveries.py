"""Where each customer order stands, and the exceptions for those that are not on time."""

from dataclasses import replace
from datetime import date

from scope3db.grouping import grouped
from scope3db.words import count, listing, money, number, on

from ..plan import Shipment
from ..snapshot import Order
from ..terms.demand import Line
from .causes import Causes
from .milestones import milestones
from .prices import Prices
from .records import Finding, FindingKind, OrderOutlook, OrderState, Severity
from .shortages import Obstacle
from .solved_run import SolvedRun

RISK_WORTH_A_LINE = 0.05
_CERTAIN = 0.9995


class Deliveries:
    def __init__(self, solved: SolvedRun, prices: Prices) -> None:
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
            obstacle = self._causes.explain(line, planned, solved.horizon.day(arrival))
            obstacle = self._with_earliest(obstacle, line, arrival)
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
            obstacle = self._causes.explain(line, units, None)
            what = f"{'is' if units == 1 else 'are'} not delivered at all"
            self._report(
                FindingKind.UNSERVED, order, units, what, self._with_cost(obstacle, order), units * order.price
            )
            return replace(order, state=OrderState.UNSERVED, arrives_on=None, late_chance=1.0)

        chance = outcome.late_chance.get(order.order, 0.0) if outcome.look_ahead else None
        is_due = line.due <= solved.last_day
        blocked = not is_due and (chance is None or chance >= RISK_WORTH_A_LINE) and self._causes.alone(line)
        arrival, penalty = self._expected(order, line, estimate=is_due or bool(blocked))
        order = replace(order, arrives_on=arrival, penalty=order.penalty + penalty)
        if is_due or blocked:
            kind = FindingKind.UNSERVED if arrival is None else FindingKind.PUT_OFF if is_due else FindingKind.LATE
            obstacle = self._with_earliest(blocked or self._causes.explain(line, units, None), line, arrival)
            obstacle = self._with_cost(obstacle, order) if is_due else obstacle
            what = "will not be delivered within the horizon"
            if arrival:
                delayed = f"{'is' if units == 1 else 'are'} put off past this period" if is_due else "will be late"
                what = f"{delayed}, expected on {on(arrival)}"
            cost = units * order.price if arrival is None else penalty
            self._report(kind, order, units, what, obstacle, cost)
            return replace(order, state=OrderState(kind), late_chance=1.0)
        if chance is not None and chance >= RISK_WORTH_A_LINE:
            odds = "in every scenario" if chance >= _CERTAIN else f"with a chance of {min(chance, 0.99):.0%}"
            obstacle = self._causes.explain(line, units, None)
            what = f"{'is' if units == 1 else 'are'} late or not delivered {odds}"
            self._report(FindingKind.AT_RISK, order, units, what, obstacle, chance * units * order.price)
            return replace(order, state=OrderState.AT_RISK, late_chance=chance)
        return order if order.late_units else replace(order, state=OrderState.LATER, late_chance=chance)

    def _expected(self, order: OrderOutlook, line: Line, *, estimate: bool) -> tuple[date | None, float]:
        """The open units' arrival and penalty from the look-ahead or, where a planner has none, at the earliest."""
        solved, outcome = self._solved, self._solved.outcome
        if outcome.look_ahead_arrival is not None:
            return outcome.look_ahead_arrival.get(order.order), outcome.look_ahead_penalty.get(order.order, 0.0)
        day = solved.supply.earliest_arrival(line, solved.last_day + 1) if estimate else None
        if day is None:
            return None, 0.0
        return solved.horizon.date(day), order.open_units * solved.terms.demand.penalty(line, day)

    def _with_earliest(self, obstacle: Obstacle, line: Line, arrival: date | None) -> Obstacle:
        """An order that is late anyway may be left to wait longer than its obstacle demands."""
        solved = self._solved
        earliest = solved.supply.earliest_arrival(line)
        if arrival is None or earliest is None or not line.due < earliest < solved.horizon.day(arrival):
            return obstacle
        sooner = f"Put first, and at any price, it could arrive on {solved.when(earliest)}."
        advice = obstacle.advice
        if not any(tier.percent_per_day for tier in solved.snapshot.penalties):
            advice = f"Add a row to the sheet penalties: without one, a longer delay costs nothing more. {advice}"
        return replace(obstacle, reason=f"{obstacle.reason} {sooner}", advice=advice)

    def _with_cost(self, obstacle: Obstacle, order: OrderOutlook) -> Obstacle:
        if obstacle.cause in ("lot_size", "no_supplier"):
            return obstacle
        cost, revenue = (money(order.open_units * each) for each in (order.unit_cost.total, order.price))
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
