"""Passes a programme to HiGHS and runs it."""

from typing import Any

import highspy
import numpy as np

from ..program import Program

Status = highspy.HighsModelStatus
EITHER_SIMPLEX, DUAL_SIMPLEX, PRIMAL_SIMPLEX = 0, 1, 4
_DEVEX = 1  # steepest-edge weights take longer to set up after each new basis than they save


def load(program: Program, *, whole: bool = False) -> Any:
    """As a minimum of losses, since only then can HiGHS stop early at a cut-off."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("parallel", "off")  # the cores are for the scenarios
    highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
    matrix = program.matrix
    highs.passModel(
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
    return highs


def run(highs: Any, seconds: float) -> Any:
    # HiGHS measures its limit on a clock that runs on from one solve to the next.
    highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
    highs.run()
    return highs.getModelStatus()
