"""What a caller may say about how to look for a plan."""

from dataclasses import replace
from typing import Any, TypedDict

from scope3db.db import PlantSettings
from scope3db.errors import Scope3Error
from scope3db.planning.outcome import Method, SolveOptions, SolverName


class SolverFlags(TypedDict, total=False):
    """The keyword arguments of `plan` and `replay`. What is left out or None comes from the settings."""

    method: str
    solver: str
    scenarios: int | None
    gap: float | None
    time_limit: float | None
    workers: int | None
    cluster: str | None


def check_flags(flags: SolverFlags) -> None:
    """Refuse flags that are unknown, out of range or at odds with each other."""
    given: dict[str, Any] = dict(flags)
    if unknown := given.keys() - SolverFlags.__annotations__.keys():
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
    for name, choices in (("method", list(Method)), ("solver", list(SolverName))):
        if name in given and given[name] not in choices:
            raise Scope3Error(f"{name} must be one of {', '.join(choices)}, not {given[name]!r}.")
    for name in ("scenarios", "time_limit", "workers"):
        if (value := given.get(name)) is not None and not value > 0:
            raise Scope3Error(f"{name} must be above 0, not {value}.")
    if (gap := flags.get("gap")) is not None and not 0 <= gap <= 1:
        raise Scope3Error(f"gap is a share from 0 to 1 (0.01 is 1%), not {gap}.")
    if flags.get("workers") is not None and flags.get("cluster") is not None:
        raise Scope3Error("Give workers or a cluster, not both.")


def solve_options(flags: SolverFlags, settings: PlantSettings) -> SolveOptions:
    """Lay the flags over the settings. The number of scenarios is left out: it belongs to the snapshot."""
    given: dict[str, Any] = {name: value for name, value in flags.items() if value is not None and name != "scenarios"}
    return replace(SolveOptions(gap=settings.gap, time_limit=settings.time_limit_seconds), **given)
