"""Seeded small cases with price breaks, currencies, closures and terms on a supplier's whole order."""

from dataclasses import replace
from datetime import timedelta

from scope3db.planning import snapshot as sheets

from .random_cases import Dice, random_case
from .random_factories import random_factory


def random_terms(seed, *, contradictory=False):
    """Every third one is a factory too."""
    dice = Dice(f"buying terms {seed}")
    snapshot = (random_case if seed % 3 else random_factory)(seed, contradictory=contradictory)
    for change in (_breaks, _currencies, _whole_orders, _closures):
        if dice.chance(0.75):
            snapshot = change(dice, snapshot)
    return snapshot


def _breaks(dice, snapshot):
    breaks = []
    for quote in snapshot.quotes:
        price = quote.price
        for least in sorted(dice.sample([1, 2, 3, 4.5, 6, 10, 16, 40], dice.choice([0, 1, 1, 2]))):
            price = round(price * dice.choice([1, 0.95, 0.8, 0.5]), 2)
            breaks.append(sheets.PriceBreak(quote.supplier, quote.part, least, price, quote.valid_from))
    return replace(snapshot, price_breaks=tuple(breaks))


def _currencies(dice, snapshot):
    """A rate for the plant's own currency is there to be ignored."""
    own = snapshot.settings.currency
    quotes = tuple(replace(quote, currency=dice.choice([None, own, "EUR", "EUR"])) for quote in snapshot.quotes)
    starts = [dice.maybe(0.5, snapshot.as_of + timedelta(1)), snapshot.as_of + timedelta(dice.randint(2, 12))]
    rates = [sheets.ExchangeRate("EUR", dice.choice([0.8, 1.1, 1.3]), start) for start in starts]
    return replace(snapshot, quotes=quotes, exchange_rates=(*rates, sheets.ExchangeRate(own, 2)))


def _whole_orders(dice, snapshot):
    suppliers = tuple(
        replace(
            row,
            order_cost=dice.choice([None, None, 0, 25, 120]),
            min_order_value=dice.choice([0, 0, 130, 400, 1500]),
            order_days=dice.choice([None, None, "Mon Thu", "Tue Wed Fri Sun"]),
        )
        for row in snapshot.suppliers
    )
    settings = replace(snapshot.settings, order_cost=dice.choice([0, 0, 30]))
    return replace(snapshot, suppliers=suppliers, settings=settings)


def _closures(dice, snapshot):
    closures = []
    for n in range(dice.randint(1, 2)):
        supplier, start = dice.choice(snapshot.suppliers).supplier, snapshot.as_of + timedelta(dice.randint(-1, 11))
        end = dice.maybe(0.9, start + timedelta(dice.randint(0, 4)))
        closures.append(sheets.Disruption(f"closure{n}", "closed", supplier, start=start, end=end))
    return replace(snapshot, disruptions=(*snapshot.disruptions, *closures))
