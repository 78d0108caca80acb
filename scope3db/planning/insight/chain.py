"""Follows a shortage down through the levels, to the part, supplier or resource that sets its date."""

import math
from dataclasses import replace

from scope3db.words import count, number, on

from ..plan import Build
from ..terms.demand import Line
from .shortages import Obstacle, describe_disruptions, disrupted, part_shortage, shortfall, with_breakdowns
from .solved_run import SolvedRun
from .supply import TOLERANCE

MORE_BUILDS = "Raise the daily build limit, add working days, or agree a new deadline."
MORE_HOURS = "Add hours or overtime, have the work done elsewhere, or agree a new deadline."
NEW_DEADLINE = "Agree a new deadline."
_ALONE = "the order needs"
_OUT_OF_TIME = ("build_time", "firm_build", "overdue")


def why_short(solved: SolvedRun, item: str, needed: float, day: int, by_whom: str = _ALONE) -> Obstacle:
    """Explains why `needed` of any item is more than can be on hand by `day`."""
    supply = solved.supply
    if item not in solved.materials.recipe:
        return part_shortage(solved, item, needed, day, by_whom)
    missing = needed - supply.secured(item)[day]
    bought, built = (each.searchsorted(missing - TOLERANCE) for each in (supply.buyable(item), supply.buildable(item)))
    if bought < built:
        obstacle = _told(part_shortage(solved, item, needed, day, by_whom), after="Building it is no quicker.")
    else:
        units = math.ceil(missing - supply.buyable(item)[day] - TOLERANCE)
        obstacle = _cannot_build(solved, item, max(1, units), day, by_whom)
        if item in supply.make_or_buy:
            obstacle = _told(obstacle, after=f"Buying {solved.item(item)} is no quicker.")
        if by_whom != _ALONE and obstacle.item == item:
            obstacle = _told(obstacle, shortfall(solved, item, needed, day, by_whom))
    return _with_firm_builds(solved, obstacle, item, needed, day)


def with_lost_hours(solved: SolvedRun, obstacle: Obstacle, line: Line) -> Obstacle:
    """Adds the breakdowns on the days when an order's late builds were due.

    Once a plan has given way to a breakdown, later runs find only that too few days are left.
    """
    if obstacle.cause not in _OUT_OF_TIME or not solved.terms.resources.rows:
        return obstacle
    leaves = line.due - solved.terms.transport.fastest_to(line.customer).transit_days
    starts = solved.explosion.starts_for_one(line.product, solved.horizon.working.last_by(leaves))
    behind = set(solved.trace.unbuilt[str(line.order)]) | {
        item
        for item, lot, _ in solved.trace.lots(str(line.order))
        if isinstance(lot, Build) and item in starts
        if solved.horizon.day(lot.finished_on) > solved.terms.production.finish_day(item, starts[item])
    }
    rows = [
        event.row
        for item, start in starts.items()
        for resource in (solved.terms.resources.daily_hours(item) if item in behind else ())
        for event in solved.terms.disruptions.on_resource(resource)
        if event.days.start <= solved.terms.production.finish_day(item, start) and event.days.stop > start
        if (event.row.value or 0) < 1 and f"'{event.row.disruption}'" not in obstacle.reason
    ]
    if not rows:
        return obstacle
    lead = "A breakdown falls on the days when the order had to be built to be on time."
    return _told(obstacle, after=f"{lead} {describe_disruptions(solved, rows)}")


def too_large_for(solved: SolvedRun, item: str) -> Obstacle | None:
    """Tells whether one unit needs more of a resource than a day has, and the build time that would let it fit."""
    resources, days = solved.terms.resources, solved.materials.build_days[item]
    hours = resources.daily_hours(item)
    room = {name: resources.rows[name].hours_per_day + resources.rows[name].overtime_hours_per_day for name in hours}
    if not (small := resources.too_small_for(item)):
        return None
    name = min(small, key=lambda name: room[name] / hours[name])
    reason = (
        f"{solved.item(item)} can never be built: over {count(days, 'working day')} one unit needs "
        f"{count(hours[name], 'hour')} a day of {solved.resource(name)}, which has {number(room[name])} with overtime."
    )
    advice = "Give the resource more hours"
    if room[name]:
        advice += f", or set the item's build_days to {math.ceil(hours[name] * days / room[name] - TOLERANCE)}"
    return Obstacle("never_fits", reason, f"{advice}.", item)


def _cannot_build(solved: SolvedRun, item: str, units: int, day: int, by_whom: str) -> Obstacle:
    if obstacle := too_large_for(solved, item):
        return obstacle
    supply, start = solved.supply, solved.explosion.last_start(item, day)
    begin = min(max(start, solved.horizon.working.first_from(0)), supply.days - 1)
    needs = supply.loose_parts(item, units, begin)
    ready = {part: supply.ready_day(part, needed) for part, needed in needs.items()}
    last = max(ready, key=ready.__getitem__, default=None)
    if last is not None and ready[last] > begin:
        obstacle = _told(why_short(solved, last, needs[last], begin, by_whom), _step(solved, item, units, start))
        if others := sum(ready_day > begin for ready_day in ready.values()) - 1:
            of = f" of {solved.item(item)}" if solved.materials.scheduled else ""
            return _told(obstacle, after=f"{count(others, 'other part')}{of} would be late too.")
        return obstacle
    if start < 0:
        return _no_time(solved, item, day, begin)
    obstacle = _tightest_limit(solved, item, units, day, start)
    usual = solved.undisrupted_supply
    if (
        obstacle.cause == "resource"
        and supply.started(item, usual.terms.resources.free_hours)[start] >= units - TOLERANCE
    ):
        return replace(
            with_breakdowns(solved, obstacle, solved.terms.resources.daily_hours(item), day), cause="disruption"
        )
    if usual.buildable(item)[day] >= units - TOLERANCE:
        return disrupted(solved, item, day, replace(obstacle, item=item if solved.is_factory else last or item))
    return obstacle


def _step(solved: SolvedRun, item: str, units: int, start: int) -> str:
    days = solved.materials.build_days[item]
    if days == 1 and item in solved.materials.products:
        return ""
    must = "would have to start by" if start >= 0 else "would have had to start on"
    takes = count(days, "working day")
    return f"A build of {units:,} of {solved.item(item)} takes {takes} and {must} {solved.when(start)}."


def _no_time(solved: SolvedRun, item: str, day: int, begin: int) -> Obstacle:
    days = solved.materials.build_days[item]
    if days == 1 and item in solved.materials.products:
        reason = f"The plant is closed between the arrival of its parts and {solved.when(day)}."
        return Obstacle("closed_days", reason, NEW_DEADLINE)
    ready, used = solved.explosion.first_use(item, begin), "leave" if item in solved.materials.products else "be used"
    needed = f"on {solved.when(day)}" if day > begin else "at once"
    reason = (
        f"{solved.item(item)} takes {count(days, 'working day')} to build, so no new build could {used} before "
        f"{solved.when(ready)}, and it is needed {needed}."
    )
    return Obstacle("build_time", reason, NEW_DEADLINE, item)


def _tightest_limit(solved: SolvedRun, item: str, units: int, day: int, start: int) -> Obstacle:
    """Of the daily limit and the item's resources, names the one that by itself lets the fewest start in time."""
    supply, resources = solved.supply, solved.supply.terms.resources
    allowed: dict[str | None, float] = {None: supply.started(item, {})[start]}
    for name in resources.daily_hours(item):
        allowed[name] = supply.started(item, {name: resources.free_hours[name]}, daily_limit=False)[start]
    first = solved.when(supply.first_build_day(item))
    whole = math.floor(supply.buildable(item)[day] + TOLERANCE)
    built = f"only {whole:,} of {units:,}" if whole else "none"
    built += f" can be built by {solved.when(day - solved.explosion.wait(item))}"
    if (resource := min(allowed, key=allowed.__getitem__)) is None:
        reason = f"At {solved.settings.daily_build_limit} a day from {first}, when parts are first on hand, {built}."
        return Obstacle("build_limit", reason, MORE_BUILDS, item)
    row, days = resources.rows[resource], count(solved.materials.build_days[item], "working day")
    hours = number(row.hours_per_day + row.overtime_hours_per_day) + " with overtime" * bool(row.overtime_hours_per_day)
    firm = " Firm builds take some of those hours." if resources.firm_load[resource][: day + 1].any() else ""
    reason = (
        f"A unit of {solved.item(item)} takes {count(resources.daily_hours(item)[resource], 'hour')} a day of "
        f"{solved.resource(resource)} for {days}, and a day has {hours}.{firm} "
        f"From {first}, when parts are first on hand, {built}."
    )
    return Obstacle("resource", reason, MORE_HOURS, item)


def _with_firm_builds(solved: SolvedRun, obstacle: Obstacle, item: str, needed: float, day: int) -> Obstacle:
    """A firm build is the cause where it would have been enough, had it taken its usual time and come out whole."""
    sentences, lost = [], 0
    for build in solved.snapshot.firm.builds:
        if build.product != item or build.finished_on < solved.period_start:
            continue
        usable = solved.horizon.day(build.finished_on) + solved.explosion.wait(item)
        usually = solved.explosion.first_use(item, solved.horizon.day(build.built_on))
        if usually <= day < usable:
            lost += build.quantity
            sentences.append(f"{_named(solved, build)} finishes late, on {on(build.finished_on)}.")
        elif usable <= day and build.scrapped:
            lost += build.scrapped
            sentences.append(f"{_named(solved, build)} yields only {build.good_units:,}.")
    obstacle = _told(obstacle, " ".join(sentences[:3]))
    if lost and solved.supply.obtainable(item)[day] + lost >= needed - TOLERANCE:
        advice = "Make up for that build if you can, or agree a new deadline."
        return Obstacle("firm_build", obstacle.reason, advice, item)
    return obstacle


def _named(solved: SolvedRun, build: Build) -> str:
    return f"{build.number or 'A firm build'} ({build.quantity:,} of {solved.item(build.product)})"


def _told(obstacle: Obstacle, before: str = "", after: str = "") -> Obstacle:
    return replace(obstacle, reason=" ".join(filter(None, (before, obstacle.reason, after))))
