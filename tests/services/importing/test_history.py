"""Dry runs, the record of imports, and undo."""

import getpass
import hashlib
from datetime import UTC, datetime

import pytest

from scope3db.errors import Scope3Error
from scope3db.services.importing import import_changes, list_imports, undo_import
from support.spreadsheets import QUOTE, visible_rows

FIRST = {"quotes": [[*QUOTE, "valid_from"], ["acme", "rotor", 10, 5, "2026-07-01"], ["bolt", "rotor", 12, 5]]}
SECOND = {
    "suppliers": [["supplier"], ["cog"]],
    "quotes": [
        [*QUOTE, "valid_from", "action"],
        ["acme", "rotor", 11, 5, "2026-07-01"],
        ["bolt", "rotor", None, None, None, "delete"],
        ["cog", "frame", 3, 1],
    ],
}


def test_a_dry_run_tells_what_the_import_does_and_stores_nothing(any_desk):
    any_desk.load(FIRST)
    before = visible_rows(any_desk.db)
    dry = any_desk.load(SECOND, dry_run=True)
    assert (dry.number, visible_rows(any_desk.db), len(list_imports(any_desk.db))) == (None, before, 2)
    real = any_desk.load(SECOND)
    assert (real.number, real.added, real.changed, real.removed) == (3, 2, 1, 1)
    assert dry.summary().splitlines()[:-1] == real.summary().splitlines()[:-1]
    assert import_changes(any_desk.db, 3).summary() == real.summary()


def test_an_import_is_kept_with_hash_time_and_user_and_a_second_changes_nothing(any_desk):
    file, start = any_desk.book(FIRST), datetime.now(UTC)
    any_desk.load(file)
    assert any_desk.load(file, user="Zoë").changes == ()
    _, first, again = list_imports(any_desk.db)
    assert first.files == (("plant.xlsx", hashlib.sha256(file.read_bytes()).hexdigest()),)
    assert (first.user, first.added, again.user, again.added) == (getpass.getuser(), 2, "Zoë", 0)
    assert start <= first.imported_at <= again.imported_at <= datetime.now(UTC)


def test_undo_puts_every_row_back_and_can_be_undone(any_desk):
    any_desk.load(FIRST)
    before = visible_rows(any_desk.db)
    any_desk.load(SECOND)
    after = visible_rows(any_desk.db)
    assert undo_import(any_desk.db, 3, dry_run=True).removed == 2 and visible_rows(any_desk.db) == after
    undo_import(any_desk.db, 3)
    assert visible_rows(any_desk.db) == before
    assert [(record.undoes, record.undone_by) for record in list_imports(any_desk.db)[2:]] == [(None, 4), (3, None)]
    with pytest.raises(Scope3Error, match="already been undone, by import 4"):
        undo_import(any_desk.db, 3)
    undo_import(any_desk.db, 4)
    assert visible_rows(any_desk.db) == after
    undo_import(any_desk.db, 3)
    assert visible_rows(any_desk.db) == before
    assert [record.undone_by for record in list_imports(any_desk.db)[2:]] == [6, None, 6, None]
    with pytest.raises(Scope3Error, match="Import 3 has already been undone, by import 6"):
        undo_import(any_desk.db, 3)
    undo_import(any_desk.db, 4, user="bo")
    assert visible_rows(any_desk.db) == after
    assert list_imports(any_desk.db)[-1].user == "bo"


def test_an_unrelated_later_import_is_no_obstacle(desk):
    desk.load(FIRST)
    desk.load({"parts": [["part"], ["nut"]]})
    undo_import(desk.db, 2)
    assert (desk.rows("quotes", "price"), "nut" in desk.rows("parts", "part")) == ([], True)


PERIODS = ["period", "start", "end", "action"]
P1, P2, P3 = ([f"P{n}", f"2026-01-0{n}", f"2026-01-0{n}"] for n in (1, 2, 3))


@pytest.mark.parametrize(
    ("imports", "obstacle"),
    [
        ([FIRST, SECOND], "import 3 has since changed quotes acme / rotor / 2026-07-01"),
        ([{"parts": [["part"], ["nut"]]}, {"quotes": [QUOTE, ["acme", "nut", 1, 1]]}], "from import 3, uses nut"),
        (
            [{"parts": [["part", "action"], ["rotor", "delete"]]}, {"parts": [["part"], ["ROTOR"]]}],
            "import 3 has since added",
        ),
        ([{"periods": [PERIODS, P2]}, {"periods": [PERIODS, P1, P3]}], "a gap"),
    ],
)
def test_undo_names_the_later_change_that_stands_in_the_way(desk, imports, obstacle):
    for sheets in imports:
        desk.load(sheets)
    before = visible_rows(desk.db)
    with pytest.raises(Scope3Error, match=obstacle):
        undo_import(desk.db, 2)
    assert visible_rows(desk.db) == before
    undo_import(desk.db, 3)
    assert undo_import(desk.db, 2).changes


def test_a_row_is_not_restored_without_what_it_names(desk):
    desk.load(FIRST)
    desk.load({"quotes": [[*QUOTE[:2], "action"], ["bolt", "rotor", "delete"]]})
    desk.load({"suppliers": [["supplier", "action"], ["bolt", "delete"]]})
    with pytest.raises(Scope3Error, match="import 4 has since removed bolt"):
        undo_import(desk.db, 3)


def test_an_unknown_import(desk):
    with pytest.raises(Scope3Error, match="no import 99"):
        undo_import(desk.db, 99)


def test_a_summary_shows_control_characters_and_does_not_send_them(desk):
    result = desk.load(desk.csv("parts", 'part,name | nut,"\x1b[2Jred\nnut"'))
    assert result.summary().splitlines()[1] == r"  added nut: name \x1b[2Jred\nnut"
