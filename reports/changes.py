"""What differs between a run's rows and those of the plan before it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from scope3db.db.kinds import RowStatus
from scope3db.planning.insight.records import FindingKind
from scope3db.services.ledger.pairing import Pair, pair_rows
from scope3db.services.ledger.rows import LedgerRow, ProductionOrder
from scope3db.services.runs.views import PeriodView

from .content import Entries, Entry, spread

NEW, MOVED, RESIZED, MOVED_AND_RESIZED, DROPPED = "New", "Moved", "Resized", "Moved and resized", "Dropped"
RESOURCED, OTHER_TERMS = "Supplier changed", "Terms changed"
SCRAPPED = "Scrapped"


@dataclass(frozen=True)
class RowChange:
    old: Entry[LedgerRow] | None
    new: Entry[LedgerRow] | None
    row: LedgerRow  # the new one, where there is one
    successor: str | None = None  # the number that takes the old one's place, even if that is dropped

    @property
    def name(self) -> str:
        if self.old is None or self.new is None:
            return DROPPED if self.old else NEW
        old, new = self.old.row, self.new.row
        if _supplier(old) != _supplier(new):
            return RESOURCED
        if _scrap(new) > _scrap(old):
            return SCRAPPED
        moved = old.day != new.day or (_arrival(old) != _arrival(new) and _mode(old) == _mode(new))
        if old.quantity != new.quantity:
            return MOVED_AND_RESIZED if moved else RESIZED
        return MOVED if moved else OTHER_TERMS

    @property
    def effect(self) -> float:
        return (self.new.profit if self.new else 0.0) - (self.old.profit if self.old else 0.0)


@dataclass(frozen=True)
class PlanChanges:
    changes: list[RowChange]
    unchanged: int
    profit_before: float | None  # the earlier plan's, over this plan's days; None where it does not cover them
    profit_expected: float | None  # by the earlier plan for this period, where that was its whole look-ahead
    look_ahead_change: float | None


def compare(previous: PeriodView, current: PeriodView) -> PlanChanges:
    """Match a plan's rows with those of the plan before it, and work out how the profit has changed."""
    before, now = previous.insight, current.insight
    old_entry, new_entry = Entries(previous).of, Entries(current).of
    old = {(row.sheet, row.number): row for row in previous.rows if row.status != RowStatus.CANCELLED}
    changes, added, unchanged = [], [], 0
    for row in current.rows:
        match = old.pop((row.sheet, row.number), None)
        if row.status == RowStatus.CANCELLED:
            changes += [RowChange(old_entry(match), None, match)] if match else []
        elif match is None:
            added.append(new_entry(row))
        elif match != row and _terms(match) != _terms(row):
            changes.append(RowChange(old_entry(match), new_entry(row), row))
        else:
            unchanged += row.day >= now.as_of
    # Rows of a past period leave the report without having been dropped.
    gone = [old_entry(row) for row in old.values() if row.day >= now.period_start or _lapsed(row, current)]
    changes += _paired(gone, [e for e in added if e.row.day >= min(before.as_of, now.period_start)], current.pairs)
    changes.sort(key=lambda change: (change.row.day, change.row.sheet, change.row.number))

    covers = before.as_of <= now.as_of and before.last_day == now.last_day
    spreads = spread(previous), spread(current)
    was_look_ahead = (before.last_day + timedelta(1), before.horizon_end) == (now.period_start, now.last_day)
    same_horizon = covers and before.horizon_end == now.horizon_end
    return PlanChanges(
        changes,
        unchanged,
        sum(before.daily_profit[(now.as_of - before.as_of).days :]) if covers else None,
        spreads[0].expected if spreads[0] and was_look_ahead else None,
        spreads[1].expected - spreads[0].expected if same_horizon and spreads[0] and spreads[1] else None,
    )


def _lapsed(row: LedgerRow, current: PeriodView) -> bool:
    return row.status == RowStatus.PROPOSED and any(
        f.kind == FindingKind.LAPSED and f.number == row.number for f in current.exceptions
    )


def _paired(
    gone: list[Entry[LedgerRow]], added: list[Entry[LedgerRow]], pairs: list[Pair] | None
) -> Iterator[RowChange]:
    """A changed row has a new number. Of several rows that give way to one, all but the first count as dropped."""
    if pairs is None:
        pairs = pair_rows((entry.row for entry in gone), (entry.row for entry in added))
    olds, news = ({(entry.row.sheet, entry.row.number): entry for entry in entries} for entries in (gone, added))
    for sheet, before, now in [pair for pair in pairs if (pair.sheet, pair.new) in news]:
        if old := olds.pop((sheet, before), None):
            new = news.pop((sheet, now), None)
            if new is None or _terms(old.row) != _terms(new.row):
                yield RowChange(old, new, (new or old).row, now)
    yield from (RowChange(entry, None, entry.row) for entry in olds.values())
    yield from (RowChange(None, entry, entry.row) for entry in news.values())


def _terms(row: LedgerRow) -> tuple[object, ...]:
    price = getattr(row, "price", None)
    return row.subject, _supplier(row), row.day, row.quantity, _mode(row), _arrival(row), price, _scrap(row)


def _scrap(row: LedgerRow) -> int:
    return row.quantity - row.good_units if isinstance(row, ProductionOrder) else 0


def _supplier(row: LedgerRow) -> str | None:
    return getattr(row, "supplier", None)


def _mode(row: LedgerRow) -> str | None:
    return getattr(row, "mode", None)


def _arrival(row: LedgerRow) -> date | None:
    return row.last_day if isinstance(row, ProductionOrder) else row.arrives_on
