"""Builds that take time: across nights and periods, and through facts and changes of design."""

import random
import shutil
from contextlib import ExitStack, closing

import pytest

from scope3db.db import Database
from scope3db.importers import ImportRefused, import_files
from scope3db.reports import write_report
from scope3db.reports.changes import compare
from scope3db.services.importing import undo_import
from scope3db.services.ledger.rows import run_rows
from scope3db.services.runs.views import run_view
from support.report_reading import Report
from support.shop import Shop, day
from support.stored_format import FORMATS
from support.works import counted, works_after

BY_HAND = "number,product,quantity,built_on"


@pytest.fixture
def after():
    with ExitStack() as databases:

        def opened(*nights):
            works = works_after(*nights)
            databases.enter_context(closing(works.db))
            return works

        yield opened


def started(works, today):
    return [row for row in works.ledger() if row.status != "proposed" or row.day < day(today)]


def units(works, item):
    return sum(row.quantity for row in works.ledger().production if row.product == item and row.status != "cancelled")


def about(run, row):
    return [f"{finding.message} {finding.advice}" for finding in run.exceptions if finding.number == row.number]


def test_stock_and_load_are_right_every_night_across_a_periods_end(after):
    works = after()
    works.load(orders="order,customer,product,quantity,deadline,price | S,acme,arm,1,2026-01-23,300")
    solved, under_way = [], {}
    for today in range(1, 27):
        solved += [today] * works.night(today).solved
        assert (works.stock(today), works.load_from(today)) == counted(started(works, today), today, {"S": "arm"})
        for row in works.ledger().production:
            state = (
                "proposed" if row.built_on >= day(today) else "released" if row.finished_on >= day(today) else "done"
            )
            assert row.status == state
        under_way[today] = {
            row.product for row in run_view(works.db).periods[0].rows.production if row.status == "released"
        }
    assert solved == [1, 21] and under_way[21] == {"arm", "drone"}
    assert (works.bought("rotor"), units(works, "arm"), units(works, "drone"), works.stock(27)) == (18, 9, 4, {})
    assert [row.shipped_on.day for row in works.ledger().shipments] == [14, 22, 23, 24]


def test_a_run_shows_when_its_builds_and_the_previews_finish(after):
    works = after(1)
    works.set(preview_days=9)
    run = works.plan(19)
    assert [(row["product"], row["finished_on"]) for row in run.to_json()["production"]] == [
        ("hub", "2026-01-19"),
        ("arm", "2026-01-21"),
        ("drone", "2026-01-22"),
    ]
    previewed = [(row.product, row.quantity, row.built_on, row.finished_on) for row in run.tentative.production]
    assert previewed == [("drone", 1, day(22), day(24))]
    assert previewed == [
        (row.product, row.quantity, row.built_on, row.finished_on) for row in works.plan(21).production
    ]


def test_a_long_build_from_an_earlier_period_is_among_a_runs_rows(after):
    works = after()
    works.load(production=f"{BY_HAND},finished_on | H1,drone,1,2025-11-03,2026-01-05 | H2,drone,1,2025-11-03,")
    run = works.plan(1)
    with works.db.read() as session:
        assert [row.number for row in run_rows(session, run.number).production if row.status != "proposed"] == ["H1"]


def test_a_build_that_finishes_late_holds_its_resource_and_is_not_built_again(after):
    works = after(1, 13)
    works.tell(works.build("drone", 12), finished_on=16)
    run = works.plan(14)
    assert works.load_from(14) == {("bench", n): 4 for n in (14, 15, 16)}
    assert [(row.order, row.shipped_on) for row in run.shipments] == [("A", day(16))]
    assert units(works, "drone") == 3


@pytest.mark.parametrize("fact", [{"finished_on": 17}, {"built_on": 15}, {"built_on": 14, "finished_on": 17}])
def test_a_build_that_passed_for_done_is_under_way_again_when_it_turns_out_to_be_late(after, fact):
    works = after(1, 16)
    drones = works.build("drone", 12)
    works.tell(drones, **fact)
    works.tell(works.ledger().shipments[0], status="cancelled")
    assert [row.shipped_on for row in works.plan(16).shipments] == [day(17)]
    assert [row.status for row in works.ledger() if row.number == drones.number] == ["released"]


@pytest.mark.parametrize("finished_on", [12, 16])
def test_units_that_others_have_already_taken_from_a_late_build_are_not_stock_again(after, finished_on):
    works = after(1, 13)
    works.tell(works.build("arm", 10), finished_on=finished_on)
    works.plan(14)
    assert "arm" not in works.stock(17) and units(works, "arm") == 8


@pytest.mark.parametrize("fact", [{"status": "done"}, {"finished_on": 12}])
def test_a_build_that_finishes_early_is_stock_from_then_on(after, fact):
    works = after(1)
    works.tell(works.build("drone", 12), **fact)
    works.plan(13)
    assert (works.stock(13), works.load_from(13)) == ({"drone": 2}, {})
    works.load(stock="item,counted_on,quantity | drone,2026-01-13,2")
    works.plan(14)
    assert (works.build("drone", 12).finished_on, works.stock(15)) == (day(12), {})


@pytest.mark.parametrize("good", [3, 0])
def test_a_build_that_finishes_short_loses_its_components_and_the_rest_is_built_again(after, good):
    works = after(1, 11)
    works.tell(works.build("arm", 10), finished_quantity=good)
    assert works.night(12).reason == "Facts have come in."
    assert (works.stock(12).get("arm", 0), works.stock(12).get("hub", 0)) == (good, 0)
    assert (units(works, "arm"), works.bought("rotor")) == (12 - good, 2 * (12 - good))


def test_a_build_cancelled_after_its_start_gives_its_components_back_and_draws_a_note(after):
    works = after(1, 11)
    arms, later = works.build("arm", 10), works.build("arm", 18)
    works.tell(arms, status="cancelled")
    works.tell(later, status="cancelled")
    (note,) = about(works.plan(11), arms)
    assert "cancelled after its start" in note and "finished_quantity" in note
    assert (works.stock(11)["hub"], works.bought("rotor")) == (4, 16)
    run = works.plan(19)
    assert about(run, arms) == about(run, later) == []


@pytest.mark.parametrize("cells", [{"finished_quantity": 5}, {"finished_quantity": 1, "status": "cancelled"}])
def test_good_units_that_cannot_be_are_refused(after, cells):
    works = after(1)
    with pytest.raises(ImportRefused, match="finished_quantity"):
        works.tell(works.build("arm", 10), **cells)


def test_a_count_leaves_out_builds_under_way_and_their_components(after):
    works = after(1, 11)
    works.load(stock="item,counted_on,quantity | arm,2026-01-11,0 | hub,2026-01-11,0")
    assert about(works.plan(11), works.build("arm", 10)) == []
    assert (works.stock(12)["arm"], units(works, "arm")) == (4, 8)


def test_a_count_that_holds_a_build_under_way_is_queried_and_done_then_dates_it_before_the_count(after):
    works = after(1, 13)
    drones = works.build("drone", 12)
    works.load(stock="item,counted_on,quantity | drone,2026-01-13,2")
    assert about(works.plan(13), drones)[0].startswith(f"Is {drones.number} finished?")
    works.tell(drones, status="done")
    assert about(works.plan(14), drones) == [] and works.stock(14) == {"drone": 2}


def test_moving_a_start_moves_the_finish_by_working_days_unless_that_is_given(after):
    works = after(1)
    works.load(closed_days="date | 2026-01-16", production=f"{BY_HAND},finished_on | H1,hub,1,2026-01-02,2026-01-05")
    works.tell(works.build("drone", 12), built_on=15)
    works.tell(works.build("arm", 10), built_on=11, finished_on=14)
    works.tell(works.build("hub", 2), built_on=14)
    days = {row.product: (row.built_on.day, row.finished_on.day) for row in works.snapshot(1).firm.builds}
    assert days == {"drone": (15, 18), "arm": (11, 14), "hub": (14, 18)}


def test_confirming_a_build_changes_nothing_and_can_be_undone_and_an_old_report_undoes_nothing(after, tmp_path):
    works = after(1)
    report, before = write_report(works.db, tmp_path / "first.xlsx"), works.ledger()
    confirmed = works.tell(works.build("drone", 12), status="released")
    assert not works.night(2).solved
    undo_import(works.db, confirmed.number)
    assert works.ledger() == before
    works.night(13)
    works.tell(works.build("drone", 12), finished_on=15, finished_quantity=1)
    assert import_files(works.db, [report]).changed == 0


def test_a_report_sent_back_moves_a_build_whole_and_again_changes_nothing(after, tmp_path):
    works = after(1)
    drones = works.build("drone", 12)
    edited = Report(write_report(works.db, tmp_path / "plan.xlsx")).edited(
        "Production", drones.number, Built_on=day(13)
    )
    assert [import_files(works.db, [edited]).changed for _ in range(2)] == [1, 0]
    assert [(row.built_on, row.finished_on) for row in works.snapshot(2).firm.builds] == [(day(13), day(15))]


def test_a_proposal_from_before_builds_took_time_is_replaced_once_they_do(tmp_path):
    with Database.open(shutil.copy(FORMATS / "0001.sqlite", tmp_path)) as db:
        shop = Shop(db)
        assert [row.finished_on for row in shop.plan(8).production] == [day(10), day(18)]
        shop.load(products="product,build_days | drone,2")
        assert [(row.built_on, row.finished_on) for row in shop.plan(11).production] == [(day(17), day(18))]
        assert [row.finished_on for row in shop.snapshot(12).firm.builds] == [day(10)]


def test_a_changed_design_leaves_started_builds_alone_and_firm_ones_yet_to_start_follow_it(after):
    works = after(1, 13)
    works.tell(works.build("drone", 20), status="released")
    works.load(
        products="product,build_days | drone,2",
        routings="item,resource,hours | drone,bench,2 | drone,oven,4",
        bom="product,part,quantity | drone,frame,2",
    )
    for today in (13, 14):
        works.plan(today)
        later = {(name, n): hours for name, hours in (("bench", 1), ("oven", 2)) for n in (20, 21)}
        assert works.load_from(today) == {("bench", n): 4 for n in range(today, 15)} | later
    assert works.stock(15) == {} and works.bought("frame") == 2 + 2 + 2


def test_a_change_of_working_days_does_not_move_a_started_build(after):
    works = after(1)
    works.tell(works.build("drone", 12), status="released")
    works.plan(13)
    works.load(closed_days="date | 2026-01-13")
    assert [row.finished_on for row in works.snapshot(14).firm.builds if row.product == "drone"] == [day(14)]


def test_past_builds_stay_right_when_a_sub_assembly_turns_phantom_and_back(after):
    works = after(1, 12)
    works.load(parts="part,build_days | arm,", routings="item,resource,action | arm,bench,delete")
    works.plan(12)
    assert (works.stock(12), works.stock(13), units(works, "arm")) == ({"arm": 4, "frame": 2}, {}, 4)
    works.plan(21)
    works.load(parts="part,build_days | arm,1")
    works.plan(21)
    assert (works.stock(26), works.bought("rotor"), units(works, "drone")) == ({}, 16, 4)
    assert "stock_below_zero" not in {finding.kind for finding in works.plan(26).exceptions}


def test_build_days_leave_earlier_builds_at_one_day_and_hold_for_those_imported_with_them(any_shop):
    shop = any_shop
    shop.load(production=f"{BY_HAND} | OLD,drone,1,2026-01-02")
    shop.plan(3)
    shop.load(products="product,build_days | drone,4", production=f"{BY_HAND} | NEW,drone,1,2026-01-02")
    for today in (3, 4):
        shop.plan(today)
        assert {row.number: row.finished_on.day for row in shop.snapshot(today).firm.builds} == {"OLD": 2, "NEW": 5}
        shop.load(production=f"{BY_HAND},finished_on | NEW,drone,1,2026-01-02,")


def test_frozen_builds_stay_unless_a_breakdown_or_a_build_time_rules_them_out(after):
    works = after(1)
    works.set(frozen_days=10)
    hubs, arms = works.build("hub", 9), works.build("arm", 10)
    works.load(disruptions="disruption,kind,resource,start,end,value | D,breakdown,bench,2026-01-11,2026-01-11,0")
    run = works.plan(5)
    assert hubs in run.production and "has become impossible" in about(run, arms)[0]
    drones = next(row for row in run.production if row.product == "drone")
    works.load(products="product,build_days | drone,2")
    assert "has become impossible" in about(works.plan(5), drones)[0]


@pytest.mark.parametrize("seed", [1, 2])
def test_random_facts_about_builds_under_way_keep_stock_and_load_right(after, seed):
    works, dice, facts = after(1), random.Random(seed), 0
    works.set(gap=0.01, frozen_days=seed)
    for today in range(10, 26):
        works.night(today)
        assert (works.stock(today), works.load_from(today)) == counted(started(works, today), today, {})
        under_way = [row for row in works.ledger().production if row.status == "released"]
        if under_way and dice.random() < 0.8:
            row, facts = dice.choice(under_way), facts + 1
            late, short = (
                {"finished_on": today + dice.randint(1, 2)},
                {"finished_quantity": dice.randrange(row.quantity)},
            )
            works.tell(
                row, **dice.choice([late, short, {"status": "done"}, {"status": "cancelled", "finished_quantity": ""}])
            )
            works.plan(today)
    shipped = sum(row.quantity for row in works.ledger().shipments)
    assert facts > 2 and shipped <= 4


def test_only_an_unfinished_build_keeps_its_item_from_becoming_a_phantom(after):
    works = after(1)
    works.tell(works.build("hub", 9), status="released")
    phantom = {"parts": "part,build_days | hub,", "routings": "item,resource,action | hub,oven,delete"}
    works.plan(9)
    with pytest.raises(ImportRefused, match="needs its build_days while production has"):
        works.load(**phantom)
    works.plan(10)
    works.load(**phantom)
    assert works.build("hub", 9).status == "released"
    assert not [finding for finding in works.plan(11).exceptions if finding.severity == "act"]


@pytest.mark.parametrize(
    ("cells", "kind", "words", "change"),
    [
        ({"finished_quantity": 1}, "scrapped", "(4 arm) yields 1: 3 are scrapped.", "Scrapped"),
        (
            {"finished_on": 12},
            "late_build",
            "finishes late: on 12 Jan 2026, not on 11 Jan 2026.",
            "Moved",
        ),
    ],
)
def test_a_scrapped_or_late_build_is_named_once(after, cells, kind, words, change):
    works = after(1)
    arms = works.build("arm", 10)
    works.tell(arms, **cells)
    (found,) = [finding for finding in works.plan(12).exceptions if finding.kind == kind]
    assert found.number == arms.number and found.message.endswith(words)
    view = run_view(works.db)
    assert [row.name for row in compare(view.previous, view.periods[0]).changes if row.row.number == arms.number] == [
        change
    ]
    works.tell(arms, status="done")
    assert kind not in {finding.kind for finding in works.plan(13).exceptions}
