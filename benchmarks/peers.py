"""General stochastic solvers on the eVTOL case, with scope3db's own scenarios and on HiGHS.

`python benchmarks/peers.py PEER SCENARIOS [SECONDS]` prints its result as a line of JSON. `solving.py` runs it.
"""

import json
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from scope3db.planning.model import build_model
from scope3db.planning.model.scope import Scope
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.plan import Plan
from scope3db.planning.scenarios import make_scenarios
from scope3db.planning.solvers import choose_solver
from scope3db.planning.solving.clock import Clock
from scope3db.planning.solving.extensive_form import extensive_form
from scope3db.planning.solving.master import Master
from scope3db.planning.solving.solve import solve
from scope3db.planning.terms import Terms
from support import literal
from support.cases import EXAMPLES, load_snapshot

GAP = 1e-4


def literal_context(snapshot):
    drawn = make_scenarios(Terms(snapshot))
    scenarios = [
        literal.Scenario(
            name,
            float(drawn.probabilities[n]),
            price={key: float(factors[n]) for key, factors in drawn.price.items()},
            capacity={key: float(factors[n]) for key, factors in drawn.capacity.items()},
            manufacturing_cost={key: float(factors[n]) for key, factors in drawn.manufacturing_cost.items()},
            demand={
                (line.customer, line.product, line.forecast.period): float(units[n])
                for line, units in drawn.demand.items()
                if line.forecast
            },
        )
        for n, name in enumerate(drawn.names)
    ]
    return literal.Context(snapshot, scenarios)


def literal_extensive_form(snapshot, seconds):
    """Solve the model as the paper writes it: a column for each day, quote and mode, and binaries for quality."""
    from pyomo.contrib.appsi.solvers import Highs

    started = time.monotonic()
    model = literal.extensive_form(literal_context(snapshot))
    solver = Highs()
    solver.set_instance(model)
    solver.config.mip_gap, solver.config.load_solution = GAP, False
    solver.config.time_limit = seconds - (time.monotonic() - started)
    found = solver.solve(model)
    return {
        "seconds": time.monotonic() - started,
        "finished": found.termination_condition.name == "optimal",
        "objective": found.best_feasible_objective,
        "bound": found.best_objective_bound,
    }


def l_shaped_on_our_model(snapshot, seconds):
    """Solve scope3db's compact model with mpi-sppy, given the best quality step, so that only the methods differ."""
    terms = Terms(snapshot)
    model = build_model(Scope(terms, make_scenarios(terms), exact=True, previous=Plan(), sourcing=None))
    ours = solve(snapshot, SolveOptions(solver="highs", gap=GAP))
    level = terms.quality.step_reached(ours.plan.purchases)
    step = max(index for index, each in enumerate(model.steps) if each.level <= level)
    scenarios, first_stage = model.look_ahead, len(model.first.program.gain)

    def scenario_model(n):
        alone = {name: getattr(scenarios, name)[n : n + 1] for name in ("gains", "lowers", "uppers")}
        program = extensive_form(model, replace(scenarios, probabilities=np.ones(1), **alone))
        master = Master(model, program, choose_solver("highs"), Clock(seconds))
        master.set_steps(range(step, step + 1))
        stated = _in_pyomo(master.program)
        return stated, [stated.x[column] for column in range(first_stage)]

    return _l_shaped(
        scenario_model, scenarios.probabilities, model.unit, seconds, good_enough=ours.objective * (1 + GAP)
    )


def _in_pyomo(program):
    model, matrix = pyo.ConcreteModel(), program.matrix
    model.x = pyo.Var(
        range(len(program.gain)),
        bounds=lambda _, j: (float(program.lower[j]), float(program.upper[j])),
        domain=lambda _, j: pyo.Integers if program.whole[j] else pyo.Reals,
    )
    model.rows = pyo.ConstraintList()
    for row, (lower, upper) in enumerate(zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True)
        body = pyo.quicksum(value * model.x[column] for column, value in terms)
        model.rows.add(body == lower if lower == upper else (lower, body, upper))
    gains = enumerate(program.gain.tolist())
    model.loss = pyo.Objective(expr=-pyo.quicksum(gain * model.x[column] for column, gain in gains if gain))
    return model


class _FreshHighs:
    """Pyomo's HiGHS interface takes longer to update a subproblem between rounds than to load it anew."""

    name = "highs"

    def solve(self, model, **options):
        return pyo.SolverFactory("highs").solve(model, **options)


def _l_shaped(scenario_model, probabilities, unit, seconds, good_enough):
    """Its own test of convergence is not a gap, so it may also stop once its bound has come down to `good_enough`."""
    from mpisppy.opt.lshaped import LShapedMethod
    from mpisppy.utils.sputils import attach_root_node

    started = time.monotonic()
    names = [f"scenario{n}" for n in range(len(probabilities))]

    def create(name):
        model, first_stage = scenario_model(names.index(name))
        attach_root_node(model, 0, first_stage)
        model._mpisppy_probability = float(probabilities[names.index(name)])
        return model

    def bound():
        return -float(method._LShaped_bound) * unit

    class UntilDone:
        def __init__(self, *_):
            pass

        def convergence_value(self):
            return None

        def is_converged(self):
            return method.mpicomm.bcast(time.monotonic() - started > seconds or bound() <= good_enough)

    options = {
        "root_solver": "appsi_highs",
        "sp_solver": _FreshHighs(),
        "root_solver_options": {"mip_rel_gap": GAP},
        "max_iter": 10_000,
        # Left to itself it solves a whole-number model for each scenario to find these.
        "valid_eta_lb": {name: -1e8 / unit * chance for name, chance in zip(names, probabilities, strict=True)},
    }
    method = LShapedMethod(options, names, create)
    method.lshaped_algorithm(converger=UntilDone)
    if method.cylinder_rank:
        return None
    finished = method.first_stage_solution_available or bound() <= good_enough
    return {
        "seconds": time.monotonic() - started,
        "finished": finished,
        "objective": -pyo.value(method.root.obj) * unit if finished else None,
        "bound": bound(),
    }


PEERS = {"literal": literal_extensive_form, "mpi-sppy": l_shaped_on_our_model}

if __name__ == "__main__":
    peer, count, *limit = sys.argv[1:]
    case = load_snapshot(EXAMPLES / "base", scenarios=int(count))
    if result := PEERS[peer](case, float(limit[0]) if limit else 600.0):
        print(json.dumps(result))
