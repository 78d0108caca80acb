"""How far the open orders draw the literal model's horizon out, found by walking through the days."""

from collections import Counter
from datetime import timedelta

DAY = timedelta(days=1)
THREE_YEARS = 1096 * DAY


def extended(facts, horizon, coming):
    """The horizon with as many more of the `coming` periods as its orders call for."""
    as_of, first_days = facts.snapshot.as_of, facts.first_days
    orders = sorted((line for line in facts.lines.values() if facts.open[line.key]), key=lambda o: (o.due, o.key))
    needs = _running_needs(facts, orders)
    spare = [period for period in coming[len(horizon) :] if period.start - as_of <= THREE_YEARS]
    last = (horizon + spare)[-1].end
    horizon = list(horizon)
    while spare:
        end = horizon[-1].end
        if not any(
            _starts_now(facts, line, needs[line.key], first_days)
            if line.due > end
            else (_first_dispatch(facts, needs[line.key], last) or end) > end
            for line in orders
        ):
            break
        horizon.append(spare.pop(0))
    return horizon


def _running_needs(facts, orders):
    """By order, how much of each loose part that it needs is taken by it and all before it."""
    snapshot = facts.snapshot
    finished = Counter({product: facts.opening[product] for product in facts.products})
    stocked = Counter({phantom: facts.opening[phantom] for phantom in facts.phantoms})
    taken = Counter()

    def build(item, units):
        if item in facts.parts:
            return Counter({item: units})
        from_stock = min(units, stocked[item])
        stocked[item] -= from_stock
        lines = [line for line in snapshot.bom if line.product == item]
        return sum((build(line.part, (units - from_stock) * line.quantity) for line in lines), Counter())

    for row in snapshot.firm.builds:
        if row.built_on >= snapshot.as_of:
            finished[row.product] += row.quantity
            taken += build(row.product, row.quantity)
    for row in snapshot.firm.shipments:
        if row.shipped_on >= snapshot.as_of:
            finished[facts.lines[row.order].product] -= row.quantity
    needs = {}
    for line in orders:
        missing = max(0, facts.open[line.key] - max(0, finished[line.product]))
        finished[line.product] -= facts.open[line.key]
        own = build(line.product, missing)
        taken += own
        needs[line.key] = {part: taken[part] for part in own}
    return needs


def _transits(facts, lanes, party):
    return [facts.transit(lane) for lane in lanes if lane.party == party] or [0]


def _lead_times(facts, part, day):
    return [
        quote.lead_time_days + transit
        for quote in filter(facts.eligible, facts.in_force(part, day))
        for transit in _transits(facts, facts.snapshot.supplier_lanes, quote.supplier)
        if facts.works(day)
    ]


def _in_hand(facts, part, units, day=None):
    """Whether stock and the firm orders that have come by `day`, or ever, reach `units`."""
    receipts = [
        row for row in facts.snapshot.receipts if row.part == part and row.arrives_on <= (day or row.arrives_on)
    ]
    return facts.opening[part] + sum(row.quantity for row in receipts) >= units - 1e-9


def _starts_now(facts, line, parts, first_days):
    def last_working_day(day):
        while day > first_days[-1] and not facts.works(day):
            day -= DAY
        return day

    starts = [last_working_day(line.due - max(_transits(facts, facts.snapshot.customer_lanes, line.customer)) * DAY)]
    for part, units in parts.items():
        leads = [lead for day in first_days for lead in _lead_times(facts, part, day)]
        if leads and not _in_hand(facts, part, units):
            starts.append(last_working_day(starts[0] - (max(leads) + 1) * DAY))
    return min(starts) <= first_days[-1]


def _first_dispatch(facts, parts, last):
    """None if that day never comes."""
    as_of = facts.snapshot.as_of
    days = [as_of + n * DAY for n in range((last - as_of).days + 1)]
    ready = as_of
    for part, units in parts.items():
        arrivals = [day + lead * DAY for day in days for lead in _lead_times(facts, part, day)]
        firm = [as_of - DAY, *(row.arrives_on for row in facts.snapshot.receipts)]
        arrivals += [day for day in firm if _in_hand(facts, part, units, day)]
        if not arrivals:
            return None
        ready = max(ready, min(arrivals) + DAY)
    while not facts.works(ready):
        ready += DAY
    return ready
