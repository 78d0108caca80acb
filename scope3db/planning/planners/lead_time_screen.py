"""The sourcing model's one concern with days: no offer counts for a sale whose parts are needed before it can come."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..terms import Terms
from ..terms.demand import Line
from ..terms.offers import Offer
from ..terms.stock import PART_WAIT
from .program_builder import ProgramBuilder, Sum

Purchases = Mapping[str, list[tuple[Offer, int]]]  # by part, each with its column


@dataclass(frozen=True, slots=True)
class Sale:
    """A way to serve a line in a period: on time, or late."""

    line: Line
    gain: float  # over never serving it
    last_day: int


class LeadTimeScreen:
    def __init__(self, terms: Terms, builder: ProgramBuilder) -> None:
        self._terms, self._builder = terms, builder
        self._needed: dict[tuple[str, str, int], int] = {}
        self._under_way = [
            row for row in terms.snapshot.firm.builds if row.built_on < terms.horizon.as_of <= row.finished_on
        ]

    def reaches_back(self, part: str, sales: list[tuple[Sale, int]], days: range) -> bool:
        """Whether one of these sales needs the part before their period starts."""
        return days.start > 0 and any(day < days.start for day, _ in self._needs(part, sales))

    def add(
        self,
        part: str,
        days: range,
        sales: list[tuple[Sale, int]],
        purchases: Purchases,
        stock: Mapping[str, int],
        built: Sum,
    ) -> None:
        """What is needed by the day on which an offer can first arrive comes from stock, builds or faster offers.

        `stock` has the columns of what these days open with; without any, they start on the as-of day.
        """
        terms, items, needs = self._terms, self._holders(part), self._needs(part, sales)
        arriving = [(offer, column) for offer, column in purchases[part] if offer.first_usable in days]
        held = 0.0 if stock else sum(opening(terms, item) * each for item, each in items.items())
        held += sum(
            row.good_units * items.get(row.product, 0.0)
            for row in self._under_way
            if row.product != part and terms.horizon.day(row.finished_on) >= days.start
        )
        screened = 0
        for day in sorted({offer.arrivals.start for offer, _ in arriving}):
            urgent = [entry for needed, entry in needs if needed <= day]
            if len(urgent) > screened:
                screened = len(urgent)
                cover = [(column, -1.0) for offer, column in arriving if offer.first_usable <= day]
                cover += [(stock[item], -each) for item, each in items.items() if item in stock]
                cover += [(column, -each) for column, each in built]
                cover += [
                    (column, -each)
                    for item, each in terms.materials.inside[part].items()
                    for offer, column in purchases.get(item, ())
                    if offer.first_usable in days and self._needed_on(part, item, offer.first_usable) <= day
                ]
                self._builder.row(urgent + cover, upper=held + within(terms.firm.coming[part], range(days.start, day)))

    def _holders(self, part: str) -> dict[str, float]:
        """Returns all that can be in stock with the part in it, and how many each holds."""
        materials = self._terms.materials
        users, bom = materials.inside[part], materials.bom
        needed = [item for item in materials.stocked if any(bom.count_inside(name, item) for name in users)]
        return {part: 1.0, **users} | {item: each for item in needed if (each := bom.contents(item).get(part))}

    def _needs(self, part: str, sales: list[tuple[Sale, int]]) -> list[tuple[int, tuple[int, float]]]:
        """Lists the day on which each sale needs the part, with its column and the units for one."""
        each = {part: 1.0, **self._terms.materials.inside[part]}
        return [
            (self._needed_on(part, sale.line.product, sale.last_day), (column, each[sale.line.product]))
            for sale, column in sales
            if sale.line.product in each
        ]

    def _needed_on(self, part: str, item: str, day: int) -> int:
        """Returns the first day on which the part is taken for an item that is itself taken on `day`."""
        if item == part:
            return day
        if (part, item, day) not in self._needed:
            materials = self._terms.materials
            start = self._terms.production.last_start(item, day - PART_WAIT * (item in materials.scheduled))
            inside = materials.inside[part]
            inner = [name for name in materials.scheduled if name in inside and name in materials.recipe[item]]
            self._needed[part, item, day] = min([start, *(self._needed_on(part, name, start) for name in inner)])
        return self._needed[part, item, day]


def opening(terms: Terms, item: str) -> float:
    """Returns an item's opening stock, with what firm rows will lack of it in any case."""
    return terms.materials.opening_stock[item] + terms.firm.shortfall(item, terms.horizon.days)


def within(amounts: Mapping[int, float], days: range) -> float:
    return sum(units for day, units in amounts.items() if day in days)
