"""A first basis for a large programme, put together from its product side and its part side.

Each build column touches every part, which makes a cold simplex slow. Solved apart, the two sides are sparse and quick,
and their bases together are a basis of the whole that is usually feasible and close to the best.
"""

import time
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..program import Program, Vector
from .highs_model import Status, load, run

_MISSING_PART = 100.0  # the cost of a part that the product side counted on in vain: a tenth of the highest price


def two_sided_basis(program: Program, seconds: float) -> Any | None:
    deadline = time.monotonic() + seconds
    rows = np.zeros(len(program.row_lower), dtype=bool)
    rows[program.product_rows] = True
    columns = np.zeros(len(program.gain), dtype=bool)
    columns[program.matrix[rows].indices] = True
    products = load(_block(program, rows, columns, 0.0))
    if run(products, seconds) != Status.kOptimal:
        return None

    coupling = program.matrix[~rows][:, columns].tocsr()
    part_side = _block(program, ~rows, ~columns, coupling @ np.array(products.getSolution().col_value))
    coupled = np.flatnonzero(np.diff(coupling.indptr))
    parts = load(_with_slack(part_side, coupled))
    if run(parts, deadline - time.monotonic()) != Status.kOptimal:
        return None

    product_basis, part_basis = products.getBasis(), parts.getBasis()
    part_columns, slacks = np.split(np.array(part_basis.col_status, dtype=object), [len(part_side.gain)])
    part_rows = np.array(part_basis.row_status, dtype=object)
    basic = highspy.HighsBasisStatus.kBasic
    part_rows[coupled[[status == basic for status in slacks]]] = basic
    basis = highspy.HighsBasis()
    basis.col_status = _merged(columns, product_basis.col_status, part_columns)
    basis.row_status = _merged(rows, product_basis.row_status, part_rows)
    basis.valid = True
    return basis


def _block(program: Program, rows: NDArray[np.bool_], columns: NDArray[np.bool_], taken: Vector | float) -> Program:
    return Program(
        gain=program.gain[columns],
        constant=0.0,
        lower=program.lower[columns],
        upper=program.upper[columns],
        whole=program.whole[columns],
        matrix=program.matrix[rows][:, columns].tocsr(),
        row_lower=program.row_lower[rows] - taken,
        row_upper=program.row_upper[rows] - taken,
    )


def _with_slack(program: Program, rows: NDArray[np.intp]) -> Program:
    count = len(rows)
    slack = sparse.csr_array((-np.ones(count), (rows, np.arange(count))), shape=(len(program.row_lower), count))
    return replace(
        program,
        gain=np.append(program.gain, np.full(count, -_MISSING_PART)),
        lower=np.append(program.lower, np.zeros(count)),
        upper=np.append(program.upper, np.full(count, np.inf)),
        whole=np.append(program.whole, np.zeros(count, dtype=bool)),
        matrix=sparse.hstack([program.matrix, slack], format="csr"),
    )


def _merged(mask: NDArray[np.bool_], inside: Any, outside: Any) -> list[Any]:
    statuses = np.empty(len(mask), dtype=object)
    statuses[mask], statuses[~mask] = inside, outside
    return list(statuses)
