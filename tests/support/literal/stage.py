"""What both stages of the literal model share: each day's stores, builds and resources."""

import math
from collections import Counter, defaultdict

import pyomo.environ as pyo


def require(stage, relation):
    if relation is not True:
        stage.rows.add(relation)


def add_stage(stage, facts, days, buys, jobs, sends, opening, arrivals, under_way, domain):
    """Purchases, builds, dispatches and stores over `days`. Returns what dispatches earn less stores and overtime.

    `arrivals` are items, days and units from before the stage, and `under_way` its jobs with their units.
    """
    snapshot, settings = facts.snapshot, facts.settings
    items = [*facts.parts, *facts.phantoms, *facts.products]
    steps = range(len(days))
    stage.rows = pyo.ConstraintList()
    stage.buy = pyo.Var(range(len(buys)), within=domain)
    stage.build = pyo.Var(range(len(jobs)), within=domain)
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
    started = {(job.item, job.days[0]): stage.build[n] for n, job in enumerate(jobs)}
    running = [*under_way, *((job, stage.build[n]) for n, job in enumerate(jobs))]
    for job, units in running:
        coming[job.item, job.days[-1]].append(units)
    for n, send in enumerate(sends):
        going[send.line.product, send.day].append(stage.send[n])
    for row in snapshot.firm.shipments:
        going[facts.lines[row.order].product, row.shipped_on].append(row.quantity)
    for row in snapshot.firm.builds:
        firm_builds[row.product, row.built_on] += row.quantity

    for t, day in enumerate(days):
        before = {item: stage.stock[item, t - 1] if t else opening[item] for item in items}
        if settings.daily_build_limit is not None:
            room = max(0, settings.daily_build_limit - sum(firm_builds[product, day] for product in facts.products))
            require(stage, sum(started.get((product, day), 0) for product in facts.products) <= room)
        new = {item: started.get((item, day), 0) for item in facts.made}
        new |= {phantom: stage.assembled[phantom, t] for phantom in facts.phantoms}
        for part in [*facts.parts, *facts.phantoms]:
            used = sum(going[part, day]) + sum(
                line.quantity * (new[line.product] + firm_builds[line.product, day])
                for line in snapshot.bom
                if line.part == part
            )
            if part in facts.phantoms:
                used -= new[part]
                stage.rows.add(used >= 0)
            require(stage, used <= before[part])
            stage.rows.add(stage.stock[part, t] == before[part] - used + sum(coming[part, day]))
        for product in facts.products:
            change = sum(coming[product, day]) - sum(going[product, day])
            stage.rows.add(stage.stock[product, t] == before[product] + change)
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
            (2.01 if days[t] == facts.end else 0.01) * facts.full_cost[part] * stage.below_safety[part, t]
            for part, t in stage.below_safety
        )
        - sum(lowest_value * stage.finished_overflow[t] for t in stage.finished_overflow)
        - _add_resources(stage, facts, days, running)
    )


def _add_resources(stage, facts, days, running):
    """Returns the cost of overtime."""
    resources = {row.resource: row for row in facts.snapshot.resources}
    hours = {item: facts.daily_hours(item) for item in facts.made}
    stage.overtime = pyo.Var(list(resources), range(len(days)), within=pyo.NonNegativeReals)
    for (name, t), overtime in stage.overtime.items():
        share = math.prod(event.value for event in facts.events("breakdown", days[t], resource=name))
        regular, extra = resources[name].hours_per_day * share, resources[name].overtime_hours_per_day * share
        firm = min(facts.firm_load(name, days[t]), regular + extra)
        load = sum(hours[job.item][name] * units for job, units in running if days[t] in job.days)
        stage.rows.add(firm + load <= regular + overtime)
        stage.rows.add(overtime <= extra)
    return sum(resources[name].overtime_cost_per_hour * stage.overtime[name, t] for name, t in stage.overtime)
