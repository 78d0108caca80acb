"""Gurobi, through gurobipy."""

import math
from dataclasses import replace
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

from ..outcome import PlanningError
from ..program import Indices, Matrix, Program, Vector
from .interface import Accuracy, Reached, Solution

_LIMITED_LICENCE_COLUMNS = 2000
_ENDINGS: dict[int, Reached] = {GRB.OPTIMAL: "optimal", GRB.TIME_LIMIT: "stopped", GRB.WORK_LIMIT: "spent"}


def has_full_licence() -> bool:
    """gurobipy ships with a licence for small models that passes every other test, so try a model beyond it."""
    try:
        with _environment() as environment, gurobipy.Model(env=environment) as model:
            model.addMVar(_LIMITED_LICENCE_COLUMNS + 1)
            model.optimize()
    except (gurobipy.GurobiError, PlanningError):
        return False
    return True


def _environment() -> Any:
    try:
        return gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as error:
        raise PlanningError(f"Gurobi has no usable licence ({error}). Use --solver highs.") from error


class GurobiLinear:
    def __init__(self, program: Program) -> None:
        # An environment of its own, because threads may not share one.
        self.model = gurobipy.Model(env=_environment())
        self.columns = self.model.addMVar(len(program.gain), program.lower, program.upper, program.gain)
        self.model.ModelSense = GRB.MAXIMIZE
        self.model.ObjCon = program.constant
        self._rows: list[Any] = []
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

    def basis(self) -> object:
        return self.columns.VBasis, self.model.getAttr("CBasis", self._rows)

    def start_from(self, basis: Any) -> None:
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
            model.optimize()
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


class Gurobi:
    name = "gurobi"

    def fits(self, columns: int, rows: int) -> bool:
        return max(columns, rows) <= _LIMITED_LICENCE_COLUMNS or has_full_licence()

    def load(self, program: Program, *, accuracy: Accuracy = "exact") -> GurobiLinear:
        return GurobiLinear(program)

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
        loaded = GurobiLinear(program)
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
