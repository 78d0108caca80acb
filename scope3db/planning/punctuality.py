"""How late each supplier's deliveries may be: as stated, or as learnt from its history."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scope3db.grouping import grouped

from .reliability import Evidence
from .snapshot import Snapshot

Chances = NDArray[np.float64]

_USUAL_SHARE = 0.1  # of the risk that the service level allows an order: what one delivery may usually take
_LONGEST_SLACK = 365  # days

# What is believed beforehand counts as this many of a supplier's own deliveries, or of its late ones for the tail.
_STATED_WEIGHT, _TAIL_WEIGHT = 10, 4
_POOLED_WEIGHT, _MOST_POOLED_WEIGHT = 5, 20  # at first, and where suppliers prove alike
# What the pool itself starts from. With less weight, one punctual delivery would flatter others more than its supplier.
_UNKNOWN_CHANCE, _UNKNOWN_WEIGHT = 0.2, 6
_TAIL_DAYS = np.arange(1500)  # a learnt tail ends here
_MOST_OVERDUE = 365  # days: more tells nothing new


@dataclass(frozen=True)
class Punctuality:
    late_chance: float = 0.0
    days_late: float = 1.0  # the mean delay of a late delivery
    evidence: Evidence = Evidence.STATED
    # What its own history shows. The delays are those of the late deliveries.
    deliveries: int = 0
    on_time_share: float | None = None
    mean_delay: float | None = None
    worst_delay: int | None = None
    # The chance that a late delivery is more than 0, 1, 2, … days late; None where that is geometric.
    tail: Chances | None = field(default=None, compare=False, repr=False)

    def later_than(self, days: NDArray[np.int64], days_overdue: int = 0) -> Chances:
        """Gives the chance that a delivery comes more than each of these numbers of days after it is expected.

        One that is overdue is expected today, and is known to be at least `days_overdue` days late.
        """
        if self.tail is None:
            staying = 1 - 1 / self.days_late
            return (staying if days_overdue else self.late_chance) * staying**days
        overdue = min(days_overdue, _MOST_OVERDUE)
        scale = 1 / max(self.tail[overdue - 1], 1e-300) if overdue else self.late_chance
        return np.asarray(scale * self.tail.take(days + overdue, mode="clip"))


class _Known(NamedTuple):
    """What is known of one supplier."""

    on_time_percent: float | None
    days_late: float | None
    deliveries: int
    delays: tuple[int, ...]  # of the late ones


def punctuality_of(snapshot: Snapshot) -> dict[str, Punctuality]:
    """Gives every supplier's punctuality, or an empty dictionary where the plant's data let no delivery be late.

    A supplier that is always on time has an entry too, since an order of its that is overdue may be later still.
    """
    settings = snapshot.settings
    usual = settings.on_time_percent if settings.on_time_percent < 100 else None  # the default states nothing
    came = {(row.supplier, row.promised_on, row.received_on) for row in snapshot.deliveries}
    history = grouped((row for row in came if row[2] <= snapshot.as_of), lambda row: row[0])
    rows = {row.supplier: row for row in snapshot.suppliers}
    stated = [row.on_time_percent for row in rows.values() if row.on_time_percent is not None]
    overdue = any(receipt.days_overdue for receipt in snapshot.receipts)
    if not history and usual is None and not any(overdue or percent < 100 for percent in stated):
        return {}

    known = {}
    named = [row.supplier for row in snapshot.quotes] + [row.supplier for row in snapshot.firm.purchases]
    for supplier in dict.fromkeys((*rows, *named, *sorted(history))):
        row = rows.get(supplier)
        percent = usual if row is None or row.on_time_percent is None else row.on_time_percent
        delays = sorted((received - due).days for _, due, received in history[supplier] if received > due)
        known[supplier] = _Known(percent, row.days_late if row else None, len(history[supplier]), tuple(delays))
    return dict(zip(known, _learn(tuple(known.values()), settings.days_late), strict=True))


def with_punctual_suppliers(snapshot: Snapshot) -> Snapshot:
    """Gives the same plant with suppliers that are never late and never out."""
    return replace(
        snapshot,
        settings=replace(snapshot.settings, on_time_percent=100.0),
        suppliers=tuple(replace(row, on_time_percent=None, outage_percent=0.0) for row in snapshot.suppliers),
        deliveries=(),
    )


def usual_slack(snapshot: Snapshot) -> dict[str, int]:
    """Gives, for each supplier that may need any, the days of slack to allow before its purchases have been placed."""
    settings, days = snapshot.settings, np.arange(_LONGEST_SLACK)
    slack = {quote.supplier: settings.safety_days for quote in snapshot.quotes} if settings.safety_days else {}
    for supplier, punctuality in punctuality_of(snapshot).items():
        needed = int((punctuality.later_than(days) > _USUAL_SHARE * (1 - settings.service_level)).sum())
        slack[supplier] = max(needed, settings.safety_days)
    return slack


@lru_cache(maxsize=4)  # every check of a plan asks again
def _learn(suppliers: tuple[_Known, ...], usual_days_late: float) -> list[Punctuality]:
    """The chance of being late is a Beta posterior's mean. Its prior is as stated, or else the other suppliers'."""
    all_deliveries = sum(known.deliveries for known in suppliers)
    all_delays = [delay for known in suppliers for delay in known.delays]
    pooled_tail = _updated_tail(_uncertain_geometric(usual_days_late), all_delays) if all_deliveries else None
    pooled_weight = _pooled_weight(suppliers)

    def learnt(known: _Known) -> Punctuality:
        late, days_late = len(known.delays), known.days_late or usual_days_late
        if known.on_time_percent is None and all_deliveries:
            others_late = len(all_delays) - late + _UNKNOWN_WEIGHT * _UNKNOWN_CHANCE
            chance = others_late / (all_deliveries - known.deliveries + _UNKNOWN_WEIGHT)
            evidence, weight, tail = Evidence.POOLED, pooled_weight, None if known.days_late else pooled_tail
        else:
            chance = 0.0 if known.on_time_percent is None else 1 - known.on_time_percent / 100
            evidence, weight, tail = Evidence.STATED, _STATED_WEIGHT, None
        if late:
            geometric = np.power(1 - 1 / days_late, _TAIL_DAYS, dtype=np.float64)
            tail = _updated_tail(geometric if tail is None else tail, known.delays)
        return Punctuality(
            late_chance=(weight * chance + late) / (weight + known.deliveries) if known.deliveries else chance,
            days_late=days_late if tail is None else float(tail.sum()),
            evidence=Evidence.LEARNT if known.deliveries >= weight else evidence,
            deliveries=known.deliveries,
            on_time_share=1 - late / known.deliveries if known.deliveries else None,
            mean_delay=fmean(known.delays) if late else None,
            worst_delay=max(known.delays, default=None),
            tail=tail,
        )

    return [learnt(known) for known in suppliers]


def _pooled_weight(suppliers: Sequence[_Known]) -> float:
    """The less suppliers differ, beyond what luck explains, the more each leans on the rest (method of moments)."""
    counts = np.array([(known.deliveries, len(known.delays)) for known in suppliers if known.deliveries > 1])
    deliveries, late = counts.reshape(-1, 2).T
    if len(counts) < 2 or not 0 < late.sum() < deliveries.sum():
        return _POOLED_WEIGHT
    chance = late.sum() / deliveries.sum()
    excess = ((late - chance * deliveries) ** 2).sum() / (chance * (1 - chance)) - deliveries.sum()
    measured = np.clip(excess / (deliveries * (deliveries - 1)).sum(), 0, 0.5)
    # A few suppliers tell little of that spread, so the first guess counts as five of them.
    correlation = np.average([measured, 1 / (_POOLED_WEIGHT + 1)], weights=[len(counts) - 1, 5])
    return min(float(1 / correlation - 1), _MOST_POOLED_WEIGHT)


def _uncertain_geometric(mean: float) -> Chances:
    """Gives the tail of a geometric delay whose daily chance of ending is itself unsure (beta-geometric, α = 3)."""
    beta = 2 * (mean - 1) + _TAIL_DAYS[:-1]
    return np.append(1.0, np.cumprod(beta / (beta + 3)))


def _updated_tail(prior: Chances, delays: Sequence[int]) -> Chances:
    """Mixes a prior tail with the delays seen, each spread log-logistically so that worse than the worst can happen.

    The spread narrows as delays add up.
    """
    seen, times = np.unique(np.array(delays, dtype=float), return_counts=True)
    spread = 1 / (1 + ((_TAIL_DAYS + 0.5) / seen[:, None]) ** (3.5 * len(delays) ** 0.2))
    tail = (_TAIL_WEIGHT * prior + times @ (spread / spread[:, :1])) / (_TAIL_WEIGHT + len(delays))
    tail[-1] = 0.0
    return np.asarray(tail)
