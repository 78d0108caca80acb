"""What a supplier asks of a day's order as a whole: its cost, its least value and its weekday."""

from collections import defaultdict
from dataclasses import dataclass

from ..snapshot import Quote, Snapshot, Supplier, weekdays_in
from .horizon import Horizon


@dataclass(frozen=True, slots=True)
class DayTerms:
    order_cost: float = 0.0  # once for all lines of a day
    min_value: float = 0.0

    def __bool__(self) -> bool:
        return self.order_cost > 0 or self.min_value > 0


class Suppliers:
    def __init__(self, snapshot: Snapshot, horizon: Horizon) -> None:
        self._horizon, self._usual_cost = horizon, snapshot.settings.order_cost
        self._rows = {row.supplier: row for row in snapshot.suppliers}
        self.quotes: dict[str, list[Quote]] = defaultdict(list)
        for quote in snapshot.quotes:
            self.quotes[quote.supplier].append(quote)
        self._firm_value: dict[tuple[str, int], float] = defaultdict(float)
        for purchase in snapshot.firm.purchases:
            self._firm_value[purchase.supplier, horizon.day(purchase.ordered_on)] += purchase.price * purchase.quantity

    def terms(self, supplier: str) -> DayTerms:
        row = self._rows.get(supplier) or Supplier(supplier)
        return DayTerms(self._usual_cost if row.order_cost is None else row.order_cost, row.min_order_value)

    def terms_on(self, supplier: str, day: int) -> DayTerms:
        """Returns what new lines face on a day. Firm lines have paid the cost, and count towards the value."""
        terms = self.terms(supplier)
        if (supplier, day) not in self._firm_value:
            return terms
        return DayTerms(0.0, max(0.0, terms.min_value - self._firm_value[supplier, day]))

    def order_days(self, supplier: str, days: range) -> list[int]:
        """Lists those of these days on which the plant works and the supplier takes orders, closures apart."""
        working, row = self._horizon.working_days(days), self._rows.get(supplier)
        if row is None or not row.order_days:
            return working
        weekdays, today = weekdays_in(row.order_days), self._horizon.as_of.weekday()
        return [day for day in working if (today + day) % 7 in weekdays]
