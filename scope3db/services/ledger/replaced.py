"""Proposals that a later run replaced, and that a user then says were carried out after all."""

from collections.abc import Container
from datetime import date, timedelta

from sqlmodel import Session, col, select

from scope3db.db import SHEETS, ReplacedRow, RunRow

from .rows import ROW_TYPES, Rows


def successor(session: Session, sheet: str, number: str, present: Container[str]) -> str | None:
    """Follow a row's replacements to the one that is `present`, if any is."""
    link = session.get(ReplacedRow, (sheet, number))
    while link and link.replacement and link.replacement not in present:
        link = session.get(ReplacedRow, (sheet, link.replacement))
    return link.replacement if link else None


def revived_rows(session: Session) -> list[ReplacedRow]:
    """List the replaced rows that are in the ledger again."""
    found: list[ReplacedRow] = []
    for sheet in ROW_TYPES:
        is_back = col(ReplacedRow.number).in_(select(SHEETS[sheet].table.c.number))
        found += session.exec(select(ReplacedRow).where(ReplacedRow.sheet == sheet, is_back))
    return found


def thaw_day(in_force: RunRow | None) -> date:
    """Return the first day that the plan in force did not freeze."""
    days = int(in_force.settings.get("frozen_days", 0)) if in_force else 0
    return in_force.as_of + timedelta(days) if in_force and days else date.min


def superseded_numbers(session: Session, ledger: Rows, in_force: RunRow | None) -> dict[str, str]:
    """Map each loose proposal whose forerunner has come back since the last run to that forerunner."""
    links = [link for link in revived_rows(session) if link.replacement]
    if not links:
        return {}
    present, thaw = {row.number for row in ledger}, thaw_day(in_force)
    loose = {row.number for row in ledger.proposed() if row.day >= thaw}
    heirs = ((successor(session, link.sheet, link.number, present), link.number) for link in links)
    return {heir: number for heir, number in heirs if heir and heir in loose}


def release_successors(session: Session) -> None:
    """Record that a run has planned around the rows that came back, so that no proposal stands in for them now."""
    for link in revived_rows(session):
        link.replacement = None
    session.flush()
