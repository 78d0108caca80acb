"""The real service, in processes of its own and by the real clock."""

import logging
import os
import signal
import sys
import threading
import time
import zipfile
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest
from apscheduler.schedulers import base as apscheduler

from scope3db.cli import main
from scope3db.db import Database
from scope3db.jobs import Jobs, log_to_standard_error, serve
from scope3db.jobs import service as service_module
from scope3db.services.runs.history import list_runs
from support.postgres import PASSWORD
from support.shop import SHOP, Shop, write_sheets
from support.victim import exit_code, running


def service(url, folder, name, *flags):
    def command():
        os.chdir(folder)
        sys.stderr = (folder / f"{name}.log").open("w", buffering=1)
        return main(["--db", url, "schedule", "--inbox", "in", "--outbox", "out", *flags])

    return running(command)


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setitem(Jobs.__init__.__kwdefaults__, "settle_seconds", 0.2)
    monkeypatch.setattr(service_module, "INBOX_SECONDS", 0.3)


def wait_until(condition):
    give_up = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.05)


def workbook_for_today(path):
    today = datetime.now(UTC).date()
    sheets = {
        **SHOP,
        # A zone in which it is about noon, so that the day does not change during the test.
        "settings": f"setting,value | scenarios,1 | timezone,Etc/GMT{datetime.now(UTC).hour - 12:+}",
        "periods": f"period,start,end | P1,{today - timedelta(2)},{today + timedelta(40)}",
        "orders": f"order,customer,product,quantity,deadline | A,acme,drone,2,{today + timedelta(20)}",
    }
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.split(" | "):
            sheet.append(line.split(","))
    book.save(path)


def test_two_services_import_a_dropped_file_plan_and_report_once_and_stop_cleanly(any_url, tmp_path, hurried):
    def logs():
        return "".join(path.read_text() for path in tmp_path.glob("*.log"))

    with ExitStack() as stack:
        both = [stack.enter_context(service(any_url, tmp_path, name)) for name in ("one", "two")]
        wait_until(lambda: logs().count("Watching") == 2)
        workbook_for_today(tmp_path / "in" / "plant.xlsx")
        wait_until(lambda: "Wrote" in logs())
        for process in both:
            os.kill(process, signal.SIGTERM)
        assert list(map(exit_code, both)) == [0, 0]

    assert [path.name for path in (tmp_path / "in").rglob("*.xlsx")] == ["plant.xlsx"]
    assert (tmp_path / "in" / "accepted" / "plant.xlsx").exists()
    (report,) = (tmp_path / "out").iterdir()
    with zipfile.ZipFile(report) as book:
        text = "".join(book.read(name).decode() for name in book.namelist() if name.endswith(".xml"))
    assert "PO-000001" in text
    with Database.open(any_url) as db:
        assert [run.job for run in list_runs(db)] == ["period_start"]
        assert (Shop(db).plant().last_import, Shop(db).bought("rotor")) == (1, 8)
    assert logs().count("Stopped.") == 2 and "ERROR" not in logs()
    assert PASSWORD not in logs() + text


def test_two_single_passes_at_once_make_one_run(any_shop, any_url, tmp_path, hurried):
    any_shop.night(1)
    write_sheets(tmp_path / "in", orders="order,quantity | B,4")
    with ExitStack() as stack:
        both = [stack.enter_context(service(any_url, tmp_path, n, "--once", "--as-of", "2026-01-05")) for n in "ab"]
        assert list(map(exit_code, both)) == [0, 0]
    assert len(list_runs(any_shop.db)) == 2 and any_shop.bought("rotor") == 24
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["plan-2026-01-05.xlsx"]


def test_in_a_thread_it_keeps_reading_its_inbox_after_the_clock_is_set_back(db, tmp_path, hurried, monkeypatch):
    class Clock(datetime):
        behind = timedelta(0)

        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) - cls.behind

    for module in (apscheduler, service_module):
        monkeypatch.setattr(module, "datetime", Clock)
    jobs = Jobs(str(db), tmp_path / "in", tmp_path / "out")
    sweeps, sweep = [], jobs.import_inbox
    monkeypatch.setattr(jobs, "import_inbox", lambda: sweeps.append(Clock.behind) or sweep())
    thread = threading.Thread(target=serve, args=[jobs])
    thread.start()
    try:
        wait_until(lambda: sweeps)
        Clock.behind = timedelta(hours=1)
        wait_until(lambda: sweeps.count(Clock.behind) > 1)
        write_sheets(tmp_path / "in", parts="part | bolt")
        wait_until((tmp_path / "in" / "accepted" / "parts.csv").exists)
    finally:
        jobs.stopping.set()
        thread.join(60)
    assert not thread.is_alive()


def test_under_journald_each_line_has_its_priority_and_no_secret(capfd, monkeypatch):
    for name in ("scope3db", "apscheduler"):
        monkeypatch.setattr(logging.getLogger(name), "handlers", [])
    stream = os.fstat(sys.stderr.fileno())
    monkeypatch.setenv("JOURNAL_STREAM", f"{stream.st_dev}:{stream.st_ino}")
    log_to_standard_error(lambda text: text.replace("hunter2", "***"))
    logging.getLogger("scope3db.jobs").warning("first\nsecond hunter2")
    assert capfd.readouterr().err == "<4>first\n<4>second ***\n"
