"""The real service, in processes of its own and by the real clock."""

import logging
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta

import openpyxl

from scope3db.db import Database
from scope3db.jobs import log_to_standard_error
from scope3db.services.runs.history import list_runs
from support.postgres import PASSWORD
from support.shop import SHOP, Shop, write_sheets


@contextmanager
def service(url, folder, name, *flags):
    command = [sys.executable, "-m", "scope3db", "--db", url, "schedule", "--inbox", "in", "--outbox", "out", *flags]
    with (folder / f"{name}.log").open("w") as log, subprocess.Popen(command, cwd=folder, stderr=log) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, processes):
    give_up = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < give_up and all(process.poll() is None for process in processes)
        time.sleep(0.1)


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


def test_two_services_import_a_dropped_file_plan_and_report_once_and_stop_cleanly(any_url, tmp_path):
    def logs():
        return "".join(path.read_text() for path in tmp_path.glob("*.log"))

    with ExitStack() as stack:
        both = [stack.enter_context(service(any_url, tmp_path, name)) for name in ("one", "two")]
        wait_until(lambda: logs().count("Watching") == 2, both)
        workbook_for_today(tmp_path / "in" / "plant.xlsx")
        wait_until(lambda: "Wrote" in logs(), both)
        for process in both:
            process.send_signal(signal.SIGTERM)
        assert [process.wait(60) for process in both] == [0, 0]

    assert [path.name for path in (tmp_path / "in").rglob("*.xlsx")] == ["plant.xlsx"]
    assert (tmp_path / "in" / "accepted" / "plant.xlsx").exists()
    (report,) = (tmp_path / "out").iterdir()
    book = openpyxl.load_workbook(report)
    cells = {str(cell) for sheet in book for row in sheet.values for cell in row}
    assert "PO-000001" in cells
    with Database.open(any_url) as db:
        assert [run.job for run in list_runs(db)] == ["period_start"]
        assert (Shop(db).plant().last_import, Shop(db).bought("rotor")) == (1, 8)
    assert logs().count("Stopped.") == 2 and "ERROR" not in logs()
    assert PASSWORD not in logs() + " ".join(cells)


def test_two_single_passes_at_once_make_one_run(any_shop, any_url, tmp_path):
    any_shop.night(1)
    write_sheets(tmp_path / "in", orders="order,quantity | B,4")
    with ExitStack() as stack:
        both = [stack.enter_context(service(any_url, tmp_path, n, "--once", "--as-of", "2026-01-05")) for n in "ab"]
        assert [process.wait(120) for process in both] == [0, 0]
    assert len(list_runs(any_shop.db)) == 2 and any_shop.bought("rotor") == 24
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["plan-2026-01-05.xlsx"]


def test_under_journald_each_line_has_its_priority_and_no_secret(capfd, monkeypatch):
    for name in ("scope3db", "apscheduler"):
        monkeypatch.setattr(logging.getLogger(name), "handlers", [])
    stream = os.fstat(sys.stderr.fileno())
    monkeypatch.setenv("JOURNAL_STREAM", f"{stream.st_dev}:{stream.st_ino}")
    log_to_standard_error(lambda text: text.replace("hunter2", "***"))
    logging.getLogger("scope3db.jobs").warning("first\nsecond hunter2")
    assert capfd.readouterr().err == "<4>first\n<4>second ***\n"
