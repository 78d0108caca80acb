"""Rows that make the relaxation pay for its orders: Barany, Van Roy and Wolsey's (l, S) inequalities on echelon stock.

`purchase ≤ largest × placed` lets a sliver of an order bring a day's need. But a part that is dispatched in some span
of days was in the plant before or has arrived since, and one arrival serves no more than the orders after it:

    Σ dispatches × units inside ≤ stock at all levels + Σ over arrivals of min(purchase, orders still to come × placed)

With order costs alone, these give one part's best lots exactly. Where the plant's pace sets the use, a second kind is
stronger. What arrives and cannot have been built in by some day is still in the store:

    Σ over arrivals of (purchase − the most that builds can use until then × placed) ≤ spare stock
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from ...arrays import sparse
from ...model import Model
from ...model.single_orders import order_day
from ...program import Matrix, Vector
from ...terms.stock import PART_WAIT, by_day

Row = list[tuple[int, float]]  # columns and coefficients

_BROKEN = 0.02  # of the mean day's use: less is not worth a row
_STARTS_A_SPAN = 8  # rows for spans that end on one day


class LotCuts:
    def __init__(self, model: Model) -> None:
        self._model, self._terms, columns = model, model.scope.terms, model.first.columns
        self._days = len(self._terms.horizon.first_stage)
        # By part: the arrival day, the purchase, and a column that is at least 1 where that is above 0, or -1.
        lines: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
        for (pool, offer), purchase in columns.get("purchase", {}).items() if model.scope.exact else ():
            day = order_day(model.scope, pool, offer)
            keys = (("placed", (pool, offer)), ("ordered", (offer.supplier, day)), ("packs", (pool, offer)))
            placed = next((columns[name][key] for name, key in keys if key in columns.get(name, {})), -1)
            if day + offer.delay < self._days:
                lines[offer.part].append((day + offer.delay, purchase, placed))
        apart = {part for part, offers in model.scope.offers.items() if any(offer.has_lots for offer in offers)}
        self._lines = {part: np.array(found).T for part, found in lines.items() if part in apart}
        self._dispatch_keys, self._dispatches = list(columns.get("dispatch", {})), model.first.indices("dispatch")
        self._last_arrival = cache(self._last_arrival_for)
        self._most_used = cache(self._most_used_by_day)
        self._stock = cache(self._stock_at_all_levels)

    def broken_by(self, values: Vector) -> tuple[Matrix, Vector]:
        """Gives the rows that a solution breaks most, and their upper bounds."""
        used = np.flatnonzero(values[self._dispatches] > 1e-6).tolist()
        found = [
            cut for part in self._lines for cut in (*self._by_orders(part, values, used), *self._by_pace(part, values))
        ]
        rows = np.repeat(np.arange(len(found)), [len(row) for row, _ in found])
        columns, coefficients = np.array([entry for row, _ in found for entry in row]).reshape(-1, 2).T
        matrix = sparse.csr_array((coefficients, (rows, columns.astype(int))), shape=(len(found), len(values)))
        return matrix, np.array([upper for _, upper in found])

    def _by_pace(self, part: str, values: Vector) -> Iterator[tuple[Row, float]]:
        arrival, purchase, placed = self._lines[part][:, self._lines[part][2] >= 0]
        in_use, most = values[purchase] > 1e-6, self._most_used(part)
        arrival, purchase, placed = arrival[in_use], purchase[in_use], placed[in_use]
        for day in range(int(arrival.min(initial=self._days)), self._days - 1):
            usable, spare = most[day + 1] - most[arrival], self._model.first.columns["spare"][part, day]
            left = values[purchase] - usable * values[placed]
            counted = (arrival <= day) & (left > 1e-6)
            if left[counted].sum() - values[spare] > _BROKEN * max(1.0, values[purchase].mean()):
                row = [*((at, 1.0) for at in purchase[counted]), *zip(placed[counted], -usable[counted], strict=True)]
                yield [*row, (spare, -1.0)], 0.0

    def _most_used_by_day(self, part: str) -> Vector:
        """Gives the most that builds, spares and firm rows can have taken of a part by each day."""
        terms, first = self._terms, self._model.first
        users, most = terms.materials.used_in[part], by_day(terms.firm.going[part], self._days)
        for day in terms.horizon.working_days(terms.horizon.first_stage):
            starts = terms.production.free_starts(day)
            for item in sorted(users, key=lambda item: -users[item]):
                units = first.program.upper[first.columns["build"][item, day]]
                if item in terms.materials.products:
                    units = min(units, starts)
                    starts -= units
                most[day] += users[item] * units
        return (most + terms.demand.expected_units.get(part, 0.0)).cumsum()

    def _by_orders(self, part: str, values: Vector, used: list[int]) -> Iterator[tuple[Row, float]]:
        """A span counts the dispatches in use that need the part to have come by its end."""
        inside, days = {part: 1.0, **self._terms.materials.inside[part]}, self._days
        if part in self._terms.materials.scheduled or any(map(self._model.scope.offers.get, inside.keys() - {part})):
            return  # it has other sources than its own purchases
        sent = [(self._dispatches[index], *self._dispatch_keys[index]) for index in used]
        sent = [(column, line, how) for column, line, how in sent if line.product in inside]
        if not sent:
            return
        column = np.array([column for column, _, _ in sent])
        each = np.array([inside[line.product] for _, line, _ in sent])
        day = np.array([how.day for _, _, how in sent])
        needed_by = np.array([self._last_arrival(part, line.product, how.day) for _, line, how in sent])
        arrival, purchase, placed = self._lines[part]
        bought, is_placed = values[purchase], np.where(placed < 0, np.inf, values[placed].clip(min=0))
        stock = np.array([sum(a * values[at] for at, a in self._stock(part, k)) for k in range(-1, days - 1)])
        firm = self._firm_supply(part)
        least = _BROKEN * (each @ values[column]) / len(set(day.tolist()))

        last_need: dict[object, tuple[int, float]] = {}
        for end in sorted(set(needed_by[needed_by >= 0].tolist())):
            for index in np.flatnonzero(needed_by == end):
                last_need[sent[index][1]] = end, each[index] * sent[index][1].quantity
            ends, units = np.array(list(last_need.values())).T
            to_come = _from_each_day(ends.astype(int), units, days)[arrival]
            within, counted = (arrival <= end) & (to_come > 0), needed_by <= end
            by_order = within & (to_come.clip(min=1e-9) * is_placed < bought)
            brought = np.where(by_order, to_come * np.where(by_order, is_placed, 0), bought * within)
            # Entry i is for the span that starts with day i's arrivals.
            wanted = _from_each_day(day[counted], (each * values[column])[counted], days + 1)[1:]
            given = firm[day[counted].max()] - np.append(0.0, firm[:-1])
            excess = (wanted - stock - given - _from_each_day(arrival, brought, days))[: end + 1]
            # A long span only adds up the short ones inside it, so those come first.
            broken = np.flatnonzero(excess > least)
            by_depth = broken[np.argsort(-excess[broken] / (end + 1 - broken) ** 2, kind="stable")]
            for start in by_depth[:_STARTS_A_SPAN].tolist():
                dispatched, since = counted & (day > start), within & (arrival >= start)
                row = [*zip(column[dispatched], each[dispatched], strict=True)]
                row += zip(placed[since & by_order], -to_come[since & by_order], strict=True)
                row += [(at, -1.0) for at in purchase[since & ~by_order]]
                yield [*row, *((at, -a) for at, a in self._stock(part, start - 1))], float(given[start])

    def _last_arrival_for(self, part: str, item: str, used_on: int) -> int:
        """Gives the last day on which a part can arrive and be in an item that is dispatched or built in on a day."""
        materials = self._terms.materials
        ready_by = used_on - (0 if item in materials.products else PART_WAIT)
        if item == part:
            return ready_by
        start = self._terms.production.last_start(item, ready_by)
        holders = (inner for inner in materials.recipe[item] if inner == part or inner in materials.inside[part])
        return max(self._last_arrival(part, inner, start) for inner in holders)

    def _stock_at_all_levels(self, part: str, day: int) -> Row:
        """Lists where a part can be that has arrived by a day and is not dispatched by the next."""
        terms, columns = self._terms, self._model.first.columns
        row = [(columns["spare"][part, day], 1.0)]
        for item, each in terms.materials.inside[part].items():
            in_store = day + 1 if item in terms.materials.products else day
            row.append((columns["finished" if item in terms.materials.products else "spare"][item, in_store], each))
            under_way = terms.horizon.working_days(range(terms.production.last_start(item, in_store) + 1, day + 2))
            row += [(columns["build"][item, start], each) for start in under_way]
        for item in terms.materials.stocked:
            if each := terms.materials.bom.contents(item).get(part, 0.0):
                row.append((columns["assembled"][item, day + 1], each))
        return row

    def _firm_supply(self, part: str) -> Vector:
        """Gives what firm rows have brought of a part by each day, alone or inside something."""
        materials, firm = self._terms.materials, self._terms.firm
        inside = {item: materials.bom.contents(item).get(part, 0.0) for item in materials.stocked}
        inside |= {part: 1.0, **materials.inside[part]}
        brought = (each * by_day(firm.coming[item], self._days) for item, each in inside.items())
        return sum(brought, np.zeros(self._days)).cumsum()


def _from_each_day(days: np.typing.NDArray[np.intp], amounts: Vector, count: int) -> Vector:
    """Sums, for each day, the amounts of that day and later ones."""
    return np.bincount(days, amounts, count)[::-1].cumsum()[::-1].astype(float)
