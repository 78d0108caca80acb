"""The load on each resource, and its overtime."""

from collections import defaultdict

from .stage import Stage, Term


def add_resources(stage: Stage) -> None:
    terms = stage.terms
    load: dict[tuple[str, int], list[Term]] = defaultdict(list)
    reached: dict[tuple[str, int], None] = {}  # the look-ahead's days that first-stage builds can still occupy
    for item in terms.materials.made:
        for resource, hours in terms.resources.daily_hours(item).items():
            for start in terms.production.starts(item, terms.horizon.days):
                for day in terms.production.busy_days(item, start):
                    if (build := stage.variables["build"].get((item, start))) is not None:
                        load[resource, day].append((hours, build))
                    if start in terms.horizon.first_stage and day in terms.horizon.look_ahead:
                        reached[resource, day] = None
    for resource, day in reached:
        if stage.first:
            load_under_way(stage, resource, day, load[resource, day])
        else:
            load[resource, day].append((1, stage.handed_over(("load", resource, day))))
    days = [[day] for day in terms.horizon.working_days(stage.days)]
    for_sub_assemblies = {name for item in terms.materials.scheduled for name in terms.resources.daily_hours(item)}
    for resource in terms.resources.rows:
        for run in stage.scope.look_ahead_runs if resource in for_sub_assemblies and not stage.first else days:
            resource_hours(stage, resource, run, [term for day in run for term in load[resource, day]])


def resource_hours(stage: Stage, resource: str, days: list[int], load: list[Term]) -> None:
    """Σ hours a day × builds under way − overtime ≤ regular hours − firm hours; overtime is limited and paid."""
    resources, free_regular, free_extra = stage.terms.resources, 0.0, 0.0
    price = resources.rows[resource].overtime_cost_per_hour
    for day in days:
        regular, extra = resources.regular_hours[resource][day], resources.overtime_hours[resource][day]
        firm = resources.firm_load[resource][day]
        firm_overtime = min(max(0.0, firm - regular), extra)
        stage.constant_profit -= price * firm_overtime
        free_regular, free_extra = free_regular + max(0.0, regular - firm), free_extra + extra - firm_overtime
    if load:
        if free_extra > 0:
            overtime = stage.decide("overtime", (resource, days[0]), upper=free_extra)
            stage.profit.append((-price, overtime))
            load = [*load, (-1, overtime)]
        stage.require("resource_hours", (resource, days[0]), load, at_most=free_regular)


def load_under_way(stage: Stage, resource: str, day: int, load: list[Term]) -> None:
    """held = the hours that first-stage builds take on a look-ahead day ≤ all that firm builds leave of it."""
    held = stage.decide("held", (resource, day), upper=stage.terms.resources.free_hours[resource][day])
    stage.equate("load_under_way", (resource, day), [*load, (-1, held)])
    stage.hand_over(("load", resource, day), held)
