"""Purchase orders set against demand: which come too late, too soon or too large, unless they were meant to."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date

from scope3db.grouping import grouped

from ..plan import Plan
from ..snapshot import Receipt
from ..terms import Terms
from ..terms.quotes import smallest_order
from ..terms.stock import PART_WAIT, receipt_of
from .method_cache import cached_method
from .needs import Needs
from .pegging import Peg
from .supply import TOLERANCE

_NEAR_MISS = 14  # days: a purchase further ahead of an open order is for another need, unless it leaves a surplus
_IDLE = 3  # days that an open order must lie unused, beyond its slack, for a purchase to have taken its place
_SLACK_TIMES = 2  # the search for slack goes well past the usual where an order has many parts or a part is cheap


@dataclass(frozen=True)
class Intent:
    """What a proposal was for, kept where it looks early, late or large. Advice is only for what has changed since."""

    booked_on: date | None  # when a booked order first needs it; None if none does
    foreseen_on: date | None  # the same for any demand
    spare: float


@dataclass(frozen=True)
class Miss:
    """Proposals that arrive from `since` on buy up to `units` that an open order would bring, were it sooner."""

    since: date
    units: float


class OpenOrders:
    def __init__(self, terms: Terms, plan: Plan, placed: Collection[str], intents: Mapping[str, Intent]) -> None:
        """The plan's rows have numbers. Of the snapshot's receipts only the `placed` are with a supplier."""
        self.terms, self.needs, self._intents = terms, Needs(terms, plan), intents
        self.purchases = {row.number: row for row in (*terms.snapshot.firm.purchases, *plan.purchases)}
        self.proposed = [receipt_of(row) for row in plan.purchases]
        receipts = [row for row in terms.snapshot.receipts if row.part in terms.materials.parts]
        self.placed = [row for row in receipts if row.number in placed]
        firm = (*receipts, *self.needs.firm_builds)
        self._firm = grouped(firm, lambda row: row.part)
        self._all = grouped((*firm, *self.proposed, *self.needs.planned_builds), lambda row: row.part)
        self._unplaced = grouped(
            (row for row in (*receipts, *self.proposed) if row.number not in placed), lambda row: row.part
        )

    def intents(self) -> dict[str, Intent]:
        """Returns what later runs must know of this plan's purchases and of the orders still awaited."""
        awaited = {row.number for row in self.terms.snapshot.receipts}
        intents = {number: intent for number, intent in self._intents.items() if number in awaited}
        for row in self.proposed:
            booked, foreseen = self._booked(row.part)[row], self._foreseen(row.part)[row]
            if foreseen.spare > TOLERANCE or not 0 <= booked.needed - self.usable(row) <= self.slack(row):
                intents[str(row.number)] = Intent(self._date(booked), self._date(self._meant(row)), foreseen.spare)
        return intents

    def usable(self, row: Receipt) -> int:
        return self.needs.day_of(row.arrives_on) + PART_WAIT

    def slack(self, row: Receipt) -> int:
        """Returns the days by which a delivery may come before it is needed without being early."""
        usual, asked = self.terms.usual_slack.get(row.supplier or "", 0), self.terms.settings.safety_days
        return usual * _SLACK_TIMES if usual > asked else usual

    def misses(self) -> dict[str, Miss]:
        """Finds the open orders whose need is bought a second time because they come too late for it."""
        return {str(row.number): miss for row in self.placed if not row.days_overdue and (miss := self._miss(row))}

    def needed_sooner(self, row: Receipt, without: Collection[Receipt] = ()) -> int | None:
        """Returns the day by which it must come for booked orders to be on time, if that is before it does."""
        pegs = self._booked(row.part)
        if without:
            pegs = self.needs.pegs(self.needs.booked[row.part], (r for r in self._all[row.part] if r not in without))
        day = max(0, pegs[row].needed - PART_WAIT)
        return day if day < self.needs.day_of(row.arrives_on) else None

    def was_meant_late(self, row: Receipt) -> bool:
        """Tells whether it was proposed as the soonest worth having, although that was too late."""
        intent = self._intents.get(row.number or "")
        return bool(intent and intent.booked_on and intent.booked_on <= row.arrives_on)

    def displaced_units(self, row: Receipt) -> float:
        """Counts the units that no demand takes once the plan is carried out, beyond those meant to be left."""
        intent = self._intents.get(row.number or "")
        return self._foreseen(row.part)[row].spare - (intent.spare if intent else 0.0)

    def too_large(self) -> Iterator[tuple[Receipt, float]]:
        """Yields open orders with the units that can go, the last to arrive first. What stays is a whole lot."""
        for part, placed in grouped(self.placed, lambda row: row.part).items():
            receipts = list(self._firm[part])
            pegs = self.needs.pegs(self.needs.with_plan[part], receipts)
            for row in sorted(placed, key=list(pegs).index, reverse=True):
                if self.displaced_units(row) > TOLERANCE and (units := self._cut(row, pegs[row].spare)) > TOLERANCE:
                    yield row, units
                    receipts[receipts.index(row)] = replace(row, quantity=row.quantity - units)
                    pegs = self.needs.pegs(self.needs.with_plan[part], receipts)

    def too_early(self, cuts: Mapping[Receipt, float]) -> Iterator[tuple[Receipt, int, int]]:
        """Yields orders that could come later after those cuts, slack kept, with that day and their first use."""
        for part, placed in grouped(self.placed, lambda row: row.part).items():
            cut = {row: replace(row, quantity=row.quantity - cuts.get(row, 0.0)) for row in self._firm[part]}
            pegs = self.needs.pegs(self.needs.with_plan[part], cut.values())
            for row in placed:
                arrival, needed = self.needs.day_of(row.arrives_on), pegs[cut[row]].needed
                day = needed - PART_WAIT - self.slack(row)
                if intent := self._intents.get(row.number or ""):
                    moved = self._meant(row).needed - self.needs.day_of(intent.foreseen_on)
                    day = min(day, arrival + moved)
                day = self.terms.horizon.working.last_by(day)
                if 0 < arrival < day and needed < self.needs.days:
                    yield row, day, needed

    def left_over(self, rows: Iterable[Receipt]) -> Iterator[tuple[Receipt, float]]:
        """Yields those of the plan's purchases that bring units for which there is no demand, with their number."""
        for part, own in grouped(rows, lambda row: row.part).items():
            pegs = self.needs.pegs(self.needs.with_plan[part], self._all[part])
            yield from ((row, pegs[row].spare) for row in own if pegs[row].spare > TOLERANCE)

    def least_value(self, row: Receipt) -> float:
        """Returns the minimum value of the order that a purchase is a line of."""
        day = self.terms.horizon.day(row.ordered_on or row.arrives_on)
        return self.terms.market.suppliers.terms_on(row.supplier or "", day).min_value

    def lots(self, row: Receipt) -> tuple[int, int]:
        """Returns the smallest order and the pack of the quote on which it is ordered."""
        quote = self.terms.quotes.latest(row.supplier or "", row.part, row.ordered_on or row.arrives_on)
        return (smallest_order(quote), quote.pack_size or 1) if quote else (1, 1)

    def _cut(self, row: Receipt, spare: float) -> float:
        if spare >= row.quantity - TOLERANCE:
            return row.quantity
        minimum, pack = self.lots(row)
        return min(spare + TOLERANCE, self.purchases[row.number].quantity - minimum) // pack * pack

    def _miss(self, row: Receipt) -> Miss | None:
        ahead = [other for other in self._unplaced[row.part] if other.arrives_on < row.arrives_on]
        if not ahead:
            return None
        intent = self._intents.get(row.number or "")
        meant_for = max(self.usable(row) + self.slack(row), self.needs.day_of(intent.booked_on) if intent else 0)
        # What the plan buys ahead for needs that this order is in time for, as slack or a hedge, rescues nothing.
        need = self.needs.booked[row.part]
        next_need = int(need.searchsorted(need[self.usable(row) - 1] + TOLERANCE))
        needed = min(next_need, self._booked(row.part)[row].needed)
        is_idle = needed > min(meant_for + _IDLE, self.needs.days - 1) and meant_for < self.needs.days
        surplus, units, doubles = self.displaced_units(row), 0.0, []
        for other in sorted(ahead, key=lambda other: other.arrives_on, reverse=True):
            is_near = is_idle and (row.arrives_on - other.arrives_on).days <= _NEAR_MISS + self.slack(other)
            if units >= row.quantity or not (is_near or units < surplus - TOLERANCE):
                break
            doubles.append(other)
            units += other.quantity
        if not doubles or self.needed_sooner(row, doubles) is None:
            return None
        return Miss(doubles[-1].arrives_on, min(units, row.quantity))

    @cached_method
    def _booked(self, part: str) -> dict[Receipt, Peg]:
        return self.needs.pegs(self.needs.booked[part], self._all[part])

    @cached_method
    def _foreseen(self, part: str) -> dict[Receipt, Peg]:
        return self.needs.pegs(self.needs.foreseen[part], self._all[part])

    def _meant(self, row: Receipt) -> Peg:
        """Against the demand that the run which proposed it could buy for, so that a lapsed forecast is no change."""
        if row.ordered_on and row.ordered_on < self.terms.horizon.periods[0].start:
            return self._foreseen(row.part)[row]
        return self._foreseen_by_this_period(row.part)[row]

    @cached_method
    def _foreseen_by_this_period(self, part: str) -> dict[Receipt, Peg]:
        need = self.needs.foreseen_by_this_period[part]
        return self._foreseen(part) if need is self.needs.foreseen[part] else self.needs.pegs(need, self._all[part])

    def _date(self, peg: Peg) -> date | None:
        return self.terms.horizon.date(peg.needed) if peg.needed < self.needs.days else None
