"""How far the open orders draw the literal model's horizon out, found by walking through the days."""

from collections import Counter
from dataclasses import dataclass
from datetime import timedelta

DAY = timedelta(days=1)
THREE_YEARS = 1096 * DAY


@dataclass(frozen=True)
class Need:
    item: str
    taken: float  # by this need and all before it
    components: list | None  # what a build for it needs; None where nothing is built


def extended(facts, horizon, coming):
    """The horizon with as many more of the `coming` periods as its orders call for."""
    as_of = facts.snapshot.as_of
    orders = sorted((line for line in facts.lines.values() if facts.open[line.key]), key=lambda o: (o.due, o.key))
    needs = _running_needs(facts, orders)
    spare = [period for period in coming[len(horizon) :] if period.start - as_of <= THREE_YEARS]
    days = [as_of + n * DAY for n in range(((horizon + spare)[-1].end - as_of).days + 1)]
    horizon = list(horizon)
    while spare:
        end = horizon[-1].end
        if not any(
            _starts_now(facts, line, needs[line.key])
            if line.due > end
            else (ready := _first_use(facts, needs[line.key], days)) and _working_day(facts, ready, DAY) > end
            for line in orders
        ):
            break
        horizon.append(spare.pop(0))
    return horizon


def _running_needs(facts, orders):
    snapshot = facts.snapshot
    stocked = Counter({phantom: facts.opening[phantom] for phantom in facts.phantoms})
    taken = Counter()

    def loose(item, units):
        parts = Counter()
        for line in (line for line in snapshot.bom if line.product == item):
            wanted = units * line.quantity
            from_stock = min(wanted, stocked[line.part])
            stocked[line.part] -= from_stock
            parts += loose(line.part, wanted - from_stock) if line.part in facts.phantoms else {line.part: wanted}
        return parts

    def need(item, units):
        taken[item] += units
        if item not in facts.made or _in_hand(facts, item, taken[item]):
            return Need(item, taken[item], None)
        built = min(units, taken[item] - _supply(facts, item))
        return Need(item, taken[item], [need(*component) for component in loose(item, built).items()])

    for row in snapshot.firm.builds:
        if row.built_on >= snapshot.as_of:
            taken += loose(row.product, row.quantity)
    for row in snapshot.firm.shipments:
        if row.shipped_on >= snapshot.as_of:
            taken[facts.lines[row.order].product] += row.quantity
    return {line.key: need(line.product, facts.open[line.key]) for line in orders}


def _working_day(facts, day, step):
    while not facts.works(day):
        day += step
    return day


def _transits(facts, lanes, party):
    return [facts.transit(lane) for lane in lanes if lane.party == party] or [0]


def _lead_times(facts, item, day):
    return [
        quote.lead_time_days + transit
        for quote in filter(facts.eligible, facts.in_force(item, day))
        for transit in _transits(facts, facts.snapshot.supplier_lanes, quote.supplier)
        if facts.works(day)
    ]


def _supply(facts, item, day=None):
    """Stock and what firm rows have brought by `day`, or ever."""
    return facts.opening[item] + sum(n for code, on, n in facts.firm_arrivals if code == item and on <= (day or on))


def _in_hand(facts, item, units, day=None):
    return _supply(facts, item, day) >= units - 1e-9


def _wait(facts, item):
    return DAY if item in facts.parts else 0 * DAY


def _starts_now(facts, line, need):
    def starts(need, used_on):
        yield used_on
        there_by = used_on - _wait(facts, need.item)
        if not _in_hand(facts, need.item, need.taken):
            yield from (
                there_by - lead * DAY for day in facts.first_days for lead in _lead_times(facts, need.item, day)
            )
        if need.components is not None:
            start = there_by + DAY
            for _ in range(facts.made[need.item].build_days):
                start = _working_day(facts, start - DAY, -DAY)
            yield start
            for component in need.components:
                yield from starts(component, start)

    slowest = max(_transits(facts, facts.snapshot.customer_lanes, line.customer))
    dispatch = _working_day(facts, line.due - slowest * DAY, -DAY)
    return _working_day(facts, min(starts(need, dispatch)), -DAY) <= facts.first_days[-1]


def _first_use(facts, need, days):
    """None if that day never comes."""
    item, as_of = need.item, days[0]
    if _in_hand(facts, item, need.taken, as_of - DAY):
        return as_of
    there = [day + lead * DAY for day in days for lead in _lead_times(facts, item, day)]
    there += [day for _, day, _ in facts.firm_arrivals if _in_hand(facts, item, need.taken, day)]
    if need.components is not None:
        ready = [as_of, *(_first_use(facts, component, days) for component in need.components)]
        if all(ready):
            there.append(facts.build_days(item, _working_day(facts, max(ready), DAY))[-1])
    return min(there) + _wait(facts, item) if there else None
