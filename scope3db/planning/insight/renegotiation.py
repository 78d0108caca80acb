"""The range of delays to put to a customer whose order cannot be on time (the paper's Eqs 40-46).

    delay = lead time + transit in + ⌈units / daily build limit⌉ + transit out − days to the deadline, at least 0

The least takes each part's quickest supplier and the fastest modes, the greatest the slowest of each; the part with the
longest lead time decides. The paper starts from empty stores. Here stock and firm orders count, or every nightly run
would add the whole lead time again. Each build adds its days, and a sub-assembly is a part that comes when it is built.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ..terms.demand import Line
from ..terms.stock import PART_WAIT
from .deliveries import Deliveries
from .records import OrderOutlook, OrderState, Renegotiation
from .solved_run import SolvedRun
from .supply import TOLERANCE, first_day_with

Wait = tuple[int, int]  # lead time from the as-of day, and transit days


class LeadTimes:
    def __init__(self, solved: SolvedRun) -> None:
        self._solved = solved
        self._waits: dict[str, tuple[Wait, Wait] | None] = {}

    def waits(self, part: str) -> tuple[Wait, Wait] | None:
        """Returns the shortest and the longest wait for a new order of a part; None where it cannot be bought."""
        if part not in self._waits:
            terms = self._solved.supply.terms
            soonest: dict[tuple[str, str], tuple[int, Wait]] = {}
            for offer in sorted(terms.market.offers(part), key=lambda offer: offer.arrivals.start):
                wait = offer.arrivals.start - offer.transit_days, offer.transit_days
                soonest.setdefault((offer.supplier, offer.mode), (offer.order_days[0], wait))
            # A supplier that takes orders only later, as after a sanction, is no reason to promise later still.
            opens = min((day for day, _ in soonest.values()), default=0)
            self._waits[part] = (
                (min(wait for _, wait in soonest.values()), max(wait for day, wait in soonest.values() if day == opens))
                if soonest
                else None
            )
        return self._waits[part]

    def arrival(self, line: Line, units: float, *, slowest: bool) -> int | None:
        """Returns an order's arrival day, when `units` of its product must be found before it is complete."""
        solved, supply = self._solved, self._solved.supply
        transits = [route.transit_days for route in solved.terms.transport.to_customer(line.customer)]
        transit = max(transits) if slowest else min(transits)
        if line.product in solved.materials.parts:
            wait = self._part(line.product, units, slowest)
            return None if wait is None else sum(wait) + PART_WAIT + transit
        to_build = units - supply.secured(line.product)[-1]
        if to_build <= TOLERANCE:
            return (first_day_with(supply.secured(line.product), units) or 0) + transit
        if solved.settings.daily_build_limit == 0:
            return None
        queue = solved.terms.production.days_to_start(line.product, min(to_build, line.quantity))
        finished = self._built(line.product, to_build, slowest, queue)
        return None if finished is None else finished + transit

    def _built(self, item: str, units: float, slowest: bool, queue: int = 0) -> int | None:
        """The day on which a build is finished that starts `queue` days after its components can first be used."""
        solved, waits = self._solved, [(-PART_WAIT, 0)]
        for part, needed in solved.supply.loose_parts(item, units).items():
            if (wait := self._part(part, needed, slowest)) is None:
                return None
            waits.append(wait)
        if not solved.terms.resources.fits(item):
            return None
        return solved.explosion.first_use(item, sum(max(waits)) + PART_WAIT + queue) - solved.explosion.wait(item)

    def _part(self, part: str, needed: float, slowest: bool) -> Wait | None:
        secured = self._solved.supply.secured(part)
        covered, ways = first_day_with(secured, needed), []
        if covered is not None and (slowest or not covered):
            return covered - PART_WAIT, 0
        if new := self.waits(part):
            ways.append(new[slowest])
        if part in self._solved.materials.scheduled:
            built = self._built(part, needed - secured[-1 if covered is None else covered - 1], slowest)
            ways += [] if built is None else [(built, 0)]
        if covered is not None:
            ways.insert(0, (covered - PART_WAIT, 0))
        return (max if slowest else min)(ways, key=sum, default=None)


def renegotiations(solved: SolvedRun, deliveries: Deliveries) -> Iterator[Renegotiation]:
    lead_times = LeadTimes(solved)
    queued: dict[str, float] = defaultdict(float)  # by product, the open units that are due no later
    for order in deliveries.orders:
        line = solved.open_lines.get(order.order)
        if line is None:
            continue
        queued[line.product] += line.quantity
        obstacle = deliveries.obstacles.get(order.order)
        misses = (
            order.state in (OrderState.LATE, OrderState.PUT_OFF, OrderState.UNSERVED)
            and obstacle
            and obstacle.cause != "loses_money"
        )
        if misses or order.due > order.deadline:
            least = lead_times.arrival(line, line.quantity, slowest=False)
            greatest = lead_times.arrival(line, queued[line.product], slowest=True)
            delays = _range(solved, order, line, least, greatest)
            yield replace(delays, cause=obstacle.cause, item=obstacle.item) if obstacle else delays


def _range(
    solved: SolvedRun, order: OrderOutlook, line: Line, least: int | None, greatest: int | None
) -> Renegotiation:
    units = int(line.quantity)
    if least is None:
        return Renegotiation(order.order, units, None, None, None, None)
    if order.arrives_on:  # ranking suppliers by lead time alone can overlook one whose lane is faster
        least = min(least, solved.horizon.day(order.arrives_on))
    least = max(least, line.deadline)
    greatest = max(least, greatest or least)
    penalty = solved.terms.demand.penalty
    return Renegotiation(
        order=order.order,
        units=units,
        least_delay=least - line.deadline,
        greatest_delay=greatest - line.deadline,
        least_penalty=units * penalty(line, least),
        greatest_penalty=units * penalty(line, greatest),
    )
