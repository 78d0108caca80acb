"""What a quote's unit costs in the plant's money, after breaks and exchange rates."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from ..outcome import PlanningError
from ..snapshot import Quote, Snapshot


def rate_on(rates: Sequence[tuple[date, float]], day: date) -> float:
    """Returns, of rates in the order of their first days, the latest by that day, else the earliest."""
    return next((rate for start, rate in reversed(rates) if start <= day), rates[0][1])


class Prices:
    def __init__(self, snapshot: Snapshot) -> None:
        self._own_currency = snapshot.settings.currency
        self._rates: dict[str, list[tuple[date, float]]] = defaultdict(list)
        for rate in sorted(snapshot.exchange_rates, key=lambda r: r.valid_from or date.min):
            self._rates[rate.currency].append((rate.valid_from or date.min, rate.rate))
        self._breaks: dict[tuple[str, str, date | None], dict[float, float]] = defaultdict(dict)
        for row in snapshot.price_breaks:
            self._breaks[row.supplier, row.part, row.valid_from][row.from_quantity] = row.price

    def highest_break(self, quote: Quote, quantity: float) -> float:
        """Returns the quantity of the highest break at or below this one; 0 where there is none."""
        breaks = self._breaks.get((quote.supplier, quote.part, quote.valid_from), ())
        return max((least for least in breaks if least <= quantity + 1e-9), default=0.0)

    def unit_price(self, quote: Quote, day: date, quantity: float = 0.0) -> float:
        price = quote.price
        if breaks := self._breaks.get((quote.supplier, quote.part, quote.valid_from)):
            price = breaks.get(self.highest_break(quote, quantity), price)
        if quote.currency is None or quote.currency == self._own_currency:
            return price
        if quote.currency not in self._rates:
            raise PlanningError(
                f"The exchange_rates sheet has no rate for {quote.currency}, in which {quote.supplier} quotes."
            )
        return price * rate_on(self._rates[quote.currency], day)
