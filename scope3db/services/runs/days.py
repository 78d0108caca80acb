"""Which day it is for someone who works with the plan in force."""

from dataclasses import dataclass
from datetime import date, tzinfo

from sqlmodel import Session

from scope3db.db import Database, read_settings

from ..ledger.calendar import local_time
from ..ledger.plant import plan_in_force
from .schedule import stated_periods


@dataclass(frozen=True)
class PlantDays:
    today: date  # or the day of the plan in force if that is later, since the as-of day never moves back
    to_plan: date  # today or, where the calendar lacks it, a day that can be planned
    zone: tzinfo | None


def plant_days(session: Session) -> PlantDays:
    settings, run, periods = read_settings(session), plan_in_force(session), stated_periods(session)
    now = local_time(settings)
    to_plan = today = max(now.date(), run.as_of) if run else now.date()
    if periods and not periods[0].start <= today <= periods[-1].end:
        to_plan = run.as_of if run else periods[0].start
    return PlantDays(today, to_plan, now.tzinfo if settings.timezone else None)


def read_days(db: Database) -> PlantDays:
    with db.read() as session:
        return plant_days(session)
