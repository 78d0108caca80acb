"""The constants of the literal model, each worked out the long way."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from statistics import fmean

from scope3db.planning.snapshot import Supplier

from .horizon import DAY, extended


def days_from(first, last):
    return [first + n * DAY for n in range((last - first).days + 1)]


@dataclass(frozen=True)
class Line:
    key: object  # an order's code, or (customer, product, period)
    customer: str
    product: str
    price: float
    deadline: date
    due: date
    is_order: bool = False


@dataclass(frozen=True)
class Job:
    item: str
    days: tuple  # the working days that a build occupies


@dataclass(frozen=True)
class Send:
    line: Line
    mode: str
    day: date
    arrival: date
    margin: float  # revenue less freight, carbon, penalty and the charge for lateness


class Facts:
    def __init__(self, snapshot):
        self.snapshot, self.settings = snapshot, snapshot.settings
        self.products = {p.product: p for p in snapshot.products}
        assemblies = {line.product for line in snapshot.bom}
        self.phantoms = [p.part for p in snapshot.parts if p.part in assemblies and p.build_days is None]
        self.parts = {p.part: p for p in snapshot.parts if p.part not in self.phantoms}
        self.made = self.products | {code: part for code, part in self.parts.items() if code in assemblies}
        self.suppliers = {
            q.supplier: Supplier(q.supplier, order_cost=self.settings.order_cost) for q in snapshot.quotes
        }
        for row in snapshot.suppliers:
            cost = self.settings.order_cost if row.order_cost is None else row.order_cost
            self.suppliers[row.supplier] = replace(row, order_cost=cost)
        self.firm_arrivals = [(row.part, row.arrives_on, row.quantity) for row in snapshot.receipts] + [
            (row.product, row.finished_on, row.quantity - row.scrapped)
            for row in snapshot.firm.builds
            if row.finished_on >= snapshot.as_of
        ]
        self.open = {
            o.order: max(0, o.quantity - sum(s.quantity for s in snapshot.firm.shipments if s.order == o.order))
            for o in snapshot.orders
        }
        self.lines = {o.order: self._order_line(o) for o in snapshot.orders}
        self.opening = Counter(snapshot.opening_stock)
        self._lay_out_time()
        self.orders = [line for line in self.lines.values() if line.due <= self.end and self.open[line.key]]

        today = snapshot.as_of
        bought = {
            part: fmean([q.price * self.rate(q, today) for q in self.in_force(part, today)] or [0])
            for part in self.parts
            if part not in self.made
        }
        inside = {item: self.explode({item: 1}) for item in self.parts | self.products}
        self.value = {item: sum(inside[item][part] * bought[part] for part in bought) for item in inside}
        self.full_cost = {
            item: self.value[item] + sum(inside[item][code] * row.manufacturing_cost for code, row in self.made.items())
            for item in inside
        }
        self.holding = {
            code: self.value[code] * self.settings.holding_rate_per_year / 365
            if item.holding_cost_per_day is None
            else item.holding_cost_per_day
            for code, item in (self.parts | self.products).items()
        }
        for phantom in self.phantoms:
            self.holding[phantom] = sum(n * self.holding[part] for part, n in self.recipe(phantom).items())
        self.weights = self._entropy_weights()
        self.ordered_now = Counter()
        for order in snapshot.orders:
            if self.now.start <= order.deadline <= self.now.end and order.product in self.products:
                self.ordered_now[order.customer, order.product] += order.quantity

    def _lay_out_time(self):
        snapshot = self.snapshot
        coming = [period for period in snapshot.periods if period.end >= snapshot.as_of]
        horizon = coming[: self.settings.horizon_periods]
        usual_end = horizon[-1].end
        for order in snapshot.orders:
            if order.agreed_deadline and self.open[order.order] and order.deadline <= usual_end:
                while horizon[-1].end < order.agreed_deadline:
                    if len(horizon) < len(coming):
                        horizon.append(coming[len(horizon)])
                    else:
                        horizon[-1] = replace(horizon[-1], end=order.agreed_deadline)
        self.first_days = days_from(snapshot.as_of, horizon[0].end)
        self.horizon = horizon = extended(self, horizon, coming)
        self.now, self.ahead, self.end = horizon[0], horizon[1:], horizon[-1].end
        self.later_days = days_from(self.now.end + DAY, self.end)

    def _order_line(self, order):
        usual = self.products[order.product].price if order.product in self.products else 0
        price = usual if order.price is None else order.price
        due = order.agreed_deadline or order.deadline
        return Line(order.order, order.customer, order.product, price, order.deadline, due, is_order=True)

    def forecast_lines(self):
        """With a line of mean 0 wherever quality could win units and no forecast stands."""
        rows = {(f.customer, f.product, f.period): f for f in self.snapshot.forecast}
        lines = []
        for period in self.ahead:
            pairs = [key[:2] for key in rows if key[2] == period.period]
            if period is self.ahead[0]:
                pairs += [pair for pair in self.ordered_now if pair not in pairs]
            for customer, product in pairs:
                key = customer, product, period.period
                due = (key in rows and rows[key].deadline) or period.end
                line = Line(key, customer, product, self.products[product].price, due, due)
                lines.append((line, rows[key].mean if key in rows else 0))
        return lines

    def recipe(self, item):
        """What a build of one unit takes from the stores, were no phantom in stock."""
        total = Counter()
        for line in self.snapshot.bom:
            if line.product == item:
                inner = self.recipe(line.part) if line.part in self.phantoms else {line.part: 1}
                total.update({part: units * line.quantity for part, units in inner.items()})
        return total

    def explode(self, amounts):
        """These amounts and all that is inside them, through every level."""
        total = Counter(amounts)
        for item, amount in amounts.items():
            total.update(self.explode({part: amount * units for part, units in self.recipe(item).items()}))
        return total

    def build_days(self, item, start):
        days, day = [start], start
        while len(days) < self.made[item].build_days:
            day += DAY
            days += [day] * self.works(day)
        return tuple(days)

    def daily_hours(self, item):
        routing = [row for row in self.snapshot.routings if row.item == item and item in self.made]
        return Counter({row.resource: row.hours / self.made[item].build_days for row in routing})

    def jobs(self, days):
        jobs = [
            Job(item, self.build_days(item, day))
            for item in self.made
            if all(
                self.daily_hours(item)[row.resource] <= row.hours_per_day + row.overtime_hours_per_day + 1e-9
                for row in self.snapshot.resources
            )
            for day in filter(self.works, days)
        ]
        return [job for job in jobs if job.days[-1] <= self.end]

    def firm_load(self, resource, day):
        return sum(
            row.quantity
            * dict(self.daily_hours(row.product) if row.daily_hours is None else row.daily_hours).get(resource, 0)
            for row in self.snapshot.firm.builds
            if row.built_on <= day <= row.finished_on and self.works(day)
        )

    def works(self, day):
        return day.weekday() in self.settings.working_days and day not in self.snapshot.closed_days

    def period(self, day):
        return next(period for period in self.horizon if period.start <= day <= period.end)

    def in_force(self, part, day):
        covering = [
            q for q in self.snapshot.quotes if q.part == part and (q.valid_from or day) <= day <= (q.valid_to or day)
        ]
        return list({q.supplier: q for q in sorted(covering, key=lambda q: q.valid_from or date.min)}.values())

    def rate(self, quote, day):
        if quote.currency in (None, self.settings.currency):
            return 1
        rates = sorted(
            (r.valid_from or date.min, r.rate) for r in self.snapshot.exchange_rates if r.currency == quote.currency
        )
        return ([r for r in rates if r[0] <= day] or rates[:1])[-1][1]

    def quote_of(self, purchase):
        quotes = self.in_force(purchase.part, purchase.ordered_on)
        return next((q for q in quotes if q.supplier == purchase.supplier), None)

    def grade(self, quote):
        return quote.quality if quote and quote.quality is not None else self.settings.base_quality

    def eligible(self, quote):
        return quote.quality is None or quote.quality >= (self.parts[quote.part].min_quality or 0)

    def _entropy_weights(self):
        divergence = {}
        for part in self.parts:
            grades = [self.grade(q) for q in self.in_force(part, self.snapshot.as_of)]
            if len(set(grades)) < 2:
                divergence[part] = 0
            else:
                entropy = -sum(g / sum(grades) * math.log(g / sum(grades)) for g in grades if g)
                divergence[part] = 1 - entropy / math.log(len(grades))
        total = sum(divergence.values())
        return {part: d / total if total else 1 / len(divergence) for part, d in divergence.items()}

    def events(self, kind, day, **key):
        return [
            event
            for event in self.snapshot.disruptions
            if event.kind == kind
            and (event.start or day) <= day <= (event.end or day)
            and all(getattr(event, column) in (None, wanted) for column, wanted in key.items())
        ]

    def capacity_factor(self, supplier, part, day):
        return math.prod(event.value for event in self.events("capacity", day, supplier=supplier, part=part))

    def capacity(self, supplier, part, period):
        rows = {c.period: c.quantity for c in self.snapshot.capacities if (c.supplier, c.part) == (supplier, part)}
        quantity = rows.get(None, math.inf)
        for earlier in self.snapshot.periods:
            if earlier.start <= period.start:
                quantity = rows.get(earlier.period, quantity)
        if quantity == math.inf:
            return quantity
        return quantity * fmean(self.capacity_factor(supplier, part, d) for d in days_from(period.start, period.end))

    def firm_orders(self, supplier, part, period):
        return sum(
            row.quantity
            for row in self.snapshot.firm.purchases
            if (row.supplier, row.part) == (supplier, part) and period.start <= row.ordered_on <= period.end
        )

    def transit(self, lane):
        mode = next(m for m in self.snapshot.modes if m.mode == lane.mode)
        days = math.ceil(round(lane.distance_km / (mode.speed_kmh * mode.hours_per_day), 9))
        return days if lane.transit_days is None else lane.transit_days

    def ways(self, lanes, party, day, tonnes):
        """By mode, the transit days and a unit's freight and carbon."""
        ways = {}
        for lane in lanes:
            if lane.party == party:
                rates = sorted(
                    (r.valid_from or date.min, r.cost_per_tonne_km)
                    for r in self.snapshot.freight_rates
                    if r.mode == lane.mode
                )
                rate = ([r for r in rates if r[0] <= day] or rates[:1] or [(None, 0)])[-1][1]
                cost = tonnes * (rate * lane.distance_km + self.period(day).carbon_price * lane.emissions_per_tonne)
                ways[lane.mode] = self.transit(lane), cost
        return ways or {"direct": (0, 0.0)}

    def penalty(self, line, arrival):
        tiers = sorted((tier.from_day, tier.percent_per_day) for tier in self.snapshot.penalties)
        percent = 0
        for late in range(1, (arrival - line.deadline).days + 1):
            percent += ([0] + [rate for start, rate in tiers if start <= late])[-1]
        return line.price * min(100, percent) / 100

    def charge(self, line):
        """What every charge on a unit of the line is a multiple of."""
        cost = self.value[line.product] + (
            self.made[line.product].manufacturing_cost if line.product in self.made else 0
        )
        return self.settings.lateness_weight * (max(line.price, cost) if line.is_order else line.price)

    def late_charge(self, line, arrival):
        days = (arrival - line.due).days
        return self.charge(line) * (1 + 0.01 * days * line.is_order) if days > 0 else 0

    def margin(self, line, arrival, carriage):
        return line.price - carriage - self.penalty(line, arrival) - self.late_charge(line, arrival)

    def unserved_charge(self, line):
        waiting = self.late_charge(line, self.end + DAY) if line.is_order else 0
        return waiting + self.charge(line) + self.penalty(line, self.end + DAY)

    def customer_ways(self, line, day):
        return self.ways(
            self.snapshot.customer_lanes, line.customer, day, (self.products | self.parts)[line.product].weight_t
        )

    def sends(self, lines, days):
        sends = []
        for day in filter(self.works, days):
            for line in lines:
                for mode, (transit, carriage) in self.customer_ways(line, day).items():
                    window = self.settings.early_delivery_days
                    exact = line.due - transit * DAY
                    while not self.works(exact):
                        exact, window = exact - DAY, window + 1
                    arrival = day + transit * DAY
                    closed = self.events("lane_closed", day, customer=line.customer, mode=mode, supplier=None)
                    if arrival >= line.due - window * DAY and not closed:
                        sends.append(Send(line, mode, day, arrival, self.margin(line, arrival, carriage)))
        return sends

    def stock_credit(self):
        snapshot = self.snapshot
        opened = snapshot.opening_stock if snapshot.period_opening_stock is None else snapshot.period_opening_stock
        credit = 0
        for part in self.parts:
            before = [
                (row.ordered_on, self.grade(self.quote_of(row)))
                for row in snapshot.firm.purchases
                if row.part == part and row.ordered_on < self.now.start
            ]
            grades = [max(before)[1]] if before else [self.grade(q) for q in self.in_force(part, snapshot.as_of)]
            credit += (
                self.weights[part] * opened.get(part, 0) * max([0] + [g - self.settings.base_quality for g in grades])
            )
        return credit

    def firm_margin(self):
        """What the firm rows of the first stage earn, less what they cost."""
        firm, total = self.snapshot.firm, 0
        for row in firm.purchases:
            if row.ordered_on in self.first_days:
                tonnes = self.parts[row.part].weight_t
                ways = self.ways(self.snapshot.supplier_lanes, row.supplier, row.ordered_on, tonnes)
                quote = self.quote_of(row)
                total -= row.quantity * (row.price + ways.get(row.mode, (0, 0))[1]) + (quote.order_cost if quote else 0)
        for supplier, day in {(row.supplier, row.ordered_on) for row in firm.purchases}:
            if day in self.first_days:
                total -= self.suppliers[supplier].order_cost
        rows = {part.part: part for part in self.snapshot.parts} | self.products
        for row in firm.builds:
            if row.built_on in self.first_days:
                total -= row.quantity * rows[row.product].manufacturing_cost
        for row in firm.shipments:
            if row.shipped_on in self.first_days:
                line = self.lines[row.order]
                carriage = self.customer_ways(line, row.shipped_on).get(row.mode, (0, 0))[1]
                total += row.quantity * self.margin(line, row.arrives_on, carriage)
        return total
