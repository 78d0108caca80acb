"""How late each supplier's deliveries may be."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .snapshot import Snapshot

_USUAL_SHARE = 0.1  # of the risk that the service level allows an order: what one delivery may usually take
_LONGEST_SLACK = 365  # days


@dataclass(frozen=True)
class Punctuality:
    late_chance: float = 0.0
    days_late: float = 1.0  # the mean delay of a late delivery

    def later_than(self, days: NDArray[np.int64], days_overdue: int = 0) -> NDArray[np.float64]:
        """Gives the chance that a delivery comes more than each of these numbers of days after it is expected.

        One that is overdue is expected today, and is known to be at least `days_overdue` days late.
        """
        staying = 1 - 1 / self.days_late
        return (staying if days_overdue else self.late_chance) * staying**days


def punctuality_of(snapshot: Snapshot) -> dict[str, Punctuality]:
    """Gives the punctuality of each supplier that can be late. A plant with no such data gets an empty dictionary."""
    settings, found = snapshot.settings, {}
    stated = {row.supplier: row for row in snapshot.suppliers}
    for supplier in dict.fromkeys((*stated, *(quote.supplier for quote in snapshot.quotes))):
        row = stated.get(supplier)
        percent = settings.on_time_percent if row is None or row.on_time_percent is None else row.on_time_percent
        if percent < 100:
            found[supplier] = Punctuality(1 - percent / 100, (row and row.days_late) or settings.days_late)
    return found


def usual_slack(snapshot: Snapshot) -> dict[str, int]:
    """Gives, for each supplier that needs any, the days of slack to allow before its purchases have been placed."""
    settings, days = snapshot.settings, np.arange(_LONGEST_SLACK)
    slack = {quote.supplier: settings.safety_days for quote in snapshot.quotes} if settings.safety_days else {}
    for supplier, punctuality in punctuality_of(snapshot).items():
        needed = int((punctuality.later_than(days) > _USUAL_SHARE * (1 - settings.service_level)).sum())
        slack[supplier] = max(needed, settings.safety_days)
    return slack
