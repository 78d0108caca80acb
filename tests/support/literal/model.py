"""The literal model's columns and rows. Firm builds and shipments must be covered, and none in the look-ahead."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.contrib.appsi.solvers import Highs

from scope3db.planning.plan import Build, ExtraUnits, Plan, Purchase, Shipment

from . import limits, market
from .facts import Facts
from .scenarios import sheet_scenarios
from .stage import add_stage, require


class Context:
    """What all scenarios of one snapshot share."""

    def __init__(self, snapshot, scenarios=None):
        self.facts = facts = Facts(snapshot)
        self.scenarios = list(scenarios or sheet_scenarios(snapshot))
        self.forecast = facts.forecast_lines()
        self.first_buys, self.later_buys = market.first_stage_buys(facts), market.look_ahead_buys(facts)
        self.first_jobs, self.later_jobs = facts.jobs(facts.first_days), facts.jobs(facts.later_days)
        needs = limits.needs(facts, self.scenarios)
        self.limits = limits.purchase_limits(facts, needs, self.first_buys)
        self.build_limits = limits.build_limits(facts, needs)
        self.first_sends = facts.sends(facts.orders, facts.first_days)
        self.later_sends = facts.sends(facts.orders + [line for line, _ in self.forecast], facts.later_days)


def _grouped(columns, records, key):
    groups = defaultdict(list)
    for n, record in enumerate(records):
        groups[key(record)].append(columns[n])
    return groups


def _use_phantoms_first(stage, facts):
    """A sub-assembly is made from its components only on a day that empties its stock."""
    plenty = 1000  # more than any test plant holds or builds
    stocked = [code for code in facts.phantoms if facts.opening[code] or any(code == r[0] for r in facts.firm_arrivals)]
    stage.emptied = pyo.Var(stocked, range(len(facts.first_days)), within=pyo.Binary)
    for phantom, t in stage.emptied:
        come = sum(units for part, day, units in facts.firm_arrivals if (part, day) == (phantom, facts.first_days[t]))
        stage.rows.add(stage.assembled[phantom, t] <= plenty * stage.emptied[phantom, t])
        stage.rows.add(stage.stock[phantom, t] - come <= plenty * (1 - stage.emptied[phantom, t]))


def _add_first_stage(stage, context):
    facts, buys, jobs, sends = context.facts, context.first_buys, context.first_jobs, context.first_sends
    value = facts.firm_margin() + add_stage(
        stage,
        facts,
        facts.first_days,
        buys,
        jobs,
        sends,
        facts.opening,
        facts.firm_arrivals,
        [],
        pyo.NonNegativeIntegers,
    )
    value -= sum((buy.price + buy.carriage) * stage.buy[n] for n, buy in enumerate(buys))
    value -= sum(facts.made[job.item].manufacturing_cost * stage.build[n] for n, job in enumerate(jobs))

    for (supplier, part), units in _grouped(stage.buy, buys, lambda b: (b.quote.supplier, b.quote.part)).items():
        if (capacity := facts.capacity(supplier, part, facts.now)) < math.inf:
            left = math.floor(capacity + 1e-9) - facts.firm_orders(supplier, part, facts.now)
            stage.rows.add(sum(units) <= max(0, left))
    for part, units in _grouped(stage.buy, buys, lambda buy: buy.quote.part).items():
        stage.rows.add(sum(units) <= context.limits[part])
    for item, units in _grouped(stage.build, jobs, lambda job: job.item).items():
        stage.rows.add(sum(units) <= context.build_limits[item])
    _use_phantoms_first(stage, facts)
    value -= _add_lots(stage, context) + _add_suppliers_terms(stage, context)

    stage.left = pyo.Var([line.key for line in facts.orders], within=pyo.NonNegativeReals)
    sent = _grouped(stage.send, sends, lambda send: send.line.key)
    for line in facts.orders:
        stage.rows.add(sum(sent[line.key]) + stage.left[line.key] == facts.open[line.key])
        if not facts.ahead:
            value -= facts.unserved_charge(line) * stage.left[line.key]
        elif line.due <= facts.now.end:
            value -= facts.charge(line) * stage.left[line.key]

    _add_quality(stage, context)
    stage.earnings = pyo.Expression(expr=value)


def _add_lots(stage, context):
    """Packs, minimums and the quantities at which each price holds. Returns the lines' order costs."""
    buys = context.first_buys
    stage.packs = pyo.Var([n for n, buy in enumerate(buys) if buy.quote.pack_size], within=pyo.NonNegativeIntegers)
    for n in stage.packs:
        stage.rows.add(stage.buy[n] == buys[n].quote.pack_size * stage.packs[n])
    lumpy = [
        n
        for n, b in enumerate(buys)
        if b.quote.min_order_quantity or b.quote.order_cost or b.least or b.most < math.inf
    ]
    stage.placed = pyo.Var(lumpy, within=pyo.Binary)
    prices = defaultdict(list)
    for n in lumpy:
        buy, placed = buys[n], stage.placed[n]
        stage.rows.add(stage.buy[n] <= min(buy.most, context.limits[buy.quote.part]) * placed)
        stage.rows.add(stage.buy[n] >= max(buy.least, buy.quote.min_order_quantity or 0) * placed)
        prices[buy.key].append(placed)
    for placed in prices.values():
        stage.rows.add(sum(placed) <= 1)
    return sum(buys[n].quote.order_cost * stage.placed[n] for n in lumpy)


def _add_suppliers_terms(stage, context):
    """Returns what the days cost on which the plan, and no firm line, orders from a supplier."""
    facts, buys = context.facts, context.first_buys
    days = _grouped(range(len(buys)), buys, lambda buy: (facts.suppliers[buy.quote.supplier], buy.day))
    days = [
        (supplier, day, lines)
        for (supplier, day), lines in days.items()
        if supplier.order_cost or supplier.min_order_value
    ]
    stage.ordering = pyo.Var(range(len(days)), within=pyo.Binary)
    cost = 0
    for ordering, (supplier, day, lines) in zip(stage.ordering.values(), days, strict=True):
        firm = [
            row for row in facts.snapshot.firm.purchases if (row.supplier, row.ordered_on) == (supplier.supplier, day)
        ]
        for n in lines:
            stage.rows.add(stage.buy[n] <= context.limits[buys[n].quote.part] * ordering)
        worth = sum(row.price * row.quantity for row in firm) + sum(buys[n].price * stage.buy[n] for n in lines)
        stage.rows.add(worth >= supplier.min_order_value * ordering)
        cost += 0 if firm else supplier.order_cost * ordering
    return cost


def _add_quality(stage, context):
    facts = context.facts
    base, sensitivity = facts.settings.base_quality, facts.settings.quality_sensitivity
    new = [
        (facts.weights[buy.quote.part], facts.grade(buy.quote), stage.buy[n])
        for n, buy in enumerate(context.first_buys)
        if facts.weights[buy.quote.part]
    ]
    firm = [
        (facts.weights[row.part], facts.grade(facts.quote_of(row)), row.quantity)
        for row in facts.snapshot.firm.purchases
        if facts.now.start <= row.ordered_on <= facts.now.end and facts.weights[row.part]
    ]

    def above(level, terms):
        return sum(weight * (grade - level) * units for weight, grade, units in terms)

    if any(grade < base for _, grade, _ in new):
        stage.rows.add(above(base, new) + max(0, above(base, firm) + facts.stock_credit()) >= 0)

    pairs = list(facts.ordered_now) if facts.ahead else []
    grades = [grade for _, grade, _ in new + firm] or [base]
    steps = {}  # the lowest hundredth above the base at which each set of extra units is won
    for step in range(1, round((max(grades) - base) * 100) + 2):
        won = tuple(math.floor(step / 100 * sensitivity * facts.ordered_now[pair] + 0.5 + 1e-9) for pair in pairs)
        if any(won):
            steps.setdefault(won, step)
    stage.reached = pyo.Var(list(steps.values()), within=pyo.Binary)
    stage.extra = pyo.Var(pairs, within=pyo.NonNegativeIntegers)
    for n, pair in enumerate(pairs):
        stage.rows.add(stage.extra[pair] <= sum(won[n] * stage.reached[step] for won, step in steps.items()))
    if steps:
        stage.rows.add(sum(stage.reached.values()) <= 1)
        stage.rows.add(sum(stage.reached.values()) <= sum(units for _, _, units in new + firm))
    most_weight = sum(facts.weights[part] * limit for part, limit in context.limits.items())
    most_weight += sum(weight * units for weight, _, units in firm)
    for step in steps.values():
        level = base + step / 100 - 1e-7
        slack = most_weight * max(0, level - min(grades))
        require(stage, above(level, new + firm) + slack * (1 - stage.reached[step]) >= 0)


def _add_look_ahead(stage, first, context, scenario):
    facts, buys, jobs, sends = context.facts, context.later_buys, context.later_jobs, context.later_sends
    opening = {
        item: first.stock[item, len(facts.first_days) - 1] for item in [*facts.parts, *facts.phantoms, *facts.products]
    }
    arrivals = facts.firm_arrivals + [(b.quote.part, b.arrival, first.buy[n]) for n, b in enumerate(context.first_buys)]
    under_way = [(job, first.build[n]) for n, job in enumerate(context.first_jobs)]
    value = add_stage(
        stage, facts, facts.later_days, buys, jobs, sends, opening, arrivals, under_way, pyo.NonNegativeReals
    )
    for n, buy in enumerate(buys):
        value -= (buy.price * scenario.price.get((buy.quote.supplier, buy.quote.part), 1) + buy.carriage) * stage.buy[n]
    for n, job in enumerate(jobs):
        value -= facts.made[job.item].manufacturing_cost * scenario.manufacturing_cost.get(job.item, 1) * stage.build[n]

    ordered = _grouped(stage.buy, buys, lambda buy: (buy.quote.supplier, buy.quote.part, facts.period(buy.day)))
    for (supplier, part, period), units in ordered.items():
        factor = scenario.capacity.get((supplier, part), 1)
        capacity = factor * facts.capacity(supplier, part, period) if factor else 0
        if capacity < math.inf:
            stage.rows.add(sum(units) <= max(0, capacity - facts.firm_orders(supplier, part, period)))

    demand = [(line, first.left[line.key]) for line in facts.orders]
    for line, mean in context.forecast:
        won = line.key[2] == facts.ahead[0].period and line.key[:2] in first.extra
        demand.append((line, scenario.demand.get(line.key, mean) + (first.extra[line.key[:2]] if won else 0)))
    stage.unserved = pyo.Var(range(len(demand)), within=pyo.NonNegativeReals)
    sent = _grouped(stage.send, sends, lambda send: send.line.key)
    for n, (line, units) in enumerate(demand):
        stage.rows.add(sum(sent[line.key]) + stage.unserved[n] == units)
        value -= facts.unserved_charge(line) * stage.unserved[n]
    stage.earnings = pyo.Expression(expr=value)


def _assemble(context, weighted_scenarios):
    model = pyo.ConcreteModel()
    model.first = pyo.Block()
    _add_first_stage(model.first, context)
    weighted_scenarios = weighted_scenarios if context.facts.ahead else []
    model.ahead = pyo.Block(range(len(weighted_scenarios)))
    value = model.first.earnings
    for n, (weight, scenario) in enumerate(weighted_scenarios):
        _add_look_ahead(model.ahead[n], model.first, context, scenario)
        value += weight * model.ahead[n].earnings
    model.objective = pyo.Objective(expr=value, sense=pyo.maximize)
    return model


def extensive_form(context):
    """`model.first` is the first stage and `model.ahead[n]` scenario n's look-ahead; each has its `earnings`."""
    return _assemble(context, [(scenario.probability, scenario) for scenario in context.scenarios])


def scenario_model(context, scenario):
    """The first stage with one scenario at full weight, as decomposition libraries want it."""
    return _assemble(context, [(1.0, scenario)])


@dataclass(frozen=True)
class Solution:
    objective: float
    bound: float
    first_stage: float  # profit less charges
    plan: Plan


def _plan(first, context):
    def used(columns):
        return [(key, units) for key in columns if (units := round(columns[key].value or 0))]

    buys = [(context.first_buys[n], units) for n, units in used(first.buy)]
    jobs = [(context.first_jobs[n], units) for n, units in used(first.build)]
    sends = [(context.first_sends[n], units) for n, units in used(first.send)]
    return Plan(
        tuple(Purchase(b.quote.supplier, b.quote.part, b.mode, units, b.day, b.arrival, b.price) for b, units in buys),
        tuple(Build(job.item, units, job.days[0], job.days[-1]) for job, units in jobs),
        tuple(Shipment(s.line.key, s.mode, units, s.day, s.arrival) for s, units in sends),
        tuple(ExtraUnits(*pair, units) for pair, units in used(first.extra)),
    )


def solve_literally(snapshot, scenarios=None, *, gap=1e-6, time_limit=600, fixed=None):
    """With `fixed`, the worth of that plan instead of the best one's."""
    context = Context(snapshot, scenarios)
    model = extensive_form(context)
    if fixed is not None:
        _fix(model.first, context, fixed)
    solver = Highs()
    solver.config.mip_gap, solver.config.time_limit = gap, time_limit
    result = solver.solve(model)
    return Solution(
        pyo.value(model.objective),
        result.best_objective_bound,
        pyo.value(model.first.earnings),
        _plan(model.first, context),
    )


def _fix(first, context, plan):
    units = Counter()
    for row in plan.purchases:
        units[row.supplier, row.part, row.mode, row.ordered_on] += row.quantity
    for row in plan.builds:
        units[row.product, row.built_on] += row.quantity
    for row in plan.shipments:
        units[row.order, row.mode, row.shipped_on] += row.quantity
    for row in plan.extra_units:
        units[row.customer, row.product] += row.quantity
    columns = {key: sum(prices) for key, prices in _grouped(first.buy, context.first_buys, lambda buy: buy.key).items()}
    columns |= {(job.item, job.days[0]): first.build[n] for n, job in enumerate(context.first_jobs)}
    columns |= {(s.line.key, s.mode, s.day): first.send[n] for n, s in enumerate(context.first_sends)}
    columns |= dict(first.extra.items())
    if strays := set(+units) - set(columns):
        raise ValueError(f"The literal model has no column for {strays}")
    for key, column in columns.items():
        first.rows.add(column == units[key])
