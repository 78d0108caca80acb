"""One planner played through every period of a scratch copy, on the imported history or on a sampled future."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from statistics import mean
from typing import Any, NamedTuple

from scope3db.errors import RunFailedError
from scope3db.planning.checker import check
from scope3db.planning.outcome import Outcome, SolveStatus
from scope3db.planning.plan import Plan
from scope3db.planning.planners.catalogue import Planner
from scope3db.planning.planners.futures import draw_future, won_orders
from scope3db.planning.snapshot import Disruption, Order, Period, Snapshot
from scope3db.planning.statement import Statement
from scope3db.planning.terms.orders import units_due_and_on_time

from ..runs.pipeline import PlannedRun
from ..runs.solver_flags import SolverFlags
from ..runs.storage import table
from .late_suppliers import LateSuppliers
from .scores import COST_NAMES, OURS, Score
from .scratch import Scratch


@dataclass(frozen=True)
class Playthrough:
    """All that a worker process needs."""

    scratch: Scratch
    flags: SolverFlags
    planners: Mapping[str, Planner]
    delay_draws: int = 1
    cost_factors: Mapping[tuple[str, str], float] = field(default_factory=dict)  # of manufacturing, in a future
    late: tuple[LateSuppliers, ...] = ()  # a future's draws of delays, of which foresight meets only the first
    # Every future starts as history did, so each planner's first period need be solved only once in a process.
    openings: dict[str, tuple[Snapshot, Outcome]] = field(default_factory=dict)

    def on_history(self, planner: str) -> Score:
        return self._play(planner, wins_arrive=False)[0]

    def on_future(self, number: int) -> dict[str, Score]:
        with closing(self.scratch.copy()) as scratch:
            snapshot = scratch.snapshot(scratch.first_day, foresight=True)
            late = tuple(filter(None, (LateSuppliers(snapshot, number, draw) for draw in range(self.delay_draws))))
            trial = replace(self, scratch=scratch, cost_factors=_bring_about(scratch, snapshot, number), late=late)
            played = {name: trial._play(name, wins_arrive=True) for name in self.planners if name != "deterministic"}
            scores = {name: score for name, (score, _) in played.items()}
            if "deterministic" not in self.planners:
                return scores
            for period, orders in played[OURS][1].items():
                scratch.put("orders", _known_from(period, orders))
            if late:
                scratch.put("disruptions", map(asdict, late[0].as_lead_times()))
            ceiling = replace(trial.on_history("deterministic"), units_won=scores[OURS].units_won)
        return {"deterministic": ceiling, **scores}

    def _play(self, name: str, *, wins_arrive: bool) -> tuple[Score, dict[Period, list[Order]]]:
        def informed(snapshot: Snapshot, *args: Any, **kwargs: Any) -> Outcome:
            snapshot = self._revealed(snapshot)
            if self.late and name == "deterministic":
                snapshot = self.late[0].foreseen(snapshot)
            if name in self.openings and self.openings[name][0] == snapshot:
                return self.openings[name][1]
            outcome = self.planners[name](snapshot, *args, **kwargs)
            self.openings.setdefault(name, (snapshot, outcome))
            return outcome

        won: dict[Period, list[Order]] = {}
        with closing(self.scratch.copy()) as scratch:
            try:
                if name == "deterministic":
                    return self._score(scratch, scratch.plan_with_foresight(informed, self.flags), foreseen=True), won
                runs = []
                for day, following in zip(scratch.run_days, [*scratch.periods[1:], None], strict=True):
                    runs.append(scratch.plan(day, informed, self.flags))
                    if wins_arrive and following:
                        won[following] = won_orders(runs[-1].snapshot, following, runs[-1].outcome.plan.extra_units)
                        scratch.put("orders", _known_from(following, won[following]))
            except RunFailedError as error:  # its run number was the scratch copy's
                raise RunFailedError(f"The {name} planner failed as of {error.as_of}: {error}") from error
            return self._score(scratch, runs), won

    def _revealed(self, snapshot: Snapshot) -> Snapshot:
        """A period's manufacturing costs become known when it starts."""
        begun = {p.period for p in snapshot.periods if snapshot.whole_calendar or p.start <= snapshot.as_of}
        known = {key: factor for key, factor in self.cost_factors.items() if key[1] in begun}
        return replace(snapshot, manufacturing_cost_factors=known)

    def _score(self, scratch: Scratch, runs: list[PlannedRun], *, foreseen: bool = False) -> Score:
        """Money is the sum of the periods', as in a replay. Charges are those of all rows taken as one plan."""
        snapshot, plan = scratch.history()
        snapshot = self._revealed(snapshot)
        whole = check(snapshot, plan)
        costs = {name: sum(getattr(run.outcome.statement.costs, name) for run in runs) for name in COST_NAMES}
        costs["manufacturing"] = whole.costs.manufacturing  # a whole-calendar plan's shares are booked without factors
        revenue = sum(run.outcome.statement.revenue for run in runs)
        charges = whole.charges.total
        units_due, units_on_time = units_due_and_on_time(snapshot, plan)
        # Rolling planners do not react to delays, so the same rows serve for every draw.
        draws = self.late[:1] if foreseen else self.late
        if effects := [_effect(late, snapshot, plan, whole, foreseen=foreseen) for late in draws]:
            costs = {name: cost + mean(effect.costs[name] for effect in effects) for name, cost in costs.items()}
            charges += mean(effect.charges for effect in effects)
        return Score(
            profit=revenue - sum(costs.values()),
            charges=charges,
            revenue=revenue,
            costs=costs,
            emissions_t=sum(booking.emissions_t for booking in whole.bookings),
            units_due=units_due,
            units_on_time=mean(effect.units_on_time for effect in effects) if effects else units_on_time,
            units_won=sum(row.quantity for run in runs for row in run.outcome.plan.extra_units),
            seconds=sum(run.outcome.seconds for run in runs),
            timed_out=any(run.outcome.status == SolveStatus.TIME_LIMIT for run in runs),
            overtaken_rules=len(whole.violations),
        )


class _Effect(NamedTuple):
    """What one draw of delays adds to costs and charges, and the units that it leaves on time."""

    costs: dict[str, float]
    charges: float
    units_on_time: int


def _effect(late: LateSuppliers, snapshot: Snapshot, plan: Plan, planned: Statement, *, foreseen: bool) -> _Effect:
    real, real_plan = late.carried_out(snapshot, plan, foreseen=foreseen)
    if real.periods != snapshot.periods:  # both are booked over one calendar, so that they differ by the delays alone
        planned = check(replace(snapshot, periods=real.periods), plan)
    happened = check(real, real_plan)
    return _Effect(
        {name: getattr(happened.costs, name) - getattr(planned.costs, name) for name in COST_NAMES},
        happened.charges.total - planned.charges.total,
        units_due_and_on_time(replace(real, periods=snapshot.periods), real_plan)[1],
    )


def _known_from(period: Period, rows: Iterable[Order | Disruption]) -> list[dict[str, Any]]:
    return [{**asdict(row), "known_from": period.start} for row in rows]


def _bring_about(scratch: Scratch, snapshot: Snapshot, number: int) -> dict[tuple[str, str], float]:
    """Writes a future into the inputs, each row unseen until its period starts. Returns its manufacturing costs."""
    turnouts = draw_future(snapshot, number)
    _forget_unbooked_orders(scratch, snapshot, [turnout.period for turnout in turnouts])
    scratch.put("disruptions", [row for t in turnouts for row in _known_from(t.period, t.disruptions)])
    scratch.put("orders", [row for t in turnouts for row in _known_from(t.period, t.orders)])
    return {(product, t.period.period): factor for t in turnouts for product, factor in t.manufacturing_cost.items()}


def _forget_unbooked_orders(scratch: Scratch, snapshot: Snapshot, periods: list[Period]) -> None:
    """An order that came in during the period in which it is due is how its forecast turned out in history."""
    forecast = {(row.customer, row.product, row.period) for row in snapshot.forecast}
    shipped = {row.order for row in snapshot.firm.shipments}
    unbooked = [
        order["order"]
        for order in scratch.rows("orders")
        for period in periods
        if period.start <= order["deadline"] <= period.end
        and order.get("known_from", scratch.first_day) >= period.start
        and (order["customer"], order["product"], period.period) in forecast
        and order["order"] not in shipped
    ]
    orders = table("orders")
    with scratch.db.write() as session:
        for code in unbooked:
            session.connection().execute(orders.delete().where(orders.c.order == code))
