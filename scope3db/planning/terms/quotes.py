"""Which quote is in force on a day, and its price for a quantity in the plant's money."""

import math
from collections import defaultdict
from datetime import date, timedelta

from ..outcome import PlanningError
from ..snapshot import Part, Quote, Snapshot


class QuoteBook:
    def __init__(self, snapshot: Snapshot) -> None:
        self._base_quality = snapshot.settings.base_quality
        self._quotes: dict[str, dict[str, list[Quote]]] = defaultdict(dict)
        for quote in sorted(snapshot.quotes, key=lambda quote: (quote.supplier, quote.valid_from or date.min)):
            self._quotes[quote.part].setdefault(quote.supplier, []).append(quote)
        self._breaks: dict[tuple[str, str, date | None], list[tuple[float, float]]] = defaultdict(list)
        for row in sorted(snapshot.price_breaks, key=lambda row: row.from_quantity):
            self._breaks[row.supplier, row.part, row.valid_from].append((row.from_quantity, row.price))
        self._currency = snapshot.settings.currency
        self._rates: dict[str, list[tuple[date, float]]] = defaultdict(list)
        for rate in sorted(snapshot.exchange_rates, key=lambda rate: rate.valid_from or date.min):
            self._rates[rate.currency].append((rate.valid_from or date.min, rate.rate))

    def by_supplier(self, part: str) -> dict[str, list[Quote]]:
        """Returns each supplier's quotes for a part, oldest first."""
        return self._quotes.get(part, {})

    def on(self, supplier: str, part: str, day: date) -> Quote | None:
        """Returns the quote in force: of those whose dates cover the day, the one that starts last."""
        quotes = reversed(self.by_supplier(part).get(supplier, []))
        return next((q for q in quotes if (q.valid_from or date.min) <= day <= (q.valid_to or date.max)), None)

    def latest(self, supplier: str, part: str, day: date) -> Quote | None:
        """Returns the quote in force; else the last one made by that day; else the first after it."""
        quotes = self.by_supplier(part).get(supplier, [])
        made = [quote for quote in quotes if (quote.valid_from or date.min) <= day]
        return self.on(supplier, part, day) or next(iter(made[-1:] or quotes), None)

    def price(self, quote: Quote, day: date, quantity: float = 0) -> float:
        """Returns the price of a unit in a purchase of that size on that day, before disruptions."""
        reached = [price for least, price in self.breaks(quote) if least <= quantity + 1e-9]
        return (reached[-1] if reached else quote.price) * self.rate(quote, day)

    def breaks(self, quote: Quote) -> list[tuple[float, float]]:
        """Lists a quote's breaks by rising quantity, with prices in its own currency."""
        return self._breaks.get((quote.supplier, quote.part, quote.valid_from), [])

    def rate(self, quote: Quote, day: date) -> float:
        """Returns the plant's money for one unit of a quote's: the latest rate by that day, else the earliest."""
        if quote.currency in (None, self._currency):
            return 1.0
        if not (rates := self.rates(quote)):
            raise PlanningError(
                f"{quote.supplier} quotes {quote.part} in {quote.currency}: add a rate to the exchange_rates sheet."
            )
        return next((rate for start, rate in reversed(rates) if start <= day), rates[0][1])

    def rates(self, quote: Quote) -> list[tuple[date, float]]:
        """Lists the rates of a quote's currency with their first days, oldest first."""
        return self._rates.get(quote.currency or "", [])

    def changes(self, quote: Quote) -> list[date]:
        """Lists the days on which a quote starts, has ended or is converted at a new rate."""
        days = [start for start, _ in self.rates(quote) if start > date.min]
        days += [quote.valid_from] if quote.valid_from else []
        return days + ([quote.valid_to + timedelta(1)] if quote.valid_to and quote.valid_to < date.max else [])

    def in_force(self, part: str, day: date) -> list[Quote]:
        """Lists each supplier's quote in force, eligible or not."""
        return [quote for supplier in self.by_supplier(part) if (quote := self.on(supplier, part, day))]

    def quality(self, quote: Quote | None) -> float:
        return self._base_quality if quote is None or quote.quality is None else quote.quality


def smallest_order(quote: Quote) -> int:
    """Returns the minimum rounded up to whole packs, at least one."""
    pack = quote.pack_size or 1
    return pack * max(1, math.ceil((quote.min_order_quantity or 0) / pack - 1e-9))


def is_eligible(quote: Quote, part: Part) -> bool:
    return quote.quality is None or part.min_quality is None or quote.quality >= part.min_quality
