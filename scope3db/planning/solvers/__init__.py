"""The solvers, behind one small interface."""

from functools import cache
from importlib.util import find_spec

from ..outcome import PlanningError
from .interface import Accuracy, LinearSolver, Solution, Solver

__all__ = ["Accuracy", "LinearSolver", "Solution", "Solver", "choose_solver"]


@cache
def choose_solver(name: str) -> Solver:
    """`auto` is Gurobi where it has a full licence, else HiGHS."""
    if name not in ("auto", "highs", "gurobi"):
        raise PlanningError(f"There is no solver called {name!r}: choose auto, highs or gurobi.")
    if name != "highs" and find_spec("gurobipy"):
        from .gurobi import Gurobi, has_full_licence

        if name == "gurobi" or has_full_licence():
            return Gurobi()
    if name == "gurobi":
        raise PlanningError("Gurobi is not installed. Install scope3db's `gurobi` extra, or use --solver highs.")
    from .highs import Highs

    return Highs()
