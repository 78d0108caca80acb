"""Finding purchase lines. A large plant has over 100,000, so the database does the searching and paging."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, and_, case, literal, or_, tuple_
from sqlalchemy import select as select_values
from sqlmodel import Session, col, func, select

from scope3db.db import SHEETS, Database, ImportRow, RowChangeRow, RunExceptionRow, RunRow
from scope3db.db.kinds import RowStatus
from scope3db.planning.insight.records import FindingKind
from scope3db.words import Word

from ..importing.history import stored_key
from ..ledger.plant import plan_in_force
from ..ledger.replaced import revived_rows, successor
from ..ledger.rows import COLUMNS, PurchaseOrder

SHEET = PurchaseOrder.sheet
_TABLE = SHEETS[SHEET].table
_LINE = _TABLE.c


class Tray(Word):
    """Every line lies in exactly one."""

    DUE = "due"
    LATER = "later"
    AWAITED = "awaited"
    CLOSED = "closed"  # also what runs count as received


@dataclass(frozen=True)
class TrayTotal:
    lines: int = 0
    value: float = 0.0


def tray_totals(db: Database, last_due: date) -> dict[Tray, TrayTotal]:
    """Proposals that would double an order are not to be placed, so they count in no total."""
    with db.read() as session:
        lines = select_values(_tray(session, last_due).label("tray"), (_LINE.quantity * _LINE.price).label("value"))
        doubles = and_(_LINE.status == RowStatus.PROPOSED, _LINE.number.in_(list(needless_proposals(session))))
        each = lines.where(~doubles).subquery().c
        totals = select_values(each.tray, func.count(), func.sum(each.value)).group_by(each.tray)
        found = {tray: TrayTotal(count, value or 0.0) for tray, count, value in session.connection().execute(totals)}
    return {tray: found.get(tray, TrayTotal()) for tray in Tray}


def lines_in_tray(
    db: Database, tray: Tray, last_due: date, search: str, skip: int, most: int
) -> tuple[list[PurchaseOrder], int]:
    """Return the lines of some of the tray's supplier-days, and how many of those match the search in all.

    Each supplier's days stay together, and the supplier with the most pressing day comes first.
    """
    day: ColumnElement[date] = func.min(_LINE.arrives_on if tray == Tray.AWAITED else _LINE.ordered_on)
    pressing = func.max(_LINE.ordered_on).desc() if tray == Tray.CLOSED else day
    with db.read() as session:
        connection, in_tray = session.connection(), _tray(session, last_due) == tray.value
        wanted = [in_tray, *(_matches(session, word) for word in search.split()[:5])]
        counts = select_values(_LINE.supplier, func.count(_LINE.ordered_on.distinct())).where(*wanted)
        start_of, total = {}, 0  # of the suppliers on this page
        for supplier, count in connection.execute(counts.group_by(_LINE.supplier).order_by(pressing, _LINE.supplier)):
            if skip < total + count and total < skip + most:
                start_of[supplier] = total
            total += count
        if not start_of:
            return [], total
        theirs = _LINE.supplier.in_(list(start_of))
        days = select_values(_LINE.supplier, _LINE.ordered_on).where(theirs, *wanted)
        days = days.group_by(_LINE.supplier, _LINE.ordered_on).order_by(pressing, _LINE.ordered_on)
        found = sorted(map(tuple, connection.execute(days)), key=lambda each: start_of[each[0]])
        place = {each: rank for rank, each in enumerate(found[skip - min(start_of.values()) :][:most])}
        lines = _lines(session, theirs, tuple_(_LINE.supplier, _LINE.ordered_on).in_(list(place)), in_tray)
    return sorted(lines, key=lambda line: place[line.supplier, line.ordered_on]), total


def lines_numbered(session: Session, numbers: Collection[str]) -> dict[str, PurchaseOrder]:
    return {line.number: line for line in _lines(session, _LINE.number.in_(numbers))}


def find_lines(db: Database, numbers: Collection[str]) -> list[PurchaseOrder]:
    with db.read() as session:
        return list(lines_numbered(session, numbers).values())


def lines_of_part(db: Database, part: str, first_arrival: date) -> list[PurchaseOrder]:
    """List what is still to come of a part, soonest first."""
    is_open = _LINE.status.in_([RowStatus.PROPOSED, RowStatus.RELEASED])
    with db.read() as session:
        lines = _lines(session, _LINE.part == part, _LINE.arrives_on >= first_arrival, is_open)
    return sorted(lines, key=lambda line: line.arrives_on)


def replacement_of(session: Session, number: str) -> str | None:
    return successor(session, SHEET, number, _LedgerNumbers(session))


def needless_proposals(session: Session) -> dict[str, str]:
    """Map each line to the one that it replaced, where that has been placed after all."""
    links = (link for link in revived_rows(session) if link.sheet == SHEET and link.replacement)
    placed = lines_numbered(session, [link.number for link in links]).values()
    return {
        heir: line.number
        for line in placed
        if line.status != RowStatus.CANCELLED and (heir := replacement_of(session, line.number))
    }


def doubling_lines(db: Database) -> dict[str, str]:
    with db.read() as session:
        return needless_proposals(session)


def only_taken_as_placed(db: Database, lines: Collection[PurchaseOrder]) -> set[str]:
    """Find the released lines that nobody has released: a run did, because their day had passed."""
    keys = {stored_key((line.number,)): line.number for line in lines if line.status == RowStatus.RELEASED}
    edits = select(RowChangeRow.row_key, RowChangeRow.after).order_by(col(RowChangeRow.id))
    with db.read() as session:
        last = dict(session.exec(edits.where(RowChangeRow.sheet == SHEET, col(RowChangeRow.row_key).in_(keys))).all())
    return {n for key, n in keys.items() if json.loads(last.get(key) or "{}").get("status") != RowStatus.RELEASED}


def is_outdated(db: Database, run: RunRow) -> bool:
    """Tell whether imports have changed what a run planned with. Releasing its proposals does not."""
    changes = _changes_since(run, RowChangeRow.sheet, RowChangeRow.before, RowChangeRow.after)
    with db.read() as session, session.connection().execute(changes) as found:
        return any(sheet != SHEET or _terms(before) != _terms(after) for sheet, before, after in found)


def _terms(stored: str | None) -> Mapping[str, Any]:
    row: dict[str, Any] = json.loads(stored or "{}")
    return row | {"status": RowStatus.PROPOSED} if row.get("status") == RowStatus.RELEASED else row


def _changes_since(run: RunRow, *columns: Any) -> Any:
    later = select(ImportRow.id).where(ImportRow.imported_at > run.started_at)
    return select_values(*columns).where(col(RowChangeRow.import_id).in_(later))


def _lines(session: Session, *conditions: ColumnElement[bool]) -> list[PurchaseOrder]:
    query = select_values(*(_LINE[name] for name in COLUMNS[SHEET])).where(*conditions).order_by(_LINE.number)
    return [PurchaseOrder(*values) for values in session.connection().execute(query)]


def _tray(session: Session, last_due: date) -> ColumnElement[str]:
    is_proposed, is_awaited = _LINE.status == RowStatus.PROPOSED, _LINE.status == RowStatus.RELEASED
    if run := plan_in_force(session):
        overdue = select(RunExceptionRow.number).where(
            RunExceptionRow.run == run.id, RunExceptionRow.kind == FindingKind.OVERDUE
        )
        unseen = _changes_since(run, RowChangeRow.row_key).where(col(RowChangeRow.sheet) == SHEET)
        row_key = literal('["') + _LINE.number + '"]'
        is_awaited &= or_(_LINE.arrives_on >= run.as_of, _LINE.number.in_(overdue), row_key.in_(unseen))
    return case(
        (and_(is_proposed, _LINE.ordered_on <= last_due), Tray.DUE.value),
        (is_proposed, Tray.LATER.value),
        (is_awaited, Tray.AWAITED.value),
        else_=Tray.CLOSED.value,
    )


def _matches(session: Session, word: str) -> ColumnElement[bool]:
    """Names are compared here, because SQLite knows the case of English letters only."""

    def codes(sheet: str, key: str) -> list[str]:
        table = SHEETS[sheet].table
        rows = session.connection().execute(select_values(table.c[key], table.c.name))
        return [code for code, name in rows if word.casefold() in f"{code} {name or ''}".casefold()]

    return or_(
        _LINE.supplier.in_(codes("suppliers", "supplier")),
        _LINE.part.in_(codes("parts", "part")),
        _LINE.number.icontains(word, autoescape=True),
    )


class _LedgerNumbers:
    def __init__(self, session: Session) -> None:
        self._session = session

    def __contains__(self, number: object) -> bool:
        return bool(_lines(self._session, _LINE.number == number))
