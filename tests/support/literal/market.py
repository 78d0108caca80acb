"""Every purchase that could be placed, a record for each day, quote, mode and price."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

from scope3db.planning.snapshot import WEEKDAYS

from .horizon import DAY


@dataclass(frozen=True)
class Buy:
    quote: object
    mode: str
    day: date
    arrival: date
    factor: float  # the day's exchange rate and disruptions
    price: float
    carriage: float
    least: int = 0  # the quantities at which this price holds
    most: float = math.inf

    @property
    def key(self):
        return self.quote.supplier, self.quote.part, self.mode, self.day


def breaks(facts, quote):
    return sorted(
        (row.from_quantity, row.price)
        for row in facts.snapshot.price_breaks
        if (row.supplier, row.part, row.valid_from) == (quote.supplier, quote.part, quote.valid_from)
    )


def quoted_price(facts, quote, units):
    return [quote.price, *(price for least, price in breaks(facts, quote) if least <= units + 1e-9)][-1]


def _dispatch_day(facts, quote, day, key):
    """The day on which the lead time has run, or one after the horizon."""
    left = quote.lead_time_days + sum(event.value for event in facts.events("lead_time", day, **key))
    while left > 0 and day <= facts.end:
        day += DAY
        left -= not facts.events("closed", day, **key)
    return day


def _before_breaks(facts, days):
    for day in filter(facts.works, days):
        for code, part in facts.parts.items():
            for quote in filter(facts.eligible, facts.in_force(code, day)):
                weekdays = facts.suppliers[quote.supplier].order_days or WEEKDAYS
                ways = facts.ways(facts.snapshot.supplier_lanes, quote.supplier, day, part.weight_t)
                for mode, (transit, carriage) in ways.items():
                    key = {"supplier": quote.supplier, "part": code, "mode": mode}
                    arrival = _dispatch_day(facts, quote, day, key) + transit * DAY
                    if not (
                        arrival > facts.end
                        or WEEKDAYS[day.weekday()] not in weekdays
                        or facts.events("sanction", day, **key)
                        or facts.events("closed", day, **key)
                        or facts.events("lane_closed", day, supplier=quote.supplier, mode=mode, customer=None)
                        or facts.capacity_factor(quote.supplier, code, day) == 0
                    ):
                        factor = facts.rate(quote, day) * math.prod(e.value for e in facts.events("price", day, **key))
                        yield Buy(quote, mode, day, arrival, factor, quote.price * factor, carriage)


def first_stage_buys(facts):
    buys = []
    for buy in _before_breaks(facts, facts.first_days):
        edges = sorted({0, math.inf, *(math.ceil(least) for least, _ in breaks(facts, buy.quote))})
        for least, beyond in pairwise(edges):
            price = quoted_price(facts, buy.quote, least) * buy.factor
            buys.append(replace(buy, price=price, least=least, most=beyond - 1))
    return buys


def look_ahead_buys(facts):
    """Fractions may be bought, so the surplus of minimums, and order costs, are spread over the expected need."""
    units = Counter()
    for line in facts.orders:
        units[line.product] += facts.open[line.key]
    for line, mean in facts.forecast_lines():
        units[line.product] += mean
    use = facts.explode(units)
    needs = {part: max(1, use[part]) for part in facts.parts}

    buys = []
    for buy in _before_breaks(facts, facts.later_days):
        quote, supplier, need = buy.quote, facts.suppliers[buy.quote.supplier], needs[buy.quote.part]
        smallest = pack = quote.pack_size or 1
        while smallest < (quote.min_order_quantity or 0):
            smallest += pack
        if smallest > max(1, facts.capacity(quote.supplier, quote.part, facts.period(buy.day)) + 1e-9):
            continue
        surplus, carriage = max(1, smallest / need), buy.carriage + quote.order_cost / need
        if (supplier.min_order_value or supplier.order_cost) and (basket := _basket(facts, supplier, buy.day, needs)):
            surplus = max(surplus, supplier.min_order_value / basket)
            carriage += supplier.order_cost * quote.price * facts.rate(quote, buy.day) / basket
        price = quoted_price(facts, quote, max(need, smallest)) * buy.factor * surplus
        buys.append(replace(buy, price=price, carriage=carriage))
    return buys


def _basket(facts, supplier, day, needs):
    return sum(
        need * quote.price * facts.rate(quote, day)
        for part, need in needs.items()
        for quote in facts.in_force(part, day)
        if quote.supplier == supplier.supplier
    )
