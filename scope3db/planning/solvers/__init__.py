"""The solvers, behind one small interface."""

from functools import cache
from importlib.util import find_spec

from ..outcome import PlanningError, SolverName
from .interface import Solver


@cache
def choose_solver(name: str) -> Solver:
    """Load the solver of this name; `auto` is Gurobi where it has a full licence, else HiGHS."""
    if name not in list(SolverName):
        raise PlanningError(f"There is no solver called {name!r}: choose auto, highs or gurobi.")
    if name != SolverName.HIGHS and find_spec("gurobipy"):
        from .gurobi import Gurobi, has_full_licence

        if name == SolverName.GUROBI or has_full_licence():
            return Gurobi()
    if name == SolverName.GUROBI:
        raise PlanningError("Gurobi is not installed. Install scope3db's `gurobi` extra, or use --solver highs.")
    from .highs import Highs

    return Highs()
