"""Which quote is in force on a day, and its price."""

import math
from collections import defaultdict
from datetime import date

from ..snapshot import Part, Quote, Snapshot


class QuoteBook:
    def __init__(self, snapshot: Snapshot) -> None:
        self._base_quality = snapshot.settings.base_quality
        self._quotes: dict[str, dict[str, list[Quote]]] = defaultdict(dict)
        for quote in sorted(snapshot.quotes, key=lambda quote: (quote.supplier, quote.valid_from or date.min)):
            self._quotes[quote.part].setdefault(quote.supplier, []).append(quote)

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

    def price(self, quote: Quote, day: date) -> float:
        """Returns the price of a unit ordered on that day, before disruptions. Only this reads a quote's price."""
        return quote.price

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
