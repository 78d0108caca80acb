"""The scheduler over long stretches of driven time."""

from collections import Counter
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from scope3db.db import RunRow, ScheduledDayRow
from scope3db.db.kinds import RunKind, RunStatus
from scope3db.importers import import_files
from scope3db.planning.checker import check
from scope3db.services.runs.history import list_runs
from scope3db.services.runs.pipeline import run_if_due
from scope3db.services.runs.schedule import what_is_due
from scope3db.services.runs.storage import add_run
from scope3db.services.simulation.scratch import whole_history
from support.cases import EXAMPLES
from support.night_shift import NightShift, at
from support.shop import SHOP, Shop, day


def test_the_papers_900_days_have_five_period_starts_and_add_up_to_one_plan(db, tmp_path):
    import_files(db, [EXAMPLES / "base"])
    plant = Shop(db)
    plant.set(timezone="UTC", scenarios=5)
    shift = NightShift(str(db), tmp_path)
    # Every night around each period's end, and between them every eighth, which comes to every weekday in turn.
    nights = [n for n in range(900) if n % 8 == 0 or (n + 4) % 180 < 8]
    for n in nights:
        shift.tick(at(1, 1) + timedelta(n))

    runs = list_runs(db)
    assert [run.as_of for run in runs] == [day(n + 1) for n in nights] and len(shift.reported) == len(nights)
    assert [run.as_of for run in runs if run.job == "period_start"] == [day(n) for n in (1, 181, 361, 541, 721)]
    assert sum(run.solved for run in runs) == 5
    assert not any(plant.ledger().proposed())
    snapshot, firm = whole_history(plant.plant(), day(1))
    statement = check(snapshot, firm)
    assert statement.violations == () and statement.breaches == ()
    deadlines = {order.order: order.deadline for order in snapshot.orders}
    assert sum(row.quantity for row in firm.shipments if row.arrives_on <= deadlines[row.order]) == 111
    assert sum(row.quantity for row in firm.shipments) == 111


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York", "Australia/Sydney"])
def test_a_year_has_one_nightly_run_each_day(shop, zone):
    """02:30 does not exist on one day of the year in each zone, and comes twice on one in Berlin and Sydney."""
    shop.load(periods="period,action | P1,delete | P2,delete | P3,delete")
    shop.set(timezone=zone, nightly_at="02:30")
    local = ZoneInfo(zone)
    now, started = datetime(2026, 1, 1, 2, 30, tzinfo=local).astimezone(UTC), []
    while (there := now.astimezone(local)).year == 2026:
        clocks_change = (there - timedelta(1)).utcoffset() != (there + timedelta(1)).utcoffset()
        if (due := what_is_due(shop.db, now)).job:
            started.append(there)
            if clocks_change:
                assert run_if_due(shop.db, now).as_of == there.date()
            else:  # an ordinary day is only marked as done, to keep the year short
                with shop.db.write() as session:
                    run = add_run(
                        session, RunRow(kind=RunKind.LIVE, status=RunStatus.FAILED, as_of=due.day, started_at=now)
                    )
                    session.add(ScheduledDayRow(day=due.day, run=run.id))
        now += timedelta(minutes=15 if clocks_change else 30 if there.hour == 2 or there.minute else 120)

    assert [moment.date() for moment in started] == [date(2026, 1, 1) + timedelta(n) for n in range(365)]
    assert all("02:30" <= f"{moment:%H:%M}" <= "03:30" for moment in started)
    assert Counter(f"{moment:%H:%M}" for moment in started)["03:00"] >= 1


@pytest.fixture
def shift(db, tmp_path):
    Shop(db).load(**SHOP)
    return NightShift(str(db), tmp_path)


def days_run(db):
    return [(run.as_of, run.job) for run in list_runs(db)]


def test_the_nightly_run_waits_for_its_time_and_happens_once(db, shift):
    for moment in (at(1, 1, 0), at(1, 1, 5), at(1, 2, 1, 59)):
        shift.tick(moment)
    assert days_run(db) == [(day(1), "period_start")]
    for moment in (at(1, 2, 2), at(1, 2, 2, 1), at(1, 2, 23)):
        shift.tick(moment)
    assert days_run(db)[1:] == [(day(2), "nightly")]
    assert shift.reported == ["plan-2026-01-01.xlsx", "plan-2026-01-02.xlsx"]


def test_after_downtime_there_is_one_run_as_of_today(db, shift):
    for moment in (at(1, 1), at(1, 9, 1), at(1, 9, 3), at(1, 25, 14), at(1, 25, 15)):
        shift.tick(moment)
    assert days_run(db) == [(day(1), "period_start"), (day(9), "nightly"), (day(25), "period_start")]


def test_today_is_in_the_timezone_setting(db, shift):
    Shop(db).set(timezone="Pacific/Auckland")
    shift.tick(at(1, 4, 20))
    assert days_run(db) == [(day(5), "period_start")]


def test_it_waits_for_inputs_for_the_calendar_and_for_a_clock_set_back(db, tmp_path, caplog):
    shift = NightShift(str(db), tmp_path)
    shift.tick()
    Shop(db).load(**SHOP)
    shift.tick(at(1, 1) - timedelta(2))
    shift.tick(at(1, 5))
    shift.tick(at(1, 3))
    shift.tick(at(1, 3))
    assert days_run(db) == [(day(5), "period_start")] and not shift.jobs.failing
    assert [caplog.text.count(words) for words in ("no products", "calendar begins", "never moves back")] == [1, 1, 1]
