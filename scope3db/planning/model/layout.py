"""Where the model looks at a part's stock, and which days can share a purchase column.

A part's horizon is cut into slots of arrival days. In the exact layout each slot is one day. In the coarse layout a
slot ends only where the part's offers change; feasibility stays exact, and stock that is carried into a slot and used
in it waits for free. Slots with the same offers form a pool: one column per offer buys for all of them.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from ..terms import Terms
from ..terms.offers import Offer

LONGEST_SLOT = 21  # days; caps the wait that the coarse layout overlooks
SUB_ASSEMBLY_STARTS = 1200  # the most that a coarse look-ahead has, unless that would make ...
LONGEST_RUN = 5  # ... more working days than these share one


@dataclass(frozen=True, slots=True, eq=False)
class Pool:
    offers: tuple[Offer, ...]
    slots: list[int]


@dataclass(frozen=True, slots=True)
class PartLayout:
    slots: list[range]
    first_stage_slots: int  # how many of them lie in the first stage
    first_stage_pools: list[Pool]  # ordered in the first stage, arriving in either
    look_ahead_pools: list[Pool]

    def slot_of(self, day: int) -> int:
        return bisect_right(self.slots, day, key=lambda slot: slot.start) - 1


def runs_of_days(terms: Terms, *, daily: bool) -> list[list[int]]:
    """Groups the look-ahead's working days. Sub-assemblies start on a run's first day, and share all its hours."""
    days = terms.horizon.working_days(terms.horizon.look_ahead)
    wanted = math.ceil(len(days) * len(terms.materials.scheduled) / SUB_ASSEMBLY_STARTS)
    length = 1 if daily else max(1, min(wanted, LONGEST_RUN))
    return [days[start : start + length] for start in range(0, len(days), length)]


def lay_out(
    terms: Terms, part: str, first_stage: list[Offer], build_starts: list[int], *, daily: bool, by_mode: bool
) -> PartLayout:
    """`build_starts` are the look-ahead's. `by_mode` keeps dearer modes, for when the quantity by each is given."""
    horizon = terms.horizon
    used = terms.materials.is_wanted(part)
    look_ahead = terms.look_ahead_offers(part) if used else []
    is_built = part in terms.materials.scheduled
    if daily and (used or is_built):
        slots = [range(day, day + 1) for day in horizon.days]
        arriving = [_arriving_by_day(offers, len(slots)) for offers in (first_stage, look_ahead)]
    else:
        finishes = _finish_days(terms, part, build_starts) if is_built else []
        slots = _coarse_slots(terms, part, first_stage, look_ahead, finishes, by_mode)
        arriving = [[_in_window(offers, slot.start) for slot in slots] for offers in (first_stage, look_ahead)]
    # Minimums, packs and order costs apply to each day's order, so such days cannot share a column.
    apart = daily and any(offer.has_lots for offer in first_stage)
    return PartLayout(
        slots=slots,
        first_stage_slots=sum(slot.start in horizon.first_stage for slot in slots),
        first_stage_pools=_pools(arriving[0], by_mode=by_mode, apart=apart),
        look_ahead_pools=_pools(arriving[1], by_mode=False, apart=False),
    )


def _arriving_by_day(offers: list[Offer], days: int) -> list[tuple[Offer, ...]]:
    arriving: list[list[Offer]] = [[] for _ in range(days)]
    for offer in offers:
        for day in offer.order_days:
            arriving[day + offer.delay].append(offer)
    return [tuple(offers) for offers in arriving]


def _in_window(offers: list[Offer], day: int) -> tuple[Offer, ...]:
    return tuple(offer for offer in offers if day in offer.arrivals)


def _finish_days(terms: Terms, item: str, look_ahead_starts: list[int]) -> list[int]:
    """Every day is a slot until the last first-stage build can finish, so a build's arrival is known by its day."""
    horizon, ends = terms.horizon, terms.production.starts(item, terms.horizon.days)
    last = max([horizon.first_stage[-1], *(end for day, end in ends.items() if day in horizon.first_stage)])
    return [
        day
        for day in (*range(last + 2), *(ends[day] for day in look_ahead_starts if day in ends))
        if day in horizon.days
    ]


def _coarse_slots(
    terms: Terms, part: str, first_stage: list[Offer], look_ahead: list[Offer], finishes: list[int], by_mode: bool
) -> list[range]:
    horizon = terms.horizon
    boundary = horizon.first_stage.stop
    starts = {0, boundary - 1, boundary, horizon.days.stop, *terms.firm.coming[part], *finishes}
    for offers, keep_modes in ((first_stage, by_mode), (look_ahead, False)):
        before: tuple[Offer, ...] = ()
        for day in sorted({day for offer in offers for day in (offer.arrivals.start, offer.arrivals.stop)}):
            now = _worth_using(_in_window(offers, day), keep_modes)
            if now != before:
                starts.add(day)
            # Stock is built up on the last day of an offer that has no match afterwards: that day needs its own slot.
            if any(not any(_beats(new, old, keep_modes) for new in now) for old in before):
                starts.add(day - 1)
            before = now
    slots = []
    for start, stop in pairwise(sorted(starts)):
        pieces = -((start - stop) // LONGEST_SLOT)
        edges = [start + (stop - start) * piece // pieces for piece in range(pieces + 1)]
        slots += [range(*edge) for edge in pairwise(edges)]
    return slots


def _pools(arriving: list[tuple[Offer, ...]], *, by_mode: bool, apart: bool) -> list[Pool]:
    useful = {offers: _worth_using(offers, by_mode) for offers in set(arriving)}
    if apart:
        # A dearer mode is ordered on another day, which may be one that the supplier's other lines share.
        shared_days = {
            offers: (*kept, *(o for o in offers if o.day_terms and o not in kept)) for offers, kept in useful.items()
        }
        return [Pool(shared_days[offers], [slot]) for slot, offers in enumerate(arriving) if offers]
    slots = defaultdict(list)
    for slot, offers in enumerate(arriving):
        if offers:
            slots[useful[offers]].append(slot)
    return [Pool(offers, shared) for offers, shared in slots.items()]


def _worth_using(offers: Iterable[Offer], by_mode: bool) -> tuple[Offer, ...]:
    kept: list[Offer] = []
    for offer in sorted(
        offers, key=lambda offer: (offer.unit_cost + offer.charge, offer.delay, offer.supplier, offer.mode)
    ):
        if not any(_beats(other, offer, by_mode) for other in kept):
            kept.append(offer)
    return tuple(kept)


def _beats(one: Offer, other: Offer, by_mode: bool) -> bool:
    """Whether `one` can stand in for `other` at no loss. Scenarios scale the price alone, so it is compared alone."""
    return (
        (one.supplier, one.period, one.quality) == (other.supplier, other.period, other.quality)
        and (one.minimum, one.pack, one.order_cost) == (other.minimum, other.pack, other.order_cost)
        and one.price <= other.price
        and all(one.price_for(least) <= price for least, price in other.breaks)
        and one.logistics <= other.logistics
        and one.charge <= other.charge
        and (one.mode == other.mode or not by_mode)
    )
