"""Rejected files, a dead outbox and a full disk show wherever people and monitoring look."""

import errno
import json
import os
import resource
import signal
import threading
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from scope3db.cli import main
from scope3db.db import Database
from scope3db.errors import Scope3Error
from scope3db.importers import import_files
from scope3db.importers.writing.export import export_files
from scope3db.jobs import outbox
from scope3db.jobs.inbox import Inbox
from scope3db.reports import terminal_summary
from scope3db.reports.toolkit.files import save_csv_folder
from scope3db.services.runs.rejections import list_rejections
from scope3db.services.status import read_status
from support.night_shift import NightShift, at, blocked, skip_drawing_reports
from support.shop import SHOP, Shop, write_sheets
from support.victim import die, exit_code, fork, is_killed

BAD, GOOD = "product,price | drone,TBD", "product,price | drone,1100"


@pytest.fixture(autouse=True)
def _quick_reports(monkeypatch):
    skip_drawing_reports(monkeypatch)


@pytest.fixture
def status(capsys):
    def status(url):
        capsys.readouterr()
        codes = [main(["--db", url, "status", "--json"]), main(["--db", url, "status"])]
        data, text = capsys.readouterr().out.split("\n", 1)
        assert codes == [0 if json.loads(data)["ok"] else 1] * 2
        return json.loads(data), text

    return status


@pytest.fixture
def shift(db, tmp_path):
    Shop(db).load(**SHOP)
    return NightShift(str(db), tmp_path, reports=True)


def test_a_rejected_file_is_named_everywhere_until_it_is_dismissed(any_shop, any_url, tmp_path, status, capsys):
    shift = NightShift(any_url, tmp_path, reports=True)
    write_sheets(shift.inbox, products=BAD)
    for number in (1, 2):
        shift.tick(at(1, number))
        assert "products.csv was rejected" in terminal_summary(any_shop.db)
        assert "TBD" in (shift.outbox / "REJECTED.txt").read_text()
    data, text = status(any_url)
    assert data["ok"] and [(each["number"], each["name"]) for each in data["rejected"]] == [(1, "products.csv")]
    assert "products.csv" in text and "dismiss 1" in text

    assert main(["--db", any_url, "dismiss", "1", "2"]) == 1 and "No rejected file 2" in capsys.readouterr().err
    assert main(["--db", any_url, "dismiss", "1"]) == 0
    shift.tick(at(1, 3))
    assert "products.csv" not in terminal_summary(any_shop.db) + status(any_url)[1]
    assert not (shift.outbox / "REJECTED.txt").exists() and (shift.inbox / "rejected" / "products.csv").exists()


def test_a_rejected_file_is_dealt_with_by_a_mended_one_or_by_removing_it(db, shift, tmp_path):
    def waiting():
        shift.jobs.import_inbox()
        return [row.name for row in list_rejections(db)]

    import_files(db, [write_sheets(tmp_path / "earlier", products=GOOD) / "products.csv"])
    write_sheets(shift.inbox, products=BAD, parts="part,weight_t | rotor,TBD", quotes="supplier,part | nobody,rotor")
    write_sheets(shift.inbox / "news", products=BAD)
    assert sorted(waiting()) == ["news", "parts.csv", "products.csv", "quotes.csv"]
    with blocked(shift.inbox / "rejected"):
        assert len(waiting()) == 4
    write_sheets(shift.inbox / "news", products=GOOD)
    assert sorted(waiting()) == ["parts.csv", "products.csv", "quotes.csv"]
    (shift.inbox / "rejected" / "quotes.csv").unlink()
    import_files(db, [write_sheets(tmp_path / "by hand", products=GOOD) / "products.csv"])
    assert waiting() == ["parts.csv"]


def test_a_rejection_outlives_a_kill_and_a_name_or_content_that_is_no_text(
    any_db, any_url, tmp_path, monkeypatch, caplog
):
    caplog.set_level("ERROR", "scope3db.jobs.inbox")  # pytest's workers cannot pass on a log that holds such a name
    shift = NightShift(any_url, tmp_path)
    (shift.inbox / os.fsdecode(b"caf\xe9.csv")).write_bytes(b"product,price\ndrone,T\0BD\n")
    with monkeypatch.context() as patch:
        patch.setattr(os, "rename", die)
        assert is_killed(shift.jobs.import_inbox, db=any_db)
    for _ in range(2):
        shift.jobs.import_inbox()
    assert [row.id for row in list_rejections(any_db)] == [1] and not shift.jobs.failing


def test_status_fails_while_the_outbox_cannot_be_written(any_shop, any_url, tmp_path, status):
    shift = NightShift(any_url, tmp_path, reports=True)
    shift.tick(at(1, 1))
    with blocked(shift.outbox):
        NightShift(any_url, tmp_path).tick(at(1, 1, 9))  # started anew, with no report due
        data, text = status(any_url)
        assert not data["ok"] and "outbox" in data["faults"][0] and "not a folder" in text
        shift.tick(at(1, 2))
        assert any("report of run 2" in fault for fault in read_status(any_shop.db).faults)
    shift.tick(at(1, 2, 3, 1))
    assert status(any_url)[0]["ok"] and "plan-2026-01-02.xlsx" in shift.names(shift.outbox)


def test_status_fails_while_the_inbox_cannot_be_read_unless_plans_are_made_by_hand_now(db, shift):
    with blocked(shift.inbox):
        shift.tick()
        assert "inbox" in read_status(db).faults[0] and shift.names(shift.outbox) == ["plan-2026-01-01.xlsx"]
        Shop(db).plan(1)
        assert read_status(db).ok
        shift.tick()
        assert not read_status(db).ok


def test_status_fails_once_a_report_is_overdue_from_a_scheduler_that_died(db, shift, monkeypatch):
    monkeypatch.setattr(outbox, "report_workbook", die)
    assert is_killed(shift.tick)
    assert read_status(db).ok
    assert "report of run 1" in read_status(db, datetime.now(UTC) + timedelta(hours=1)).faults[0]


def test_status_fails_while_no_file_can_grow_beside_a_sqlite_database(db):
    def status_with_no_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
        return len([fault for fault in read_status(db).faults if "is full" in fault])

    assert exit_code(fork(status_with_no_room)) == 1
    assert read_status(db).ok and list(db.location.file.parent.iterdir()) == [db.location.file]


@pytest.mark.parametrize(("free", "ok"), [(1000, False), (10**9, True)])
def test_a_user_who_may_not_write_there_goes_by_the_free_space(db, monkeypatch, free, ok):
    def denied(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr("scope3db.db.room.try_writing", denied)
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=free))
    assert read_status(db).ok == ok


def test_status_fails_while_postgresql_says_that_its_disk_is_full(postgres, status):
    with postgres.database(with_tables=True) as url:
        name = url.split("/")[3].partition("?")[0]
        for code, ok in (("insufficient_privilege", True), ("disk_full", False)):
            refuse = f"RETURNS event_trigger LANGUAGE plpgsql AS 'BEGIN RAISE {code}; END'"
            postgres.execute(f"CREATE OR REPLACE FUNCTION refuse() {refuse}", name)
            if ok:
                trigger = "ON ddl_command_start WHEN TAG IN ('CREATE TABLE AS') EXECUTE FUNCTION refuse()"
                postgres.execute(f"CREATE EVENT TRIGGER refusal {trigger}", name)
            data, text = status(url)
            assert (data["ok"], "is full" not in text) == (ok, ok)


def test_the_failure_note_has_the_plants_day(db, shift, monkeypatch):
    Shop(db).set(timezone="Pacific/Auckland")
    monkeypatch.setattr(outbox, "report_workbook", lambda *_: 1 / 0)
    shift.tick(at(1, 4, 11, 30))
    assert shift.names(shift.outbox) == ["FAILED-2026-01-05.txt"]


def test_a_file_in_a_folders_place_is_called_so(shop, tmp_path):
    shop.plan(1)
    (file := tmp_path / "box").touch()
    for attempt in (
        lambda: Inbox(file, tmp_path, 0, threading.Event()).sweep(shop.db),
        lambda: outbox.Outbox(file / "below").check(),
        lambda: outbox.Outbox(file).note_failure(at(1, 1).date(), "text"),
        lambda: outbox.deliver_report(shop.db, file / "plan.xlsx", 1),
        lambda: save_csv_folder([], file / "report", marker="about"),
        lambda: export_files(shop.db, file / "plant.xlsx"),
        lambda: Database.open(file / "plant.sqlite", create=True),
    ):
        with pytest.raises((Scope3Error, OSError), match=r"box is a file, not a folder\.$"):
            attempt()
