"""Which quote is in force on a day, and its price."""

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

    def latest(self, supplier: str, part: str, day: date) -> Quote | None:
        """Returns the last quote made by that day, expired or not; else the first after it."""
        quotes = self.by_supplier(part).get(supplier, [])
        return next((q for q in reversed(quotes) if (q.valid_from or date.min) <= day), quotes[0] if quotes else None)

    def on(self, supplier: str, part: str, day: date) -> Quote | None:
        """Returns the quote in force on that day."""
        quote = self.latest(supplier, part, day)
        return quote if quote and (quote.valid_from or date.min) <= day <= (quote.valid_to or date.max) else None

    def price(self, quote: Quote, day: date) -> float:
        """Returns the price of a unit ordered on that day, before disruptions. Only this reads a quote's price."""
        return quote.price

    def in_force(self, part: str, day: date) -> list[Quote]:
        """Lists each supplier's quote in force, eligible or not."""
        return [quote for supplier in self.by_supplier(part) if (quote := self.on(supplier, part, day))]

    def quality(self, quote: Quote | None) -> float:
        return self._base_quality if quote is None or quote.quality is None else quote.quality


def is_eligible(quote: Quote, part: Part) -> bool:
    return quote.quality is None or part.min_quality is None or quote.quality >= part.min_quality
