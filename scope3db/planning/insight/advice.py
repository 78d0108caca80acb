"""Advice on open purchase orders: bring forward, put back, reduce or cancel. Trifles get none."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from scope3db.grouping import grouped
from scope3db.words import count, listing, money, number, on

from ..snapshot import DisruptionKind, Receipt
from ..terms.stock import PART_WAIT
from .method_cache import cached_method
from .open_orders import OpenOrders
from .records import Finding, FindingKind, Names, Severity
from .supply import TOLERANCE, Supply

_TRIFLE = 10.0  # or twice `merge_below`, which is what a plant says that a line's paperwork is worth
_LARGE = 100  # trifles: worth a call even if it is a small share of the order
_LEAST_SHARE, _LEAST_DAYS = 0.05, 7
_NOTICE = 3  # days that a supplier needs to hold a delivery back
_WAITS_FOR_PARTS = (
    "lead_time",
    "order_days",
    "min_value",
    "capacity",
    "no_supplier",
    "disruption",
    "build_limit",
    "cheaper_late",
    "trade_off",
)
_NOT_ON_TIME = (FindingKind.LATE, FindingKind.PUT_OFF, FindingKind.UNSERVED, FindingKind.AT_RISK)


class Advice:
    def __init__(self, orders: OpenOrders, names: Names, exceptions: Iterable[Finding]) -> None:
        self._orders, self._terms, self._names = orders, orders.terms, names
        self._horizon, self._supply = orders.terms.horizon, Supply(orders.terms)
        self._trifle = max(_TRIFLE, 2 * orders.terms.settings.merge_below)
        late = {row.order for row in exceptions if row.kind in _NOT_ON_TIME and self._waits_for_parts(row)}
        self._late = grouped((line for line in self._terms.demand.orders if line.order in late), lambda x: x.product)

    def findings(self, rescues: Mapping[str, Collection[str]], postponed: Collection[str]) -> Iterator[Finding]:
        """Gives all advice. `rescues` holds, by open order, the numbers of the proposals that stand in for it."""
        orders = self._orders
        pending = {row.number: row for row in (*self._terms.snapshot.receipts, *orders.proposed)}
        for row in orders.placed:
            if doubles := [pending[rescue] for rescue in rescues.get(row.number or "", ())]:
                yield from self._instead_of_rescue(row, doubles)
            elif row.number in postponed or not orders.was_meant_late(row):
                yield from self._to_be_on_time(row)
        cuts = dict(orders.too_large())
        for row, units in cuts.items():
            yield from self._cut(row, units)
        for row, day, needed in orders.too_early(cuts):
            yield from self._put_back(row, row.quantity - cuts.get(row, 0.0), day, needed)
        yield from self._surpluses()

    def _waits_for_parts(self, late: Finding) -> bool:
        is_breakdown = late.cause == "disruption" and late.item in self._terms.materials.recipe and not late.supplier
        return late.cause in _WAITS_FOR_PARTS and not is_breakdown

    def _instead_of_rescue(self, row: Receipt, doubles: Sequence[Receipt]) -> Iterator[Finding]:
        if (day := self._orders.needed_sooner(row, doubles)) is None:
            return
        rescue, units = listing(str(other.number) for other in doubles), sum(other.quantity for other in doubles)
        cost = sum(other.quantity * self._price(other) for other in doubles)
        spare = min(units, max(0.0, self._orders.displaced_units(row)))
        needed, slack = day + PART_WAIT, self._terms.usual_slack.get(row.supplier or "", 0)
        has_time = not slack or day - slack >= _NOTICE
        day -= slack * has_time
        first = f"ask {self._supplier(row)} to deliver {row.number} by {self._when(day)}, and do not place {rescue}"
        second = f"place {rescue} for {money(cost)}"
        if spare > TOLERANCE:
            cut = f"cancel {row.number}" if spare >= row.quantity else f"take {number(spare)} off {row.number}"
            second += f", and {cut}"
        if (saving := units * self._price(row) - cost) > 0.005:
            advice = f"Cheapest, by {money(saving)}: {second}. Otherwise {first}."
        else:
            advice = f"Cheapest: {first}. Otherwise {second}."
        advice += " Import what is agreed."
        if not has_time:
            advice += f" That day leaves no slack, so the next run may keep {rescue} as a backup."
        reason = f"It misses a need on {self._when(needed)}, so the plan buys {number(units)} ahead of it."
        if spare < units - TOLERANCE:
            reason += f" Later needs would have taken {number(units - spare)} of those anyway."
        extra = max(0.0, cost - (units - spare) * self._price(row))
        yield replace(self._bring_forward(row, day, reason, advice), cause="rescue", cost=extra)

    def _to_be_on_time(self, row: Receipt) -> Iterator[Finding]:
        """Only as far as the late orders' other parts let it help."""
        terms, needed_on = self._terms, self._orders.needs.explosion.needed_on
        products = [product for product in (row.part, *terms.materials.inside[row.part]) if product in self._late]
        if not products or (day := self._orders.needed_sooner(row)) is None:
            return
        helps = {item: needed_on(row.part, item, self._but_for_open_orders(item, 1)) - PART_WAIT for item in products}
        day, arrival = max(day, min(helps.values())), self._horizon.day(row.arrives_on)
        late = []
        for line in (line for product in products if helps[product] < arrival for line in self._late[product]):
            leaves = line.due - terms.transport.fastest_to(line.customer).transit_days
            leaves -= terms.production.days_to_start(line.product, line.quantity)
            if needed_on(row.part, line.product, leaves) <= arrival:
                late.append(str(line.order))
        if late and day < arrival:
            reason = f"Order {late[0]} waits for it." if len(late) == 1 else f"Orders {listing(late)} wait for it."
            yield self._bring_forward(row, day, reason, "Ask the supplier, and import the new arrives_on.")

    @cached_method
    def _but_for_open_orders(self, item: str, units: float) -> int:
        """The day on which units could be used if the open orders that should come sooner were there."""
        materials = self._terms.materials
        if self._is_awaited_late(item):
            return 0
        days = [self._supply.ready_day(item, units)] if item in materials.parts else []
        if item in materials.recipe:
            parts = (self._but_for_open_orders(part, each * units) for part, each in materials.recipe[item].items())
            days.append(self._orders.needs.explosion.first_use(item, max(parts, default=0)))
        return min(days)

    @cached_method
    def _is_awaited_late(self, part: str) -> bool:
        return any(self._orders.needed_sooner(row) is not None for row in self._orders.placed if row.part == part)

    def _bring_forward(self, row: Receipt, day: int, reason: str, advice: str) -> Finding:
        days = count(self._horizon.day(row.arrives_on) - day, "day")
        message = f"Bring {self._order(row)} forward by {days}, to {self._when(day)}."
        finding = self._finding(FindingKind.BRING_FORWARD, row, message, reason, advice)
        return replace(finding, severity=Severity.ACT, day=self._horizon.date(day))

    def _cut(self, row: Receipt, units: float) -> Iterator[Finding]:
        saving = units * self._price(row)
        if saving < self._trifle * (1 if units >= _LEAST_SHARE * row.quantity else _LARGE):
            return
        ordered = self._orders.purchases[row.number].quantity
        if units >= ordered - TOLERANCE:
            kind, message, change = FindingKind.CANCEL, f"Cancel {self._order(row)}.", "the status cancelled"
        else:
            message = f"Reduce {self._order(row)} by {number(units)}, to {number(row.quantity - units)}."
            kind, change = FindingKind.REDUCE, f"the quantity {number(ordered - units)}"
        reason = "No order, forecast or safety stock needs these units."
        finding = self._finding(kind, row, message, reason, f"If the supplier agrees, import {change}.")
        yield replace(finding, cost=saving, quantity=units)

    def _put_back(self, row: Receipt, units: float, day: int, needed: int) -> Iterator[Finding]:
        days = day - self._horizon.day(row.arrives_on)
        saving = units * days * self._terms.materials.holding_cost[row.part]
        if days < _LEAST_DAYS or saving < self._trifle or self._has_left(row) or self._is_safer_now(row, day):
            return
        reason = f"Its first unit is not needed until {self._when(needed)}."
        if self._terms.usual_slack.get(row.supplier or ""):
            reason += f" The new day leaves {count(needed - PART_WAIT - day, 'day')} of slack."
        message = f"Put {self._order(row)} back by {count(days, 'day')}, to {self._when(day)}."
        advice = "If the supplier agrees at the same price, import the new arrives_on."
        finding = self._finding(FindingKind.PUT_BACK, row, message, reason, advice)
        yield replace(finding, cost=saving, day=self._horizon.date(day), quantity=units)

    def _has_left(self, row: Receipt) -> bool:
        routes = self._terms.transport.from_supplier(row.supplier or "")
        transit = max((route.transit_days for route in routes if route.mode == row.mode), default=0)
        return self._horizon.day(row.arrives_on) - transit < _NOTICE

    def _is_safer_now(self, row: Receipt, day: int) -> bool:
        """A later delivery would run into a disruption, or into a period in which the supplier may be out."""
        events = self._terms.disruptions.on_orders(row.supplier or "", row.part)
        may_be_out = any(s.outage_percent for s in self._terms.snapshot.suppliers if s.supplier == row.supplier)
        return (may_be_out and day not in self._horizon.first_stage) or any(
            event.row.kind != DisruptionKind.PRICE and event.days.start <= day and event.days.stop > 0
            for event in events
        )

    def _surpluses(self) -> Iterator[Finding]:
        orders = self._orders
        spare = dict(orders.left_over(r for r in orders.proposed if orders.lots(r)[0] > 1 or orders.least_value(r)))
        baskets = grouped(orders.purchases.values() if spare else (), lambda row: (row.supplier, row.ordered_on))
        unused = {row.number: units for row, units in spare.items()}
        for row, units in spare.items():
            if units * self._price(row) < self._trifle or units <= row.quantity / 2:
                continue
            minimum, least, own = orders.lots(row)[0], orders.least_value(row), orders.purchases[row.number]
            basket = baskets[own.supplier, own.ordered_on]
            needed = sum((line.quantity - unused.get(line.number, 0.0)) * line.price for line in basket)
            if units < min(minimum, row.quantity):
                reason = f"The smallest order is {minimum:,}, and the plan needs {number(row.quantity - units)}."
                yield self._surplus(row, units, "lot_size", reason, "Ask for a smaller lot before placing it.")
            elif needed < least - TOLERANCE:
                reason = (
                    f"{self._supplier(row)} takes no order under {money(least)}, and what the plan needs of that "
                    f"day's order is worth {money(needed)}."
                )
                advice = (
                    "Ask it to waive its minimum before placing the order, or fill it with parts that you will use."
                )
                yield self._surplus(row, units, "min_value", reason, advice)

    def _surplus(self, row: Receipt, units: float, cause: str, reason: str, advice: str) -> Finding:
        message = f"{self._order(row)} leaves {number(units)} that no order or forecast needs."
        finding = self._finding(FindingKind.SURPLUS, row, message, reason, advice)
        return replace(finding, severity=Severity.NOTE, cause=cause, cost=units * self._price(row), quantity=units)

    def _finding(self, kind: FindingKind, row: Receipt, message: str, reason: str, advice: str) -> Finding:
        finding = Finding(kind, Severity.CHECK, message, reason, advice=advice, item=row.part, supplier=row.supplier)
        return replace(finding, number=row.number, day=row.arrives_on, quantity=row.quantity)

    def _order(self, row: Receipt) -> str:
        part = self._names.items.get(row.part, row.part)
        return f"{row.number} ({self._names.measure(row.quantity, row.part)} of {part} from {self._supplier(row)})"

    def _supplier(self, row: Receipt) -> str:
        return self._names.suppliers.get(row.supplier or "", row.supplier or "")

    def _price(self, row: Receipt) -> float:
        return self._orders.purchases[row.number].price

    def _when(self, day: int) -> str:
        return on(self._horizon.date(day))
