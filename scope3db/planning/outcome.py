"""How to search for a plan, and what the search found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date

from scope3db.words import Word

from .plan import Plan
from .statement import Statement


class PlanningError(Exception):
    """A run cannot give a plan; the message tells a user why."""


class Method(Word):
    BENDERS = "benders"
    EXTENSIVE = "extensive"


class SolverName(Word):
    AUTO = "auto"
    HIGHS = "highs"
    GUROBI = "gurobi"


class SolveStatus(Word):
    OPTIMAL = "optimal"  # within the gap asked
    TIME_LIMIT = "time_limit"


class StopReason(Word):
    GAP_REACHED = "gap_reached"
    TIME_LIMIT = "time_limit"
    STALLED = "stalled"  # the gap was narrowing too slowly for the work, with time to spare
    KEPT_LINES = "kept_lines"  # it was reached, but keeping the previous plan's lines has widened it again
    FALLBACK = "fallback"  # time ran out before any plan was weighed against the scenarios
    HEURISTIC = "heuristic"  # a planner that proves nothing ran to its end


class Resolution(Word):
    EXACT = "exact"
    COARSE = "coarse"  # part stock was modelled only on days where offers change


@dataclass(frozen=True, slots=True)
class SolveOptions:
    method: str = Method.BENDERS
    solver: str = SolverName.AUTO
    gap: float = 0.001
    time_limit: float = 600.0
    workers: int | None = None  # None: as many as pay off
    cluster: str | None = None  # a Dask scheduler's address
    # Nothing has changed since the previous plan was made. It then stays if it is within the gap, since a plan that
    # the search only happens to find a little better is not worth renumbering orders for.
    unchanged: bool = False
    rough: bool = False  # nobody will order from the plan, so it gets less work and, sooner, the coarse model
    # Of the previous plan. A part whose mark is the same keeps its lines, unless moving gains more than the gap.
    item_marks: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Round:
    number: int
    objective: float | None  # of the best checked plan so far
    bound: float
    gap: float | None
    seconds: float


# Called after every round. An exception raised here ends the solve and reaches the caller.
Progress = Callable[[Round], None]


@dataclass(frozen=True, slots=True)
class ScenarioResult:
    """The look-ahead alone, in one scenario, after the chosen first stage."""

    scenario: str
    probability: float
    profit: float
    charges: float


@dataclass(frozen=True, slots=True)
class LateUnits:
    """How many of an order's units the look-ahead does not deliver when due."""

    usually: int  # in the median scenario
    at_most: int
    unserved: int  # never delivered, in the median scenario


@dataclass(frozen=True)
class Outcome:
    plan: Plan  # new rows only, without the snapshot's firm ones
    statement: Statement
    status: SolveStatus
    objective: float
    bound: float | None  # None from a planner that proves nothing
    gap: float | None
    seconds: float
    solver: str
    scenarios: int
    effective_scenarios: float = 1.0
    resolution: Resolution = Resolution.EXACT
    stopped_because: StopReason = StopReason.GAP_REACHED
    # What slack against late suppliers takes off the objective. Where it is not None, the objective, bound and gap are
    # those of the plan before it was given that slack.
    protection_cost: float | None = None
    rounds: tuple[Round, ...] = ()
    timings: Mapping[str, float] = field(default_factory=dict)
    look_ahead: tuple[ScenarioResult, ...] = ()  # empty where there is none
    late_chance: Mapping[str, float] = field(default_factory=dict)  # by order: any unit late or unserved in the end
    warnings: tuple[str, ...] = ()
    # By order with units left to the look-ahead: when the last arrives in the median scenario (absent if it never
    # does), and their expected penalty. None from a planner that does not follow orders past the first stage.
    look_ahead_arrival: Mapping[str, date] | None = None
    look_ahead_penalty: Mapping[str, float] = field(default_factory=dict)
    late_units: Mapping[str, LateUnits] = field(default_factory=dict)  # by order that has any, in some scenario
    item_marks: Mapping[str, str] = field(default_factory=dict)  # for the next run's options
