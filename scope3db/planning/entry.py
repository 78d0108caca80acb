"""The entry to the solver. It loads Pyomo and HiGHS only when called, which keeps the other commands quick."""

from collections.abc import Mapping

from .outcome import Outcome, Progress, SolveOptions
from .plan import Plan
from .snapshot import Snapshot

_DEFAULTS = SolveOptions()


def solve(
    snapshot: Snapshot,
    options: SolveOptions = _DEFAULTS,
    *,
    previous: Plan | None = None,
    progress: Progress | None = None,
    sourcing: Mapping[tuple[str, str, str], float] | None = None,
    exact: bool | None = None,
) -> Outcome:
    """The best plan that can be found for the first stage, passed by the checker.

    Among equally good plans it keeps to `previous`. `sourcing` fixes the units to buy by supplier, part and mode.
    `exact` overrides the choice, by the model's size, of whether part stock is modelled day by day.
    """
    from .solving.run import run

    return run(snapshot, options, previous or Plan(), progress, sourcing, exact)
