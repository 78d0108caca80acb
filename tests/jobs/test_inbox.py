import io
import os
import sys
import time
from pathlib import Path

import openpyxl
import pytest
import xlwt

from scope3db.importers.writing.export import write_template
from scope3db.jobs import Jobs
from scope3db.jobs import inbox as inbox_module
from support.night_shift import NightShift
from support.shop import SHOP, Shop, write_sheets


@pytest.fixture
def shift(db, tmp_path):
    return NightShift(str(db), tmp_path)


def parts(db):
    return [row["part"] for row in Shop(db).plant().sheets["parts"]]


def test_files_dropped_together_get_in_whatever_their_order(db, shift):
    write_sheets(shift.inbox, **dict(reversed(SHOP.items())))
    assert shift.jobs.import_inbox()
    assert shift.names(shift.inbox / "accepted") == sorted(f"{name}.csv" for name in SHOP)
    assert shift.names(shift.inbox) == [] and len(Shop(db).plant().sheets["quotes"]) == 3


def test_the_newer_of_two_files_wins_and_neither_overwrites_an_earlier_one(db, shift):
    for round_ in (1, 2):
        write_sheets(shift.inbox / "a-newer", parts=f"part,weight_t | bolt,{round_}")
        older = write_sheets(shift.inbox / "z-older", parts="part,weight_t | bolt,9") / "parts.csv"
        os.utime(older, (time.time() - 60,) * 2)
        shift.jobs.import_inbox()
        assert Shop(db).plant().sheets["parts"][0]["weight_t"] == round_
    assert len(list((shift.inbox / "accepted").iterdir())) == 4


def test_an_older_file_that_had_to_wait_does_not_overwrite_the_newer_one(db, shift):
    Shop(db).load(**SHOP)
    write_sheets(shift.inbox, quotes="supplier,part,price,lead_time_days | new,rotor,99,1")
    os.utime(shift.inbox / "quotes.csv", (time.time() - 60,) * 2)
    write_sheets(
        shift.inbox / "later", suppliers="supplier | new", quotes="supplier,part,price,lead_time_days | new,rotor,9,1"
    )
    shift.jobs.import_inbox()
    assert [row["price"] for row in Shop(db).plant().sheets["quotes"] if row["supplier"] == "new"] == [9]
    assert "newer later" in (shift.inbox / "rejected" / "quotes.csv.problems.txt").read_text()


def test_a_refused_file_is_rejected_with_its_marked_copy_and_holds_up_no_other(db, shift):
    write_sheets(shift.inbox, products="product,price | drone,TBD", parts="part | bolt")
    (shift.inbox / "broken.xlsx").write_text("no workbook")
    shift.jobs.import_inbox()
    rejected = shift.inbox / "rejected"
    assert {"products.csv", "products.problems.xlsx", "broken.xlsx", "broken.problems.xlsx"} < set(
        shift.names(rejected)
    )
    assert "TBD" in (rejected / "products.csv.problems.txt").read_text()
    marked = openpyxl.load_workbook(rejected / "products.problems.xlsx")
    assert any(cell.value == "TBD" and cell.comment for sheet in marked for row in sheet.iter_rows() for cell in row)
    assert parts(db) == ["bolt"] and not shift.jobs.failing


def test_lock_files_and_files_of_other_kinds_are_left_alone(shift):
    names = [".~lock.plant.xlsx#", "notes.pdf", "plant.xlsx.crdownload", "~$plant.xlsx"]
    for name in names:
        (shift.inbox / name).write_text("x")
    assert not shift.jobs.import_inbox()
    assert shift.names(shift.inbox) == names


def test_half_a_workbook_waits_for_the_rest_but_not_for_ever(db, shift, tmp_path):
    write_template(tmp_path / "whole.xlsx", example=True)
    content = (tmp_path / "whole.xlsx").read_bytes()
    for name in ("slow.xlsx", "stalled.xlsx"):
        (shift.inbox / name).write_bytes(content[: len(content) // 2])
    shift.jobs.import_inbox()
    assert shift.names(shift.inbox) == ["slow.xlsx", "stalled.xlsx"]
    (shift.inbox / "slow.xlsx").write_bytes(content)
    os.utime(shift.inbox / "stalled.xlsx", (time.time() - 3600,) * 2)
    shift.jobs.import_inbox()
    assert shift.names(shift.inbox / "accepted") == ["slow.xlsx"] and (shift.inbox / "rejected/stalled.xlsx").exists()


def test_a_file_that_is_still_growing_waits(db, shift, monkeypatch):
    file = write_sheets(shift.inbox, parts="part | bolt") / "parts.csv"
    with monkeypatch.context() as patch:
        patch.setattr(shift.jobs.stopping, "wait", lambda _: not file.write_text("part\nbolt\nnut\n"))
        assert not shift.jobs.import_inbox()
    shift.jobs.import_inbox()
    assert parts(db) == ["bolt", "nut"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shows which files are open")
def test_a_file_whose_writer_has_paused_waits(db, shift):
    with (shift.inbox / "parts.csv").open("w") as file:
        print("part\nbolt", file=file, flush=True)
        assert not shift.jobs.import_inbox()
        print("nut", file=file)
    shift.jobs.import_inbox()
    assert parts(db) == ["bolt", "nut"]


def test_a_version_dropped_during_the_import_of_the_one_before_is_not_lost(db, shift, monkeypatch):
    write_sheets(shift.inbox, parts="part | bolt")
    real = inbox_module.import_files
    with monkeypatch.context() as patch:
        patch.setattr(
            inbox_module, "import_files", lambda *a: (real(*a), write_sheets(shift.inbox, parts="part | nut"))[0]
        )
        shift.jobs.import_inbox()
    shift.jobs.import_inbox()
    assert parts(db) == ["bolt", "nut"]


def test_a_file_that_cannot_be_moved_yet_is_imported_once(db, shift, monkeypatch):
    def in_use(*_):
        raise PermissionError(13, "in use by another process")

    write_sheets(shift.inbox, parts="part | bolt")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", in_use)
        assert [shift.jobs.import_inbox() for _ in range(2)] == [True, False]
    assert not shift.jobs.import_inbox()
    assert shift.names(shift.inbox / "accepted") == ["parts.csv"]


@pytest.mark.parametrize("name", ["parts.csv", "parts.TAB", "parts.tsv", "parts.xls"])
def test_text_that_stops_within_a_line_is_given_longer_whatever_its_name(db, tmp_path, monkeypatch, name):
    jobs, waits = Jobs(str(db), tmp_path / "in", tmp_path / "out"), []
    monkeypatch.setattr(jobs.stopping, "wait", lambda seconds: waits.append(seconds) or True)
    for text in ("part\tweight_t\nbolt\t12", "part\tweight_t\nbolt\t125\n"):
        (tmp_path / "in" / name).write_text(text)
        jobs.import_inbox()
    assert waits == [8, 2]


def old_workbook():
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("parts")
    for row, text in enumerate(("part", "bolt", "nut")):
        sheet.write(row, 0, text)
    book.save(stream)
    return stream.getvalue()


PAGE = b"<html><body><table><tr><td>part</td></tr><tr><td>bolt</td></tr>\n<tr><td>nut</td></tr></table></body></html>"


@pytest.mark.parametrize(
    ("name", "whole", "cut"),
    [
        ("parts.xls", old_workbook(), lambda whole: whole[:4096]),
        ("parts.xls", old_workbook(), lambda whole: whole[:2]),
        ("parts.xls", PAGE, lambda whole: whole[: whole.index(b"\n") + 1]),
        ("parts.csv", b"part\nbolt\nnut\n", lambda whole: whole[:10] + bytes(4)),
    ],
    ids=["old workbook", "two bytes", "web page", "made at full size first"],
)
def test_half_a_file_of_any_kind_waits_for_the_rest(db, shift, name, whole, cut):
    (shift.inbox / name).write_bytes(cut(whole))
    shift.jobs.import_inbox()
    assert shift.names(shift.inbox) == [name]
    (shift.inbox / name).write_bytes(whole)
    shift.jobs.import_inbox()
    assert parts(db) == ["bolt", "nut"]


def test_a_folder_waits_for_a_file_that_is_being_copied_into_it(shift):
    folder = write_sheets(shift.inbox / "news", parts="part | bolt")
    (folder / "suppliers.csv.part").write_text("supplier\nnew\n")
    assert not shift.jobs.import_inbox()
    (folder / "suppliers.csv.part").rename(folder / "suppliers.csv")
    assert shift.jobs.import_inbox()


def test_a_broken_file_dated_in_the_future_waits_no_longer_than_another(shift, monkeypatch):
    (shift.inbox / "parts.csv").touch()
    os.utime(shift.inbox / "parts.csv", (time.time() + 3600,) * 2)
    shift.jobs.import_inbox()
    assert shift.names(shift.inbox) == ["parts.csv"]
    monkeypatch.setattr(time, "monotonic", lambda real=time.monotonic: real() + 601)
    shift.jobs.import_inbox()
    assert shift.names(shift.inbox) == []
