"""The most that the first stage may buy and build of each item."""

import math
from collections import Counter

from .market import breaks, quoted_price


def needs(facts, scenarios):
    """By item, the most that could be used beyond its opening stock."""
    snapshot, settings = facts.snapshot, facts.settings
    units = Counter({code: part.safety_stock for code, part in facts.parts.items()})
    for line in facts.orders:
        units[line.product] += facts.open[line.key]
    for row in snapshot.firm.shipments:
        if row.shipped_on >= snapshot.as_of:
            units[facts.lines[row.order].product] += row.quantity
    for row in snapshot.firm.builds:
        if row.built_on >= snapshot.as_of:
            units.update({part: each * row.quantity for part, each in facts.recipe(row.product).items()})
    for line, mean in facts.forecast_lines():
        units[line.product] += max(scenario.demand.get(line.key, mean) for scenario in scenarios)
    if facts.ahead:
        for (_, product), ordered in facts.ordered_now.items():
            units[product] += (10 - settings.base_quality) * settings.quality_sensitivity * ordered
    for product in facts.products:
        units[product] = max(0, units[product] - facts.opening[product])
    use = facts.explode(units)
    return {part: use[part] - facts.opening[part] for part in facts.parts} | {p: units[p] for p in facts.products}


def _rounded_up(units):
    return math.ceil(round(units, 9))


def build_limits(facts, needs):
    left = {item: needs[item] for item in facts.made}
    for row in facts.snapshot.firm.builds:
        if row.product in left and facts.snapshot.as_of <= row.finished_on <= facts.end:
            left[row.product] -= row.quantity - row.scrapped
    return {item: max(0, _rounded_up(units)) for item, units in left.items()}


def purchase_limits(facts, needs, first_buys):
    def allowance(quote, need):
        prices = [quoted_price(facts, quote, math.inf) * buy.factor for buy in first_buys if buy.quote == quote]
        return (quote.pack_size or 0) + max(
            [quote.min_order_quantity or 0]
            + [least for least, _ in breaks(facts, quote) if least <= 2 * need]
            + [_rounded_up(facts.suppliers[quote.supplier].min_order_value / price) for price in prices if price]
        )

    limits = {}
    for part in facts.parts:
        need = _rounded_up(needs[part])
        quotes = [q for q in facts.snapshot.quotes if q.part == part and facts.eligible(q)]
        limits[part] = need + max([allowance(quote, need) for quote in quotes] or [0]) if need > 0 else 0
    return limits
