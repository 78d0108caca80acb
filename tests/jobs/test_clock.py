"""The scheduler over long stretches of driven time."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from scope3db.importers import import_files
from scope3db.planning.checker import check
from scope3db.services.runs.history import list_runs
from scope3db.services.runs.pipeline import run_if_due
from scope3db.services.simulation.scratch import whole_history
from support.cases import EXAMPLES
from support.night_shift import NightShift, at
from support.shop import SHOP, Shop, day


def test_the_papers_900_days_have_five_period_starts_and_add_up_to_one_plan(db, tmp_path):
    import_files(db, [EXAMPLES / "base"])
    plant = Shop(db)
    plant.set(timezone="UTC", scenarios=2, gap=0.2, preview_days=0)
    shift = NightShift(str(db), tmp_path)
    # The nights around each period's end, and between them every 43rd, which comes to every weekday in turn.
    nights = [n for n in range(900) if n % 43 == 0 or (n + 1) % 180 < 3]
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


@pytest.mark.parametrize(
    ("zone", "month", "number"),
    [
        *[("Europe/Berlin", 3, 29), ("America/New_York", 3, 8), ("Australia/Sydney", 10, 4)],
        *[("Europe/Berlin", 10, 25), ("America/New_York", 11, 1), ("Australia/Sydney", 4, 5)],
    ],
)
def test_a_change_of_clocks_neither_skips_nor_repeats_a_night(shop, zone, month, number):
    """02:30 does not exist on the first day given for each zone, and comes twice on the second in Berlin and Sydney."""
    shop.load(periods="period,action | P1,delete | P2,delete | P3,delete")
    shop.set(timezone=zone, nightly_at="02:30")
    first = datetime(2026, month, number, 2, 30, tzinfo=ZoneInfo(zone)) - timedelta(1)
    moments = (first.astimezone(UTC) + timedelta(minutes=30 * n) for n in range(2 * 52))
    started = [now.astimezone(first.tzinfo) for now in moments if run_if_due(shop.db, now)]

    assert [moment.date() for moment in started] == [first.date() + timedelta(n) for n in range(3)]
    assert [run.as_of for run in list_runs(shop.db)] == [moment.date() for moment in started]
    assert started[0].utcoffset() != started[2].utcoffset()
    skipped = started[2].utcoffset() > started[0].utcoffset()
    assert [f"{moment:%H:%M}" for moment in started] == ["02:30", "03:00" if skipped else "02:30", "02:30"]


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


def test_a_clock_set_back_does_not_put_off_the_retry_of_a_failed_run(db, shift):
    shift.tick(at(3, 2, 12))
    shift.tick(at(3, 2, 11))
    assert [run.status for run in list_runs(db)] == ["failed", "failed"]
