import pytest

from scope3db.errors import Scope3Error
from scope3db.services.runs import decision
from scope3db.services.runs.history import list_runs
from scope3db.services.runs.schedule import what_is_due
from scope3db.services.status import read_status
from support.night_shift import NightShift, at
from support.shop import SHOP, Shop, write_sheets


@pytest.fixture
def shift(db, tmp_path):
    Shop(db).load(**SHOP)
    return NightShift(str(db), tmp_path)


def statuses(db):
    return [run.status for run in list_runs(db)]


def test_a_failed_run_shows_in_status_and_the_outbox_and_is_retried(db, shift, monkeypatch):
    shift.tick(at(1, 1))
    with monkeypatch.context() as patch:
        patch.setattr(decision, "solve", lambda *_, **__: 1 / 0)
        for minute in (0, 4, 5, 14):
            shift.tick(at(1, 21, 3, minute))
    assert statuses(db) == ["optimal", "failed", "failed"]
    assert "ZeroDivisionError" in (shift.outbox / "FAILED-2026-01-21.txt").read_text()
    status = read_status(db)
    assert (status.in_force.id, status.failed.id) == (1, 3)

    shift.tick(at(1, 21, 3, 15))
    assert list_runs(db)[-1].job == "period_start"
    assert read_status(db).failed is None and shift.names(shift.outbox) == [] and not shift.jobs.failing


def test_an_import_that_mends_the_cause_is_followed_by_a_run_at_once(db, shift):
    shift.tick(at(3, 2))
    assert "calendar has run out" in (shift.outbox / "FAILED-2026-03-02.txt").read_text()
    write_sheets(shift.inbox, periods="period,start,end | P4,2026-03-02,2026-03-31")
    shift.tick()
    assert statuses(db) == ["failed", "optimal"]


def test_a_report_that_could_not_be_written_is_written_later_without_a_second_run(db, shift, tmp_path):
    real = NightShift(str(db), tmp_path, reports=True)
    real.outbox.rmdir()
    real.outbox.write_text("a file where the folder should be")
    real.tick(at(1, 1))
    assert real.jobs.failing and "has not reached the outbox" in " ".join(read_status(db).warnings)
    real.outbox.unlink()
    NightShift(str(db), tmp_path, reports=True).tick(at(1, 1, 4))
    assert statuses(db) == ["optimal"] and real.names(real.outbox) == ["plan-2026-01-01.xlsx"]


def test_reports_open_in_excel_do_not_hold_up_todays(db, shift, tmp_path, monkeypatch):
    import os

    real, replace = NightShift(str(db), tmp_path, reports=True), os.replace
    for name in ("plan-2026-01-01.xlsx", "plan-2026-01-02.xlsx"):
        (real.outbox / name).write_text("open")

    def as_on_windows(source, target):
        if os.path.exists(target):  # noqa: PTH110
            raise PermissionError(13, "in use by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    real.tick(at(1, 2))
    assert real.names(real.outbox) == ["plan-2026-01-01.xlsx", "plan-2026-01-02 (2).xlsx", "plan-2026-01-02.xlsx"]


def test_stopping_during_a_solve_saves_nothing_and_is_no_failure(db, shift, monkeypatch):
    solve = decision.solve

    def interrupted(*args, **kwargs):
        shift.jobs.stopping.set()
        return solve(*args, **kwargs)

    monkeypatch.setattr(decision, "solve", interrupted)
    shift.tick()
    assert statuses(db) == [] and not shift.jobs.failing
    assert what_is_due(db, shift.now).job == "period_start"


def test_it_gives_way_to_a_run_by_hand(db, shift):
    with db.lock("run"):
        shift.tick()
    assert statuses(db) == [] and not shift.jobs.failing
    shift.tick()
    assert statuses(db) == ["optimal"]


def test_a_database_outage_is_outlived(postgres, tmp_path, caplog):
    with postgres.database() as url:
        name = url.split("/")[3].partition("?")[0]
        shift = NightShift(url, tmp_path)
        write_sheets(shift.inbox / "shop", **SHOP)
        postgres.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        shift.tick(at(1, 1))
        (notice,) = shift.outbox.iterdir()
        assert "not currently accepting connections" in notice.read_text()
        assert "s3cret" not in notice.read_text() + caplog.text
        postgres.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        shift.tick(at(1, 1, 4))
        assert shift.reported == ["plan-2026-01-01.xlsx"] and not shift.jobs.failing


def test_the_outbox_cannot_be_the_inbox(db, tmp_path):
    from scope3db.jobs import Jobs

    with pytest.raises(Scope3Error, match="different folders"):
        Jobs(str(db), tmp_path / "box", tmp_path / "box")
