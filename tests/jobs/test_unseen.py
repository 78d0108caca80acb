"""People act on the last plan that reached them, and the ledger follows what they did."""

import os
import shutil
from datetime import timedelta

import pytest

from scope3db.db import Database, RunRow
from scope3db.jobs import planner
from scope3db.reports import write_report
from scope3db.services.runs import decision
from scope3db.services.runs.delivery import mark_seen
from scope3db.services.runs.history import list_runs
from scope3db.services.runs.pipeline import run_if_due
from scope3db.services.runs.views import run_view
from support.night_shift import NightShift, at, blocked, skip_drawing_reports
from support.shop import SHOP, Shop, day
from support.stored_format import FORMATS
from support.victim import die, is_killed


@pytest.fixture(autouse=True)
def _quick_reports(monkeypatch):
    skip_drawing_reports(monkeypatch)


def unseen_night(shop, number):
    return run_if_due(shop.db, None, day(number), unseen=True)


def placed(shop):
    return [row.number for row in shop.ledger() if row.status not in ("proposed", "cancelled")]


def questions(db):
    return [finding.number for finding in run_view(db).periods[0].exceptions if finding.kind == "unconfirmed"]


def test_proposals_that_reached_nobody_are_proposed_again(any_shop, any_url, tmp_path):
    shift = NightShift(any_url, tmp_path, reports=True)
    with blocked(shift.outbox):
        for number in (1, 5):
            shift.tick(at(1, number))
    shift.tick(at(1, 7))
    assert placed(any_shop) == [] and (any_shop.bought("rotor"), any_shop.bought("frame")) == (20, 5)
    assert any(
        "Run 1 of 1 Jan 2026 never" in finding.message for finding in run_view(any_shop.db).periods[0].exceptions
    )
    due_today = [row.number for row in any_shop.ledger() if row.day == day(7)]
    shift.tick(at(1, 8))
    assert placed(any_shop) == due_today != []


def test_an_order_that_was_replaced_unseen_counts_as_placed_and_is_not_doubled(any_shop):
    any_shop.night(1)
    any_shop.load(orders="order,deadline | A,2026-01-12")  # which moves the rotors from the 4th to the 6th
    unseen_night(any_shop, 2)
    assert "PO-000001" not in [row.number for row in any_shop.ledger()]
    any_shop.set(frozen_days=3)  # which must not keep the row that took its place
    for number in (5, 7):
        unseen_night(any_shop, number)
        rotors = [(row.day, row.quantity) for row in any_shop.ledger().purchase_orders if row.part == "rotor"]
        assert rotors == [(day(4), 8), (day(12), 12)]
    assert placed(any_shop) == ["PO-000001", "PO-000002"] == sorted(questions(any_shop.db))
    assert (any_shop.bought("rotor"), any_shop.bought("frame")) == (20, 5)
    assert run_view(any_shop.db).previous.run.id == 1


def test_a_long_outage_leaves_the_firm_rows_of_a_scheduler_that_was_down(shop):
    shop.night(1)
    shop.load(orders="order,quantity,deadline | A,3,2026-01-12 | B,2,2026-01-19")
    down = Shop(Database.in_memory(shop.db.image()))
    for number in (2, 5, 9, 11):
        unseen_night(shop, number)
    for each in (shop, down):
        each.plan(13)
    firm, expected = ([row for row in each.ledger() if row.status != "proposed"] for each in (shop, down))
    assert firm == expected and {row.sheet for row in firm} == {"purchase_orders", "production", "shipments"}
    assert shop.bought("rotor") == down.bought("rotor")


@pytest.mark.parametrize(
    "news",
    [
        {"purchase_orders": "number,status | PO-000001,cancelled"},
        {"quotes": "supplier,part,action | cheap,rotor,delete", "suppliers": "supplier,action | cheap,delete"},
        {"settings": "setting,value | assume_plan_executed,no"},
    ],
)
def test_one_replaced_unseen_is_not_taken_as_placed_against_what_users_say(shop, news):
    shop.night(1)
    shop.load(orders="order,deadline | A,2026-01-12")
    unseen_night(shop, 2)
    shop.load(**news)
    shop.plan(5)
    assert placed(shop) == [] and shop.bought("rotor") == 20


def test_a_report_by_hand_a_page_or_a_plan_by_hand_shows_the_plan_too(shop, tmp_path):
    run = unseen_night(shop, 1).id
    for show in (
        lambda each: write_report(each.db, tmp_path / "cheap.xlsx", supplier="cheap"),
        lambda each: mark_seen(each.db, run),
        lambda each: each.plan(1),
    ):
        copy = Shop(Database.in_memory(shop.db.image()))
        show(copy)
        copy.plan(5)
        assert placed(copy) == ["PO-000001"] and questions(copy.db) == []


def test_a_plan_that_is_read_during_the_next_solve_counts(db, monkeypatch):
    shop, solve = Shop(db), decision.solve
    shop.load(**SHOP)
    run = unseen_night(shop, 1).id
    monkeypatch.setattr(decision, "solve", lambda *args, **flags: mark_seen(db, run) or solve(*args, **flags))
    shop.plan(5)
    assert placed(shop) == ["PO-000001"]


def test_a_plan_that_is_read_days_later_is_asked_about(shop):
    run = unseen_night(shop, 1).id
    with shop.db.write() as session:
        session.get_one(RunRow, run).started_at -= timedelta(4)
    mark_seen(shop.db, run)
    shop.plan(5)
    assert placed(shop) == ["PO-000001"] == questions(shop.db)


@pytest.mark.parametrize(("module", "name", "got_out"), [(os, "fsync", False), (planner, "mark_reported", True)])
def test_a_kill_around_the_delivery_doubles_nothing(db, tmp_path, monkeypatch, module, name, got_out):
    shop = Shop(db)
    shop.load(**SHOP)
    shift = NightShift(str(db), tmp_path, reports=True)
    shift.jobs.import_inbox()
    with monkeypatch.context() as patch:
        patch.setattr(module, name, die)
        assert is_killed(shift.tick)
    assert [path.suffix for path in shift.outbox.iterdir()] == [".xlsx" if got_out else ".part"]
    shift.tick(at(1, 5))
    assert placed(shop) == questions(db) == ["PO-000001"] * got_out
    assert shop.bought("rotor") == 20 and not list(shift.outbox.glob(".*"))


def test_yesterdays_unseen_report_gives_way_to_todays(db, tmp_path):
    Shop(db).load(**SHOP)
    shift = NightShift(str(db), tmp_path, reports=True)
    with blocked(shift.outbox):
        shift.tick(at(1, 4))
    shift.tick(at(1, 5, 0, 30))
    assert shift.names(shift.outbox) == ["plan-2026-01-05.xlsx"] and placed(Shop(db)) == []


def test_the_unreported_runs_of_an_earlier_format_count_as_seen(tmp_path):
    with Database.open(shutil.copy(FORMATS / "0001.sqlite", tmp_path)) as db:
        shop = Shop(db)
        due = {row.number for row in shop.ledger().proposed() if row.day < day(13)}
        assert list_runs(db)[-1].job and due
        shop.plan(13)
        assert due <= set(placed(shop))
