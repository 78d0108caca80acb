"""The constants of the literal model, each worked out the long way."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import date
from statistics import fmean

from .horizon import DAY, extended


def days_from(first, last):
    return [first + n * DAY for n in range((last - first).days + 1)]


@dataclass(frozen=True)
class Scenario:
    """A factor that is left out is 1, and a demand that is left out is the forecast's mean."""

    name: str
    probability: float
    price: dict = field(default_factory=dict)  # by (supplier, part)
    capacity: dict = field(default_factory=dict)  # by (supplier, part)
    manufacturing_cost: dict = field(default_factory=dict)  # by product
    demand: dict = field(default_factory=dict)  # by (customer, product, period), in units


def sheet_scenarios(snapshot):
    """The scenarios of the snapshot's own sheet or, without one, the mean scenario."""
    if not snapshot.scenarios:
        means = {(f.customer, f.product, f.period): math.floor(f.mean + 0.5) for f in snapshot.forecast}
        return [Scenario("mean", 1.0, demand=means)]

    def values(name, parameter, **key):
        return [
            row.value
            for row in snapshot.scenarios
            if (row.scenario, row.parameter) == (name, parameter)
            and all(getattr(row, column) in (None, wanted) for column, wanted in key.items())
        ]

    weights = {row.scenario: 1.0 for row in snapshot.scenarios}
    weights |= {row.scenario: row.probability for row in snapshot.scenarios if row.probability is not None}
    sources = {(quote.supplier, quote.part) for quote in snapshot.quotes}
    return [
        Scenario(
            name,
            weight / sum(weights.values()),
            {(s, p): math.prod(values(name, "price", supplier=s, part=p)) for s, p in sources},
            {(s, p): math.prod(values(name, "capacity", supplier=s, part=p)) for s, p in sources},
            {p.product: math.prod(values(name, "manufacturing_cost", product=p.product)) for p in snapshot.products},
            {
                (f.customer, f.product, f.period): sum(units)
                for f in snapshot.forecast
                if (units := values(name, "demand", customer=f.customer, product=f.product))
            },
        )
        for name, weight in weights.items()
    ]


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
class Buy:
    quote: object
    mode: str
    day: date
    arrival: date
    price: float
    carriage: float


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
        self.parts = {p.part: p for p in snapshot.parts if p.part not in assemblies}
        self.phantoms = [p.part for p in snapshot.parts if p.part in assemblies]
        self.recipe = {product: self.explode({product: 1}) for product in self.products}
        self.open = {
            o.order: max(0, o.quantity - sum(s.quantity for s in snapshot.firm.shipments if s.order == o.order))
            for o in snapshot.orders
        }
        self.lines = {o.order: self._order_line(o) for o in snapshot.orders}
        self.opening = Counter(snapshot.opening_stock)
        self._lay_out_time()
        self.orders = [line for line in self.lines.values() if line.due <= self.end and self.open[line.key]]

        self.value = {part: fmean([q.price for q in self.in_force(part, snapshot.as_of)] or [0]) for part in self.parts}
        for product, recipe in self.recipe.items():
            self.value[product] = sum(units * self.value[part] for part, units in recipe.items())
        self.holding = {
            code: self.value[code] * self.settings.holding_rate_per_year / 365
            if item.holding_cost_per_day is None
            else item.holding_cost_per_day
            for code, item in (self.parts | self.products).items()
        }
        for phantom in self.phantoms:
            self.holding[phantom] = sum(n * self.holding[part] for part, n in self.explode({phantom: 1}).items())
        self.weights = self._entropy_weights()
        self.ordered_now = Counter()
        for order in snapshot.orders:
            if self.now.start <= order.deadline <= self.now.end:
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
        price = self.products[order.product].price if order.price is None else order.price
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

    def explode(self, amounts):
        total = Counter()
        for item, amount in amounts.items():
            if item in self.parts:
                total[item] += amount
            for line in self.snapshot.bom:
                if line.product == item:
                    total.update(self.explode({line.part: amount * line.quantity}))
        return total

    def works(self, day):
        return day.weekday() in self.settings.working_days and day not in self.snapshot.closed_days

    def period(self, day):
        return next(period for period in self.horizon if period.start <= day <= period.end)

    def in_force(self, part, day):
        covering = [
            q for q in self.snapshot.quotes if q.part == part and (q.valid_from or day) <= day <= (q.valid_to or day)
        ]
        return list({q.supplier: q for q in sorted(covering, key=lambda q: q.valid_from or date.min)}.values())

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

    def buys(self, days):
        buys = []
        for day in filter(self.works, days):
            for code, part in self.parts.items():
                for quote in filter(self.eligible, self.in_force(code, day)):
                    ways = self.ways(self.snapshot.supplier_lanes, quote.supplier, day, part.weight_t)
                    for mode, (transit, carriage) in ways.items():
                        key = {"supplier": quote.supplier, "part": code, "mode": mode}
                        delay = sum(event.value for event in self.events("lead_time", day, **key))
                        arrival = day + (quote.lead_time_days + int(delay) + transit) * DAY
                        if not (
                            arrival > self.end
                            or self.events("sanction", day, **key)
                            or self.events("lane_closed", day, supplier=quote.supplier, mode=mode, customer=None)
                            or self.capacity_factor(quote.supplier, code, day) == 0
                        ):
                            price = quote.price * math.prod(event.value for event in self.events("price", day, **key))
                            buys.append(Buy(quote, mode, day, arrival, price, carriage))
        return buys

    def look_ahead_buys(self):
        """Fractions may be bought, so a lot's surplus and its order cost are spread over the expected need."""
        units = Counter()
        for line in self.orders:
            units[line.product] += self.open[line.key]
        for line, mean in self.forecast_lines():
            units[line.product] += mean
        use, buys = self.explode(units), []
        for buy in self.buys(self.later_days):
            quote, need = buy.quote, max(1, use[buy.quote.part])
            smallest = pack = quote.pack_size or 1
            while smallest < (quote.min_order_quantity or 0):
                smallest += pack
            if smallest <= max(1, self.capacity(quote.supplier, quote.part, self.period(buy.day)) + 1e-9):
                price, carriage = buy.price * max(1, smallest / need), buy.carriage + quote.order_cost / need
                buys.append(replace(buy, price=price, carriage=carriage))
        return buys

    def penalty(self, line, arrival):
        tiers = sorted((tier.from_day, tier.percent_per_day) for tier in self.snapshot.penalties)
        percent = 0
        for late in range(1, (arrival - line.deadline).days + 1):
            percent += ([0] + [rate for start, rate in tiers if start <= late])[-1]
        return line.price * min(100, percent) / 100

    def charge(self, line):
        """What every charge on a unit of the line is a multiple of."""
        cost = self.value[line.product] + self.products[line.product].manufacturing_cost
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
        return self.ways(self.snapshot.customer_lanes, line.customer, day, self.products[line.product].weight_t)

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

    def _most_use(self, scenarios):
        snapshot, settings = self.snapshot, self.settings
        units = Counter()
        for line in self.orders:
            units[line.product] += self.open[line.key]
        for row in snapshot.firm.shipments:
            if row.shipped_on >= snapshot.as_of:
                units[self.lines[row.order].product] += row.quantity
        for line, mean in self.forecast_lines():
            units[line.product] += max(scenario.demand.get(line.key, mean) for scenario in scenarios)
        if self.ahead:
            for (_, product), ordered in self.ordered_now.items():
                units[product] += (10 - settings.base_quality) * settings.quality_sensitivity * ordered
        return {product: max(0, units[product] - self.opening[product]) for product in self.products}

    def build_limits(self, scenarios):
        limits = {product: math.ceil(round(units, 9)) for product, units in self._most_use(scenarios).items()}
        for row in self.snapshot.firm.builds:
            if row.built_on >= self.snapshot.as_of:
                limits[row.product] = max(0, limits[row.product] - row.quantity)
        return limits

    def purchase_limits(self, scenarios):
        snapshot, units = self.snapshot, self._most_use(scenarios)
        for row in snapshot.firm.builds:
            if row.built_on >= snapshot.as_of:
                units[row.product] += row.quantity
        need = self.explode(units)
        limits = {}
        for part in self.parts:
            missing = math.ceil(round(need[part] + self.parts[part].safety_stock - self.opening[part], 9))
            quotes = [q for q in snapshot.quotes if q.part == part and self.eligible(q)]
            lot = max([(q.min_order_quantity or 0) + (q.pack_size or 0) for q in quotes] or [0])
            limits[part] = missing + lot if missing > 0 else 0
        return limits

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
        for row in firm.builds:
            if row.built_on in self.first_days:
                total -= row.quantity * self.products[row.product].manufacturing_cost
        for row in firm.shipments:
            if row.shipped_on in self.first_days:
                line = self.lines[row.order]
                carriage = self.customer_ways(line, row.shipped_on).get(row.mode, (0, 0))[1]
                total += row.quantity * self.margin(line, row.arrives_on, carriage)
        return total
