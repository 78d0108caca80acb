"""Passes a programme to HiGHS and runs it."""

import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from ..outcome import PlanningError
from ..program import Indices, Program, Vector
from .waiting import wait_for

Status = highspy.HighsModelStatus
EITHER_SIMPLEX, DUAL_SIMPLEX, PRIMAL_SIMPLEX = 0, 1, 4
LOOK_FOR = "Look for a price, quantity or weight that is far too large or too small."
_DEVEX = 1  # steepest-edge weights take longer to set up after each new basis than they save
_QUICK_SIZE = 20_000  # rows, columns and entries
_ASIDE = ThreadPoolExecutor(1, "highs")


def load(program: Program, *, whole: bool = False) -> Any:
    """As a minimum of losses, since only then can HiGHS stop early at a cut-off."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("parallel", "off")  # the cores are for the scenarios
    highs.setOptionValue("threads", 1)  # or it starts a pool of its own in each of our threads
    highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
    matrix = program.matrix
    status = highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        -program.constant,
        -program.gain,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        (program.whole & whole).astype(np.int32),
    )
    accepted(status)
    return highs


def accepted(status: Any) -> None:
    """HiGHS refuses a model or a row by its status alone, and would go on without it."""
    if status == highspy.HighsStatus.kError:
        raise PlanningError(f"HiGHS refused the model. {LOOK_FOR}")


def vector(numbers: list[float]) -> Vector:
    return np.fromiter(numbers, float, len(numbers))  # a third quicker than np.array


def found_in(ordered: NDArray[np.intp], columns: Indices) -> tuple[NDArray[np.bool_], Indices]:
    """Marks which of these columns a smaller programme has, and gives their places in it."""
    places = np.searchsorted(ordered, columns).clip(max=len(ordered) - 1)
    inside = ordered[places] == columns
    return inside, places[inside].astype(np.int32)


def merged_basis(inner: Any, rows: NDArray[np.intp], columns: NDArray[np.intp], outer: Any) -> Any:
    """Joins the basis of these rows and columns with that of all others, which are in their order."""

    def merged(places: NDArray[np.intp], own: list[Any], others: list[Any]) -> list[Any]:
        statuses = np.empty(len(own) + len(others), dtype=object)
        statuses[places], statuses[np.setdiff1d(np.arange(len(statuses)), places)] = own, others
        return list(statuses)

    basis = highspy.HighsBasis()
    basis.row_status = merged(rows, inner.row_status, outer.row_status)
    basis.col_status = merged(columns, inner.col_status, outer.col_status)
    basis.valid = True
    return basis


def size(highs: Any) -> int:
    return int(highs.getNumRow() + highs.getNumCol() + highs.getNumNz())


def simplex_work(highs: Any) -> float:
    """Gives the work of the last linear solve, with that of passing its vectors."""
    return 2e-4 + size(highs) * (1.2e-7 + 1.3e-9 * max(0, int(highs.getInfo().simplex_iteration_count)))


def stop(highs: Any) -> None:
    """From another thread. The simplex method reads its limit at every step, and branch and cut at every node."""
    highs.setOptionValue("time_limit", 0.0)


def run(highs: Any, seconds: float, *, slow: bool = False) -> Any:
    """Solve, and return the status. Ctrl-C is heard at once, unless the programme is too small to take long."""
    # HiGHS measures its limit on a clock that runs on from one solve to the next.
    highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
    if threading.current_thread() is threading.main_thread() and (slow or size(highs) > _QUICK_SIZE):
        _run_aside(highs)
    else:
        _run_here(highs)
    return highs.getModelStatus()


def _run_here(highs: Any) -> None:
    if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Status.kNotset:
        highs.setOptionValue("threads", 0)  # the program around us has already given this thread a pool of another size
        highs.run()


def _run_aside(highs: Any) -> None:
    """Python hears a signal only in its main thread, and not while that is inside HiGHS."""
    done = _ASIDE.submit(_run_here, highs)
    try:
        wait_for(done)
    finally:
        if not done.done():
            stop(highs)
