"""Makes a relaxation's columns whole, one at a time."""

import numpy as np

from ...program import Indices, Vector
from ..master import Master

WHOLE = 1e-6
_MOST_DOWNS = 16


def dive(master: Master, columns: Indices, gap: float) -> Vector | None:
    """Round one column at a time, and let the relaxation mend the rest.

    Rounding down often looks free only because the fraction moves to the next day, so each time in a row that it is
    chosen, rounding up may cost twice as much more. If that goes on, no new column may take the fraction up.
    """
    program, scope = master.program, master.model.scope
    hopeless = 4 * scope.highest_stake / master.model.unit
    point, downs = master.solve(), 0
    while point is not None:
        fractional = columns[is_fractional(point.values[columns])]
        if not len(fractional):
            whole = point.values[columns].round()
            master.set_bounds(columns, whole, whole)
            return point.values
        if downs == _MOST_DOWNS:
            master.set_bounds(columns, program.lower[columns], np.ceil(point.values[columns] - WHOLE))
        chosen = fractional[:1]
        lower, upper, value = program.lower[chosen], program.upper[chosen], point.values[chosen]
        allowance = (gap / len(fractional) + 1e-6) * 2 ** min(downs, _MOST_DOWNS)
        master.set_bounds(chosen, np.ceil(value), upper)
        up = master.solve(cutoff=point.value - hopeless)  # proving a large model infeasible takes far longer
        if up is None or up.value < point.value - allowance:
            master.set_bounds(chosen, lower, np.floor(value))
            down = master.solve()
            if down is not None and (up is None or down.value > up.value + allowance):
                point, downs = down, downs + 1
                continue
            master.set_bounds(chosen, np.ceil(value), upper)
            up = up or master.solve()
        point, downs = up, 0
    return None


def is_fractional(values: Vector) -> np.typing.NDArray[np.bool_]:
    return np.abs(values - values.round()) > WHOLE
