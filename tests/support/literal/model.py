"""The literal model's columns and rows. Firm builds and shipments must lie in the first stage and be covered."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.contrib.appsi.solvers import Highs

from scope3db.planning.plan import Build, ExtraUnits, Plan, Purchase, Shipment

from .facts import DAY, Facts, sheet_scenarios


class Context:
    """What all scenarios of one snapshot share."""

    def __init__(self, snapshot, scenarios=None):
        self.facts = facts = Facts(snapshot)
        self.scenarios = list(scenarios or sheet_scenarios(snapshot))
        self.limits = facts.purchase_limits(self.scenarios)
        self.build_limits = facts.build_limits(self.scenarios)
        self.forecast = facts.forecast_lines()
        self.first_buys = facts.buys(facts.first_days)
        self.later_buys = facts.look_ahead_buys()
        self.first_sends = facts.sends(facts.orders, facts.first_days)
        self.later_sends = facts.sends(facts.orders + [line for line, _ in self.forecast], facts.later_days)


def _require(stage, relation):
    if relation is not True:
        stage.rows.add(relation)


def _add_stage(stage, facts, days, buys, sends, opening, arrivals, domain):
    """Purchases, builds, dispatches and both stores over `days`. Returns what dispatches earn less the stores' cost."""
    snapshot, settings = facts.snapshot, facts.settings
    items = [*facts.parts, *facts.phantoms, *facts.products]
    steps = range(len(days))
    stage.rows = pyo.ConstraintList()
    stage.buy = pyo.Var(range(len(buys)), within=domain)
    stage.build = pyo.Var(list(facts.products), steps, within=domain)
    stage.send = pyo.Var(range(len(sends)), within=domain)
    stage.stock = pyo.Var(items, steps, within=pyo.NonNegativeReals)
    stored = [code for code, part in facts.parts.items() if part.storage_capacity is not None]
    stage.part_overflow = pyo.Var(stored, steps, within=pyo.NonNegativeReals)
    stage.finished_overflow = pyo.Var([] if settings.finished_storage is None else steps, within=pyo.NonNegativeReals)
    guarded = [code for code, part in facts.parts.items() if part.safety_stock]
    stage.below_safety = pyo.Var(guarded, steps, within=pyo.NonNegativeReals)
    stage.assembled = pyo.Var(facts.phantoms, steps, within=pyo.NonNegativeReals)  # on the day, not taken from stock

    coming, going, firm_builds = defaultdict(list), defaultdict(list), Counter()
    for part, day, units in arrivals:
        coming[part, day].append(units)
    for n, buy in enumerate(buys):
        coming[buy.quote.part, buy.arrival].append(stage.buy[n])
    for n, send in enumerate(sends):
        going[send.line.product, send.day].append(stage.send[n])
    for row in snapshot.firm.shipments:
        going[facts.lines[row.order].product, row.shipped_on].append(row.quantity)
    for row in snapshot.firm.builds:
        firm_builds[row.product, row.built_on] += row.quantity

    for t, day in enumerate(days):
        before = {item: stage.stock[item, t - 1] if t else opening[item] for item in items}
        built = {product: stage.build[product, t] + firm_builds[product, day] for product in facts.products}
        room = settings.daily_build_limit if facts.works(day) else 0
        if room is not None:
            room = max(0, room - sum(firm_builds[product, day] for product in facts.products))
            stage.rows.add(sum(stage.build[product, t] for product in facts.products) <= room)
        made = built | {phantom: stage.assembled[phantom, t] for phantom in facts.phantoms}
        for part in [*facts.parts, *facts.phantoms]:
            used = sum(line.quantity * made[line.product] for line in snapshot.bom if line.part == part)
            if part in facts.phantoms:
                used -= made[part]
                stage.rows.add(used >= 0)
            _require(stage, used <= before[part])
            stage.rows.add(stage.stock[part, t] == before[part] - used + sum(coming[part, day]))
        for product in facts.products:
            stage.rows.add(stage.stock[product, t] == before[product] + built[product] - sum(going[product, day]))
        for part in guarded:
            stage.rows.add(stage.stock[part, t] + stage.below_safety[part, t] >= facts.parts[part].safety_stock)
        for part in stored:
            limit = max(facts.parts[part].storage_capacity, facts.opening[part])
            stage.rows.add(stage.stock[part, t] - stage.part_overflow[part, t] <= limit)
        if settings.finished_storage is not None:
            limit = max(settings.finished_storage, sum(facts.opening[product] for product in facts.products))
            finished = sum(stage.stock[product, t] for product in facts.products)
            stage.rows.add(finished - stage.finished_overflow[t] <= limit)

    lowest_value = min(facts.value[product] for product in facts.products)
    return (
        sum(send.margin * stage.send[n] for n, send in enumerate(sends))
        - sum(facts.holding[item] * stage.stock[item, t] for item, t in stage.stock)
        - sum(facts.value[part] * stage.part_overflow[part, t] for part, t in stage.part_overflow)
        - sum(
            (2.01 if days[t] == facts.end else 0.01) * facts.value[part] * stage.below_safety[part, t]
            for part, t in stage.below_safety
        )
        - sum(lowest_value * stage.finished_overflow[t] for t in stage.finished_overflow)
    )


def _grouped(columns, records, key):
    groups = defaultdict(list)
    for n, record in enumerate(records):
        groups[key(record)].append(columns[n])
    return groups


def _receipts(facts):
    return [(row.part, row.arrives_on, row.quantity) for row in facts.snapshot.receipts]


def _use_phantoms_first(stage, facts):
    """A sub-assembly is made from its components only on a day that empties its stock."""
    plenty = 1000  # more than any test plant holds or builds
    stocked = [code for code in facts.phantoms if facts.opening[code] or any(code == r[0] for r in _receipts(facts))]
    stage.emptied = pyo.Var(stocked, range(len(facts.first_days)), within=pyo.Binary)
    for phantom, t in stage.emptied:
        come = sum(units for part, day, units in _receipts(facts) if (part, day) == (phantom, facts.first_days[t]))
        stage.rows.add(stage.assembled[phantom, t] <= plenty * stage.emptied[phantom, t])
        stage.rows.add(stage.stock[phantom, t] - come <= plenty * (1 - stage.emptied[phantom, t]))


def _add_first_stage(stage, context):
    facts, buys, sends = context.facts, context.first_buys, context.first_sends
    value = facts.firm_margin() + _add_stage(
        stage, facts, facts.first_days, buys, sends, facts.opening, _receipts(facts), pyo.NonNegativeIntegers
    )
    value -= sum((buy.price + buy.carriage) * stage.buy[n] for n, buy in enumerate(buys))
    value -= sum(facts.products[product].manufacturing_cost * stage.build[product, t] for product, t in stage.build)

    for (supplier, part), units in _grouped(stage.buy, buys, lambda b: (b.quote.supplier, b.quote.part)).items():
        if (capacity := facts.capacity(supplier, part, facts.now)) < math.inf:
            left = math.floor(capacity + 1e-9) - facts.firm_orders(supplier, part, facts.now)
            stage.rows.add(sum(units) <= max(0, left))
    for part, units in _grouped(stage.buy, buys, lambda buy: buy.quote.part).items():
        stage.rows.add(sum(units) <= context.limits[part])
    for product, limit in context.build_limits.items():
        stage.rows.add(sum(stage.build[product, t] for t in range(len(facts.first_days))) <= limit)
    _use_phantoms_first(stage, facts)

    stage.packs = pyo.Var([n for n, buy in enumerate(buys) if buy.quote.pack_size], within=pyo.NonNegativeIntegers)
    for n in stage.packs:
        stage.rows.add(stage.buy[n] == buys[n].quote.pack_size * stage.packs[n])
    lumpy = [n for n, buy in enumerate(buys) if buy.quote.min_order_quantity or buy.quote.order_cost]
    stage.placed = pyo.Var(lumpy, within=pyo.Binary)
    for n in lumpy:
        quote = buys[n].quote
        stage.rows.add(stage.buy[n] <= context.limits[quote.part] * stage.placed[n])
        stage.rows.add(stage.buy[n] >= (quote.min_order_quantity or 0) * stage.placed[n])
        value -= quote.order_cost * stage.placed[n]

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
        _require(stage, above(level, new + firm) + slack * (1 - stage.reached[step]) >= 0)


def _add_look_ahead(stage, first, context, scenario):
    facts, buys, sends = context.facts, context.later_buys, context.later_sends
    opening = {
        item: first.stock[item, len(facts.first_days) - 1] for item in [*facts.parts, *facts.phantoms, *facts.products]
    }
    arrivals = _receipts(facts) + [(b.quote.part, b.arrival, first.buy[n]) for n, b in enumerate(context.first_buys)]
    value = _add_stage(stage, facts, facts.later_days, buys, sends, opening, arrivals, pyo.NonNegativeReals)
    for n, buy in enumerate(buys):
        value -= (buy.price * scenario.price.get((buy.quote.supplier, buy.quote.part), 1) + buy.carriage) * stage.buy[n]
    for product, t in stage.build:
        cost = facts.products[product].manufacturing_cost * scenario.manufacturing_cost.get(product, 1)
        value -= cost * stage.build[product, t]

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
    sends = [(context.first_sends[n], units) for n, units in used(first.send)]
    return Plan(
        tuple(Purchase(b.quote.supplier, b.quote.part, b.mode, units, b.day, b.arrival, b.price) for b, units in buys),
        tuple(
            Build(product, units, *[context.facts.snapshot.as_of + t * DAY] * 2)
            for (product, t), units in used(first.build)
        ),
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
    columns = {(b.quote.supplier, b.quote.part, b.mode, b.day): first.buy[n] for n, b in enumerate(context.first_buys)}
    columns |= {(product, context.facts.first_days[t]): column for (product, t), column in first.build.items()}
    columns |= {(s.line.key, s.mode, s.day): first.send[n] for n, s in enumerate(context.first_sends)}
    columns |= dict(first.extra.items())
    if strays := set(+units) - set(columns):
        raise ValueError(f"The literal model has no column for {strays}")
    for key, column in columns.items():
        first.rows.add(column == units[key])
