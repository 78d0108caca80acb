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
                    if start in stage.days:
                        load[resource, day].append((hours, stage.variables["build"][item, start]))
                    if start in terms.horizon.first_stage and day in terms.horizon.look_ahead:
                        reached[resource, day] = None
    for resource, day in reached:
        if stage.first:
            load_under_way(stage, resource, day, load[resource, day])
        else:
            load[resource, day].append((1, stage.handed_over(("load", resource, day))))
    for resource in terms.resources.rows:
        for day in terms.horizon.working_days(stage.days):
            resource_hours(stage, resource, day, load[resource, day])


def resource_hours(stage: Stage, resource: str, day: int, load: list[Term]) -> None:
    """Σ hours a day × builds under way − overtime ≤ regular hours − firm hours; overtime is limited and paid."""
    resources = stage.terms.resources
    regular, extra = resources.regular_hours[resource][day], resources.overtime_hours[resource][day]
    firm, price = resources.firm_load[resource][day], resources.rows[resource].overtime_cost_per_hour
    firm_overtime = min(max(0.0, firm - regular), extra)
    stage.constant_profit -= price * firm_overtime
    if load:
        if extra > firm_overtime:
            overtime = stage.decide("overtime", (resource, day), upper=extra - firm_overtime)
            stage.profit.append((-price, overtime))
            load = [*load, (-1, overtime)]
        stage.require("resource_hours", (resource, day), load, at_most=max(0.0, regular - firm))


def load_under_way(stage: Stage, resource: str, day: int, load: list[Term]) -> None:
    """held = the hours that first-stage builds take on a look-ahead day ≤ all that firm builds leave of it."""
    held = stage.decide("held", (resource, day), upper=stage.terms.resources.free_hours[resource][day])
    stage.equate("load_under_way", (resource, day), [*load, (-1, held)])
    stage.hand_over(("load", resource, day), held)
