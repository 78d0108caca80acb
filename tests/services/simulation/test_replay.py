import pickle

import pytest

from scope3db.planning.checker import check
from scope3db.services.runs.history import list_runs
from scope3db.services.simulation.replay import replay_periods
from scope3db.services.simulation.scratch import Scratch
from support.shop import RUN_TABLES, day, dump, purchases

LATER_KNOWLEDGE = {
    "orders": "order,customer,product,quantity,deadline,known_from | D,acme,drone,4,2026-01-23,2026-01-21",
    "quotes": "supplier,part,price,lead_time_days,known_from | welder,rotor,1,1,2026-01-21",
    "capacities": "supplier,part,period,quantity,known_from | cheap,rotor,P2,0,2026-01-21",
    "forecast": "customer,product,period,mean,deadline,known_from | acme,drone,P2,6,2026-01-22,2026-01-21",
    "disruptions": "disruption,kind,part,start,end,known_from | ban,sanction,frame,2026-01-21,2026-02-09,2026-01-21",
}


def decided(run):
    return run.objective, run.purchase_orders, run.production, run.shipments


def rows(run):
    return [(row.number, row.subject, row.day, row.quantity) for part in decided(run)[1:] for row in part]


def test_a_replay_gives_what_live_runs_give_and_leaves_the_plant_alone(any_shop):
    any_shop.load(stock="item,quantity | rotor,3", **LATER_KNOWLEDGE)
    before = dump(any_shop.db, RUN_TABLES)
    replay = replay_periods(any_shop.db)
    assert dump(any_shop.db, RUN_TABLES) == before
    live = [any_shop.plan(n) for n in (1, 21, 41)]
    assert list(map(rows, replay.periods)) == list(map(rows, live))
    assert replay.profit == pytest.approx(sum(run.profit for run in live))
    assert [(run.kind, run.replay) for run in list_runs(any_shop.db)][2:4] == [("replay", 1), ("live", None)]


def test_a_replay_starts_afresh_whatever_live_runs_have_done(shop):
    shop.load(stock="item,quantity | rotor,3")
    untouched = replay_periods(shop.db)
    shop.plan(3)
    shop.plan(12)
    shop.load(stock="item,quantity | frame,40", purchase_orders="number,status | PO-000001,cancelled")
    shop.set(assume_plan_executed="no")
    shop.plan(13)
    again = replay_periods(shop.db)
    assert list(map(rows, again.periods)) == list(map(rows, untouched.periods))
    assert (again.units_due, again.units_on_time) == (7, 7)


@pytest.mark.parametrize("sheet", LATER_KNOWLEDGE)
def test_no_later_knowledge_leaks_into_an_earlier_plan(shop, sheet):
    innocent, snapshot = replay_periods(shop.db), shop.snapshot(20)
    shop.load(**{sheet: LATER_KNOWLEDGE[sheet]})
    assert decided(replay_periods(shop.db).periods[0]) == decided(innocent.periods[0])
    assert shop.snapshot(20) == snapshot
    assert len(getattr(shop.snapshot(21), sheet)) == len(getattr(snapshot, sheet)) + 1

    shop.load(**{sheet: LATER_KNOWLEDGE[sheet].removesuffix("2026-01-21") + "2026-01-01"})
    assert replay_periods(shop.db).periods[0].objective != pytest.approx(innocent.periods[0].objective)


@pytest.mark.parametrize("planner", ["3scope", "deterministic", "sequential", "heuristic"])
def test_each_planners_periods_add_up_to_one_checked_plan(shop, planner):
    shop.load(disruptions=LATER_KNOWLEDGE["disruptions"])
    scratch = Scratch.of(shop.db)
    played = scratch.replay(planner)
    whole = check(*scratch.history())
    assert whole.violations == ()
    assert whole.profit == pytest.approx(sum(period.run.profit for period in played))
    foresaw_the_ban = sum(quantity for _, quantity, _ in purchases(played[0].run, "frame")) == 7
    assert foresaw_the_ban == (planner == "deterministic")


def test_scratch_copies_are_independent_and_take_rows_between_periods(shop):
    original = Scratch.of(shop.db)
    original.plan(day(1))
    copy = pickle.loads(pickle.dumps(original))
    copy.put("orders", [{"order": "C", "quantity": 5}])
    copy.put("quotes", [{"supplier": "fast", "part": "rotor", "price": 5.0}])
    assert purchases(copy.plan(day(21)).run, "rotor") == [("fast", 20, 34)]
    assert purchases(original.plan(day(21)).run, "rotor") == [("cheap", 8, 30)]


def test_with_no_periods_a_replay_covers_the_quarters_of_the_orders(shop):
    shop.load(periods="period,action | P1,delete | P2,delete | P3,delete", orders="order,deadline | C,2026-05-05")
    replay = replay_periods(shop.db, first_day=day(2))
    assert [(run.period, run.as_of) for run in replay.periods] == [("2026-Q1", day(2)), ("2026-Q2", day(91))]
    assert replay.units_on_time == 7
