"""Compiles a stage's Pyomo model to arrays, once a run. From here on the solver is handed only vectors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core.kernel.set_types import IntegerSet

from ..arrays import sparse
from ..outcome import PlanningError
from ..program import Indices, Matrix, Program, Vector
from ..terms.offers import Offer
from .stage import Key, Stage, Term, Variable

_VAST = 1e15  # solvers refuse a coefficient of this size


@dataclass(frozen=True)
class CompiledStage:
    program: Program  # money in units of `unit`
    charges: Vector  # the part of the objective that is no cost
    nudges: Vector  # to be added where ties are to be settled
    columns: dict[str, dict[Any, int]]  # by the names and keys that the topics gave
    rows: dict[str, dict[Any, int]]

    def indices(self, *names: str) -> Indices:
        return np.array([column for name in names for column in self.columns.get(name, {}).values()], dtype=np.int32)


class Compiler:
    def __init__(self, stage: Stage, unit: float) -> None:
        self._stage, self._unit = stage, unit
        self._variables = stage.decisions
        self._position = {id(variable): index for index, variable in enumerate(self._variables)}

    def column(self, variable: Variable) -> int:
        return self._position[id(variable)]

    def compile(self, checkpoint: Callable[[], None]) -> CompiledStage:
        stage, position = self._stage, self._position
        starts, columns, values = [0], [], []
        row_bounds: list[tuple[float, float]] = []
        rows: dict[str, dict[Key, int]] = {}
        for name, constraints in stage.constraints.items():
            checkpoint()
            rows[name] = {key: len(row_bounds) + index for index, key in enumerate(constraints)}
            for constraint in constraints.values():
                lower, upper = constraint.lower, constraint.upper
                for variable, coefficient in constraint.terms:
                    columns.append(position[id(variable)])
                    values.append(coefficient)
                starts.append(len(columns))
                row_bounds.append((-np.inf if lower is None else lower, np.inf if upper is None else upper))
        row_lower, row_upper = np.array(row_bounds, dtype=float).reshape(-1, 2).T.copy()
        matrix = sparse.csr_array((values, columns, starts), shape=(len(row_bounds), len(position)), dtype=float)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        _refuse_vast_numbers(matrix, rows)
        charges, nudges = self._vector(stage.charges), self._vector(stage.nudges)
        program = Program(
            gain=self._vector(stage.profit) - charges,
            constant=stage.constant_profit / self._unit,
            lower=np.array([variable.lower for variable in self._variables], dtype=float),
            upper=np.array([variable.upper for variable in self._variables], dtype=float),
            whole=np.array([variable.domain_type is IntegerSet for variable in self._variables], dtype=bool),
            matrix=matrix,
            row_lower=row_lower,
            row_upper=row_upper,
            row_parts=np.array([part for name in rows for part in stage.row_parts[name]], dtype=np.int32),
        )
        by_name = {
            name: {key: position[id(variable)] for key, variable in variables.items()}
            for name, variables in stage.variables.items()
        }
        return CompiledStage(program, charges, nudges, by_name, rows)

    def _vector(self, terms: list[Term]) -> Vector:
        vector = np.zeros(len(self._variables))
        columns = np.array([self._position[id(variable)] for _, variable in terms], dtype=np.int32)
        np.add.at(vector, columns, [coefficient for coefficient, _ in terms])
        return vector / self._unit


def _refuse_vast_numbers(matrix: Matrix, rows: dict[str, dict[Key, int]]) -> None:
    if not (vast := np.flatnonzero(np.abs(matrix.data) >= _VAST)).size:
        return
    row = np.searchsorted(matrix.indptr, vast[0], "right") - 1
    name, key = next((name, key) for name, found in rows.items() for key, at in found.items() if at == row)
    subjects = [f"{each.part} from {each.supplier}" if isinstance(each, Offer) else each for each in key]
    subject = next((each for each in subjects if isinstance(each, str)), name.replace("_", " "))
    raise PlanningError(
        f"The figures for {subject} come to {abs(matrix.data[vast[0]]):.3g}, which is more than a solver can take. "
        "Look for a quantity, minimum or pack size that is far too large."
    )
