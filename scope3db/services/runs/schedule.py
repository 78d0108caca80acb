"""What the scheduler has to do. The database decides, so clocks, restarts and second services cannot confuse it."""

from dataclasses import dataclass
from datetime import date, datetime

from sqlmodel import Session, col, func, select

from scope3db.db import SHEETS, Database, PeriodRow, ScheduledDayRow, UnseenRunRow, read_settings
from scope3db.db.kinds import Job
from scope3db.planning.snapshot import Period

from ..ledger.calendar import DAY, calendar_warning, local_time, period_of, quarter_of, quarter_period
from ..ledger.plant import plan_in_force


@dataclass(frozen=True)
class Due:
    day: date
    job: Job | None = None
    waiting_for: str | None = None  # why nothing can be planned, where that is worth telling


def stated_periods(session: Session) -> list[Period]:
    rows = session.exec(select(PeriodRow).order_by(col(PeriodRow.start)))
    return [Period(row.period, row.start, row.end) for row in rows]


def local_day(db: Database, now: datetime | None = None) -> date:
    with db.read() as session:
        return local_time(read_settings(session), now).date()


def last_scheduled_day(session: Session) -> date | None:
    return session.exec(select(func.max(ScheduledDayRow.day))).one()


def what_is_due(db: Database, now: datetime, as_of: date | None = None) -> Due:
    """Say which job is due. Each local day has one run: at `nightly_at`, or at once if the day before had none.

    A run that reached nobody on its day counts as none, because its report would ask for orders in the past.
    Only dates and wall-clock times are compared, so an hour that is skipped or repeated changes nothing.
    With `as_of`, it is that day and its time has come.
    """
    with db.read() as session:
        settings = read_settings(session)
        local = local_time(settings, now)
        today, last = as_of or local.date(), last_scheduled_day(session)
        if last == today:
            return Due(today)
        in_force = plan_in_force(session)
        is_early = last == today - DAY and not as_of and local.time() < settings.nightly_at
        if is_early and not (in_force and session.get(UnseenRunRow, in_force.id)):
            return Due(today)
        if in_force and in_force.as_of > today:
            return Due(
                today, waiting_for=f"run {in_force.id} was as of {in_force.as_of}, and the as-of day never moves back"
            )
        if in_force is None:
            needed = (sheet for sheet in SHEETS.values() if sheet.needed)
            if empty := [s.name for s in needed if not session.connection().execute(s.table.select().limit(1)).first()]:
                return Due(today, waiting_for=f"there are no {', '.join(empty)} yet")
        periods = stated_periods(session) or [quarter_period(quarter_of(today))]
        if today < periods[0].start:
            return Due(today, waiting_for=f"the calendar begins on {periods[0].start}")
        period = period_of(periods, today) or periods[-1]
        return Due(today, Job.NIGHTLY if last and last >= period.start else Job.PERIOD_START)


def calendar_notice(session: Session, today: date) -> str | None:
    """Warn if the plant states a calendar and that is running out."""
    periods = stated_periods(session)
    return calendar_warning(periods, today, read_settings(session).horizon_periods) if periods else None
