"""Which quote is in force on a day."""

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
        """Each supplier's quotes for a part, oldest first."""
        return self._quotes.get(part, {})

    def on(self, supplier: str, part: str, day: date) -> Quote | None:
        for quote in reversed(self.by_supplier(part).get(supplier, [])):
            if (quote.valid_from or date.min) <= day:
                return quote if day <= (quote.valid_to or date.max) else None
        return None

    def in_force(self, part: str, day: date) -> list[Quote]:
        """One quote a supplier, eligible or not."""
        return [quote for supplier in self.by_supplier(part) if (quote := self.on(supplier, part, day))]

    def quality(self, quote: Quote | None) -> float:
        return self._base_quality if quote is None or quote.quality is None else quote.quality


def is_eligible(quote: Quote, part: Part) -> bool:
    return quote.quality is None or part.min_quality is None or quote.quality >= part.min_quality
