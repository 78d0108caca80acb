"""A replay's exceptions, as they look once every period has been played."""

from collections.abc import Iterator
from dataclasses import replace

from scope3db.planning.insight.records import Finding, FindingKind, Severity
from scope3db.services.runs.views import PeriodView

from .labels import ADVICE_KINDS, ORDER_KINDS


def in_hindsight(periods: tuple[PeriodView, ...]) -> Iterator[tuple[PeriodView, Finding]]:
    """Tell no cost twice. What one period only foresees, a later one settles."""
    for period in periods:
        dispatched_late = {order.order for order in period.insight.orders if order.late_units}
        for finding in period.exceptions:
            if _is_moot(finding, period, is_first=period is periods[0]):
                continue
            settled = period is periods[-1] or (finding.kind == FindingKind.LATE and finding.order in dispatched_late)
            if finding.kind in ORDER_KINDS and not settled:
                yield period, replace(finding, severity=Severity.NOTE, cost=None)
            elif finding.kind in (FindingKind.LOSES_MONEY, FindingKind.RENEGOTIATED):  # their sheets count them once
                yield period, replace(finding, cost=None)
            else:
                yield period, finding


def _is_moot(finding: Finding, period: PeriodView, *, is_first: bool) -> bool:
    if finding.kind == FindingKind.FORECAST_UNUSED:  # the period before its own uses it, if that looks ahead
        looks_ahead = period.insight.horizon_end > period.insight.last_day
        return not is_first or (looks_ahead and finding.cause != "current_period")
    # After the first period, firm rows are the replay's own: nobody placed them, and nobody can change them.
    about_firm_row = finding.kind in ADVICE_KINDS or (finding.kind == FindingKind.LATE and finding.cause == "firm")
    return finding.kind == FindingKind.CALENDAR or (about_firm_row and not is_first)
