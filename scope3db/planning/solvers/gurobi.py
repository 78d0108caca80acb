"""Gurobi, through gurobipy."""

import math
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from ..outcome import PlanningError
from ..program import Indices, Matrix, Program, Vector
from .interface import Accuracy, LinearSolver, Reached, Solution
from .waiting import LISTENING, wait_for

_LIMITED_LICENCE_COLUMNS = 2000
_ENDINGS: dict[int, Reached] = {
    GRB.OPTIMAL: "optimal",
    GRB.TIME_LIMIT: "stopped",
    GRB.INTERRUPTED: "stopped",
    GRB.WORK_LIMIT: "spent",
}


class _Licence:
    """An environment. Each takes a licence for as long as it lives, and serves one thread at a time."""

    def __init__(self) -> None:
        try:
            self.environment = gurobipy.Env(params={"OutputFlag": 0})
        except gurobipy.GurobiError as error:
            raise PlanningError(f"Gurobi has no usable licence ({error}). Use --solver highs.") from error


# The main thread keeps its licence. Others' go with their last model, so that a scheduler holds none between its runs.
_main_threads_licence = cache(_Licence)
_licences: weakref.WeakValueDictionary[threading.Thread, _Licence] = weakref.WeakValueDictionary()


def _this_threads_licence() -> _Licence:
    if (thread := threading.current_thread()) is threading.main_thread():
        return _main_threads_licence()
    licence = _licences[thread] = _licences.get(thread) or _Licence()
    return licence


def has_full_licence() -> bool:
    """gurobipy ships with a licence for small models that passes every other test, so try a model beyond it."""
    try:
        licence = _this_threads_licence()
        with gurobipy.Model(env=licence.environment) as model:
            model.addMVar(_LIMITED_LICENCE_COLUMNS + 1)
            _optimize(model)
    except (gurobipy.GurobiError, PlanningError):
        return False
    return True


def _optimize(model: Any) -> None:
    """Solve, and leave Ctrl-C to Python: `optimize` would take it for itself, and end only the one solve."""

    def solve() -> None:
        model.optimizeAsync()
        model.sync()

    if threading.current_thread() is not threading.main_thread():
        solve()
        return
    with ThreadPoolExecutor(1, "gurobi") as aside:  # Python hears no signal while its main thread is inside Gurobi
        done = aside.submit(solve)
        try:
            wait_for(done)
        finally:
            while not done.done():  # a solve that has yet to begin does not hear the first
                model.terminate()
                wait([done], LISTENING)


class _GurobiModel:
    def __init__(self, program: Program, licence: _Licence) -> None:
        self.model = gurobipy.Model(env=licence.environment)
        self.columns = self.model.addMVar(len(program.gain), program.lower, program.upper, program.gain)
        self.model.ModelSense = GRB.MAXIMIZE
        self.model.ObjCon = program.constant
        self._rows: list[Any] = []
        self._licence = licence
        self.add_rows(program.matrix, program.row_lower, program.row_upper)

    def set_gains(self, columns: Indices, gains: Vector) -> None:
        self.columns[columns].Obj = gains

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        chosen = self.columns[columns]
        chosen.LB, chosen.UB = lower, upper

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        senses, sides = _one_sided(np.array([lower]), np.array([upper]))
        self._rows[row].Sense, self._rows[row].RHS = str(senses[0]), float(sides[0])

    def set_coefficient(self, row: int, column: int, value: float) -> None:
        self.model.chgCoeff(self._rows[row], self.columns[column].item(), value)

    def add_rows(self, matrix: Matrix, lower: Vector, upper: Vector) -> None:
        self._rows += self.model.addMConstr(matrix, self.columns, *_one_sided(lower, upper)).tolist()
        self.model.update()

    def delete_rows(self, rows: Indices) -> None:
        gone = set(rows.tolist())
        self.model.remove([self._rows[row] for row in gone])
        self._rows = [row for index, row in enumerate(self._rows) if index not in gone]
        self.model.update()

    def duals(self) -> Vector:
        return np.array(self.model.getAttr("Pi", self._rows))

    def basis(self) -> object:
        return self.columns.VBasis, self.model.getAttr("CBasis", self._rows)

    def start_from(self, basis: Any) -> None:
        self.model.Params.Threads = 1  # every scenario starts from a basis, and the cores are for the scenarios
        self.model.reset()
        self.model.update()
        self.columns.VBasis = basis[0]
        self.model.setAttr("CBasis", self._rows, basis[1])

    def stop(self) -> None:
        self.model.terminate()

    def solve(self, seconds: float, cutoff: float = -math.inf) -> Solution:
        return replace(self._solve(seconds, cutoff), work=self.model.Work)

    def _solve(self, seconds: float, cutoff: float) -> Solution:
        model = self.model
        model.Params.Cutoff = max(cutoff, -GRB.INFINITY)
        model.Params.TimeLimit = max(seconds, 0.0)
        try:
            _optimize(model)
        except gurobipy.GurobiError as error:
            if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise PlanningError(f"Gurobi failed: {error}") from error
            raise PlanningError(
                f"This model is too large for Gurobi's size-limited licence ({model.NumVars:,} columns and "
                f"{model.NumConstrs:,} rows). Install a full licence, or use --solver highs."
            ) from error
        if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF):
            return Solution("infeasible", -math.inf, cutoff)
        if model.Status not in _ENDINGS:
            raise PlanningError(f"Gurobi could not solve the model (status {model.Status}).")
        if model.IsMIP and model.SolCount:
            return Solution(_ENDINGS[model.Status], model.ObjVal, max(model.ObjBound, cutoff), self.columns.X)
        if model.Status != GRB.OPTIMAL:
            return Solution(_ENDINGS[model.Status], -math.inf, math.inf)
        return Solution("optimal", model.ObjVal, model.ObjVal, self.columns.X, self.columns.RC)


class _OnFirstUse:
    """Stands for a model that is made only once it is known which thread works on it.

    The thread that loaded it uses its own environment. One that was handed to a pool of threads gets another.
    """

    def __init__(self, program: Program) -> None:
        self._program, self._loader = program.copy(), threading.current_thread()

    @cached_property
    def _model(self) -> _GurobiModel:
        at_home = threading.current_thread() is self._loader
        return _GurobiModel(self._program, _this_threads_licence() if at_home else _Licence())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)

    def stop(self) -> None:
        if "_model" in vars(self):
            self._model.stop()


class Gurobi:
    name = "gurobi"

    def fits(self, columns: int, rows: int) -> bool:
        return max(columns, rows) <= _LIMITED_LICENCE_COLUMNS or has_full_licence()

    def load(self, program: Program, *, accuracy: Accuracy = "exact") -> LinearSolver:
        return _OnFirstUse(program)

    def load_scenario(self, program: Program) -> LinearSolver:
        return self.load(program)

    def solve_whole(
        self,
        program: Program,
        *,
        seconds: float,
        gap: float,
        start: dict[int, float] | None = None,
        cutoff: float = -math.inf,
        work: float = math.inf,
    ) -> Solution:
        loaded = _GurobiModel(program, _this_threads_licence())
        loaded.columns.VType = np.where(program.whole, GRB.INTEGER, GRB.CONTINUOUS)
        loaded.model.Params.MIPGap, loaded.model.Params.MIPGapAbs = 0.0, gap
        loaded.model.Params.WorkLimit = min(max(work, 0.0), GRB.INFINITY)
        if start:
            loaded.columns[np.array(list(start))].Start = np.array(list(start.values()))
        return loaded.solve(seconds, cutoff)


def _one_sided(lower: Vector, upper: Vector) -> tuple[Any, Vector]:
    """Gurobi's sense and right-hand side; none of our rows has two different finite bounds."""
    senses = np.where(lower == upper, GRB.EQUAL, np.where(np.isfinite(lower), GRB.GREATER_EQUAL, GRB.LESS_EQUAL))
    return senses, np.minimum(np.where(np.isfinite(lower), lower, upper), GRB.INFINITY)
