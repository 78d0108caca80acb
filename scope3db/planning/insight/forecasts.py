"""The forecast rows that a run does not use, and why."""

from collections.abc import Iterator

from scope3db.grouping import grouped
from scope3db.words import count, listing

from ..snapshot import Forecast
from .records import Finding, FindingKind, Severity
from .solved_run import SolvedRun


def unused_forecasts(solved: SolvedRun) -> Iterator[Finding]:
    """Gives one note for each reason. Rows of past periods need none."""
    snapshot, used = solved.snapshot, {line.forecast for line in solved.terms.demand.forecasts}
    past = {period.period for period in snapshot.periods if period.end < snapshot.as_of}
    unused = (row for row in snapshot.forecast if row.mean and row not in used and row.period not in past)
    for (cause, reason, advice), rows in grouped(unused, lambda row: _why(solved, row)).items():
        products = list(dict.fromkeys(row.product for row in rows))
        periods, units = dict.fromkeys(row.period for row in rows), sum(row.mean for row in rows)
        yield Finding(
            kind=FindingKind.FORECAST_UNUSED,
            severity=Severity.NOTE,
            message=f"The forecast for {listing(periods)} is not used: {count(units, 'unit')} of "
            f"{listing(map(solved.item, products))}.",
            reason=reason,
            cause=cause,
            advice=advice,
            item=products[0] if len(products) == 1 else None,
            quantity=units,
        )


def _why(solved: SolvedRun, row: Forecast) -> tuple[str, str, str]:
    if solved.snapshot.whole_calendar:
        return "planner", "This planner goes by booked orders alone.", ""
    if row.period == solved.horizon.periods[0].period:
        return (
            "current_period",
            "The current period is planned for booked orders alone; forecasts count from the next period on.",
            "Enter what you expect to sell in this period as orders.",
        )
    return (
        "horizon",
        f"It lies beyond the horizon, which ends on {solved.when(solved.horizon.days[-1])}.",
        "Raise horizon_periods if parts must be ordered for it now.",
    )
