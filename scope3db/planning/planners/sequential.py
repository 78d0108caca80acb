"""Sourcing first, without days; then the schedule, with those quantities fixed."""

import math
import time
from collections import Counter
from dataclasses import replace

import numpy as np

from ..outcome import SolveOptions
from ..program import Program
from ..scenarios import make_scenarios
from ..snapshot import Snapshot
from ..solvers import choose_solver
from ..solvers.interface import Solution, Solver
from ..terms import Terms
from .heuristic import heuristic_plan
from .sourcing_model import QualityStep, SourcingModel

Totals = dict[tuple[str, str, str], int]  # by supplier, part and mode

# The model's objective counts the charges that sales spare, so it is several times the profit that a gap is meant of.
PROFIT_SHARE = 0.25


def choose_sourcing(snapshot: Snapshot, options: SolveOptions) -> tuple[Totals, bool]:
    """Returns what the current period buys, and whether that was settled within the gap before time ran out."""
    deadline = time.perf_counter() + options.time_limit
    terms = Terms(snapshot)
    model = SourcingModel(terms, make_scenarios(terms))
    solver = choose_solver(options.solver)
    totals: Counter[tuple[str, str, str]] = Counter()
    best: Solution | None = None
    programs, settled = _by_promise(model, solver, deadline)
    for bound, program in programs:
        tolerance = options.gap * abs(bound) * PROFIT_SHARE
        if best and bound <= best.objective + tolerance:
            break
        found = [_round_up(program, solver, deadline)]
        if found[0].objective < bound - tolerance:
            seconds = deadline - time.perf_counter()
            start = None if found[0].values is None else dict(enumerate(found[0].values.tolist()))
            found.append(solver.solve_whole(program, seconds=seconds, gap=tolerance, start=start))
        best = max([*found, best] if best else found, key=lambda solution: solution.objective)
        if found[-1].status == "stopped":
            settled = False
            break
    if best is None or best.values is None:
        for row in heuristic_plan(snapshot, landed=True).purchases:
            totals[row.supplier, row.part, row.mode] += int(row.quantity)
        return dict(totals), False
    for offer, column in model.purchases:
        totals[offer.supplier, offer.part, offer.mode] += round(best.values[column])
    return dict(+totals), settled


def _by_promise(model: SourcingModel, solver: Solver, deadline: float) -> tuple[list[tuple[float, Program]], bool]:
    """A programme for each quality step within reach, with its bound, the highest first; and whether that is all."""
    relaxation = solver.load(model.program)
    extra = np.array(list(model.extra.values()), dtype=np.int32)
    halfway = (time.perf_counter() + deadline) / 2
    ranked, complete = [], True
    for step in model.steps:  # each step is stricter than the last, so its row can stay
        program = _at_step(model, step)
        relaxation.set_bounds(extra, program.lower[extra], program.upper[extra])
        if step.row is not None:
            for row in (step.row, model.something_ordered):
                relaxation.set_row_bounds(row, program.row_lower[row], math.inf)
        found = relaxation.solve(halfway - time.perf_counter())
        if found.status != "optimal":
            complete = found.status != "stopped"
            break
        ranked.append((found.objective, program))
    return sorted(ranked, key=lambda pair: -pair[0]), complete


def _round_up(program: Program, solver: Solver, deadline: float) -> Solution:
    """A whole-number solution from a few linear ones; with lots, a solver alone can take minutes to find its first."""
    relaxation, lower, upper = solver.load(program), program.lower.copy(), program.upper.copy()
    whole = np.flatnonzero(program.whole).astype(np.int32)

    def solve() -> Solution:
        relaxation.set_bounds(whole, lower[whole], upper[whole])
        return relaxation.solve(deadline - time.perf_counter())

    found = solve()
    while (values := found.values) is not None:
        loose = whole[np.abs(values[whole] - np.round(values[whole])) > 1e-6]
        if not loose.size:
            break
        nearest = loose[np.argsort(-(values[loose] % 1), kind="stable")]
        for batch in (nearest[: math.ceil(len(nearest) / 3)], nearest[:1]):
            before = lower[batch]
            lower[batch] = np.ceil(values[batch])
            if (found := solve()).status != "infeasible":
                break
            lower[batch] = before
        else:
            upper[nearest[0]] = np.floor(values[nearest[0]])
            found = solve()
    return found


def _at_step(model: SourcingModel, step: QualityStep) -> Program:
    upper, row_lower = model.program.upper.copy(), model.program.row_lower.copy()
    for line, column in model.extra.items():
        upper[column] = step.extra_units[line]
    if step.row is not None:
        row_lower[step.row] = 0
        row_lower[model.something_ordered] = model.least_order
    return replace(model.program, upper=upper, row_lower=row_lower)
