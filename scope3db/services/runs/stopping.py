"""Why the search for a run's plan stopped, in the words that every command, log and report uses."""

from scope3db.db import RunRow
from scope3db.db.kinds import RunStatus
from scope3db.planning.outcome import Resolution, StopReason

_WORDS = {
    StopReason.GAP_REACHED: "reached its gap",
    StopReason.TIME_LIMIT: "ran out of time",
    StopReason.STALLED: "stopped narrowing its gap",
    StopReason.KEPT_LINES: "reached its gap, then kept lines that would gain less than the gap by moving",
    StopReason.FALLBACK: "ran out of time before it had weighed any plan",
    StopReason.HEURISTIC: "followed rules of thumb",
}
# Runs that were stored without a reason tell it by how a warning begins.
_OLD_WARNINGS = {
    "Time ran out before any plan": StopReason.FALLBACK,
    "The search stopped before its time limit": StopReason.STALLED,
}


def stop_reason(run: RunRow) -> StopReason:
    """Say why the search behind a run's plan stopped. A plan that is carried forward keeps its search's reason."""
    if stored := run.search.get("stopped_because"):
        return StopReason(stored)
    if run.status == RunStatus.OPTIMAL:
        return StopReason.HEURISTIC if run.bound is None else StopReason.GAP_REACHED
    warnings = run.search.get("warnings", ())
    told = (reason for start, reason in _OLD_WARNINGS.items() if any(text.startswith(start) for text in warnings))
    return next(told, StopReason.TIME_LIMIT)


def resolution_of(run: RunRow) -> Resolution:
    """Say of which model a run's gap is true."""
    return Resolution(run.search.get("resolution", Resolution.EXACT))


def stop_words(run: RunRow) -> str:
    """Complete the sentence "The search ..." for a run that gave a plan."""
    return _WORDS[stop_reason(run)]
