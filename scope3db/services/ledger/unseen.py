"""Scheduled plans that reached nobody. People go on by the last plan that they saw, so the ledger must too."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sqlmodel import Session, col, select

from scope3db.db import SHEETS, ReplacedRow, RunRow, UnseenRunRow
from scope3db.db.kinds import RunKind, RunStatus

from .rows import LedgerRow, Rows, run_rows


@dataclass(frozen=True)
class Unseen:
    """How far the plan in force is ahead of what people hold. It is empty while they hold that very plan."""

    runs: tuple[RunRow, ...] = ()  # the live runs that reached nobody since `last_seen`, oldest first
    last_seen: RunRow | None = None
    in_doubt: bool = False  # whether `last_seen` did reach anyone in time
    proposals: frozenset[str] = frozenset()  # the numbers that only those runs have given out
    withdrawn: tuple[
        LedgerRow, ...
    ] = ()  # the proposals of `last_seen` that those runs replaced, and that are possible


def live_runs_since_seen(session: Session) -> tuple[RunRow | None, list[RunRow]]:
    """Find the last live plan that may have reached anyone, and those made since."""
    live = select(RunRow).where(RunRow.kind == RunKind.LIVE, RunRow.status != RunStatus.FAILED)
    hidden = select(UnseenRunRow.run).where(~col(UnseenRunRow.perhaps_seen))
    seen = session.exec(live.where(col(RunRow.id).not_in(hidden)).order_by(col(RunRow.id).desc()).limit(1)).first()
    return seen, list(session.exec(live.where(RunRow.id > (seen.id if seen else 0)).order_by(col(RunRow.id))))


def read_unseen(
    session: Session, in_force: RunRow | None, ledger: Rows, sheets: Mapping[str, Sequence[Mapping[str, Any]]]
) -> Unseen:
    if in_force is None or session.get(UnseenRunRow, in_force.id) is None:
        return Unseen(last_seen=in_force)
    seen, runs = live_runs_since_seen(session)
    proposals = frozenset(row.number for row in ledger.proposed() if (row.proposed_by or 0) > (seen.id if seen else 0))
    if seen is None:
        return Unseen(tuple(runs), proposals=proposals)
    replaced = set(session.exec(select(ReplacedRow.sheet, ReplacedRow.number).where(col(ReplacedRow.run) > seen.id)))
    homes = ("suppliers", "parts", "products", "orders", "modes")
    codes = {home: {cells[SHEETS[home].key[0]] for cells in sheets[home]} for home in homes}
    withdrawn = (
        replace(row, proposed_by=row.proposed_by or seen.id)  # a run has no number yet when it keeps its rows
        for row in run_rows(session, seen.id).proposed()
        if (row.sheet, row.number) in replaced and _names_only(row, codes)
    )
    return Unseen(tuple(runs), seen, session.get(UnseenRunRow, seen.id) is not None, proposals, tuple(withdrawn))


def was_withdrawn_unseen(session: Session, sheet: str, number: str) -> bool:
    """Tell whether a proposal has left the ledger, but not the last plan that anyone saw."""
    link = session.get(ReplacedRow, (sheet, number.upper()))
    return link is not None and link.run in {run.id for run in live_runs_since_seen(session)[1]}


def _names_only(row: LedgerRow, codes: Mapping[str, set[str]]) -> bool:
    """An import that removes a supplier, item, order or mode takes the proposals that name it along."""
    return all(
        value in column.also or any(value in codes[home] for home in column.refers)
        for column in SHEETS[row.sheet].columns
        if column.refers and (value := getattr(row, column.name)) is not None
    )
