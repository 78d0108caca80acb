"""The preview of the next period: when it is made, what it assumes, and that the real plan never suffers for it."""

from dataclasses import asdict, replace

import pytest

from scope3db.planning.outcome import StopReason
from scope3db.services.runs import decision, preview
from scope3db.services.runs.pipeline import plan_draft, plan_live
from scope3db.services.runs.views import run_view
from scope3db.services.simulation.replay import replay_periods
from support.shop import day

ORDER_D = "order,customer,product,quantity,deadline,known_from | D,acme,drone,1,2026-02-08,2026-01-16"


@pytest.fixture
def shop(shop):
    shop.set(preview_days=10)
    return shop


@pytest.fixture
def solves(monkeypatch):
    """The options of each solve for a preview."""
    calls, solve = [], preview.solve
    monkeypatch.setattr(preview, "solve", lambda s, options, **more: calls.append(options) or solve(s, options, **more))
    return calls


def assert_foreseen(tentative, run):
    assert tentative.as_of == run.as_of and run.purchase_orders
    for sheet in ("purchase_orders", "production", "shipments"):
        for foreseen, real in zip(getattr(tentative, sheet), getattr(run, sheet), strict=True):
            terms = {name: value for name, value in asdict(foreseen).items() if name not in ("number", "status")}
            assert terms == {name: getattr(real, name) for name in terms}


def test_it_is_due_once_fewer_than_preview_days_remain_and_a_period_follows(shop):
    assert [shop.plan(n).tentative.as_of for n in (11, 12, 20, 21, 55)] == [None, day(21), day(21), None, None]


@pytest.mark.parametrize(
    "sheets",
    [
        {},
        {"stock": "item,quantity | rotor,23", "settings": "setting,value | frozen_days,3"},
        {"quotes": "supplier,part,lead_time_days,min_order_quantity | welder,frame,20,4"},
        {
            "settings": "setting,value | scenarios,4 | price_sd,0.2",
            "forecast": "customer,product,period,mean,sd | acme,drone,P3,3,1",
        },
    ],
)
def test_the_next_periods_first_run_proposes_the_same_rows(shop, sheets):
    if sheets:
        shop.load(**sheets)
    tentative = shop.plan(12).tentative
    assert_foreseen(tentative, shop.plan(21))


@pytest.mark.parametrize("setting", ["assume_plan_executed", "assume_received"])
def test_it_takes_this_runs_proposals_as_carried_out_whatever_the_settings(shop, setting):
    usual = plan_draft(shop.db, day(12)).tentative
    shop.set(**{setting: "no"})
    assert shop.plan(12).tentative == usual
    assert [row.order for row in usual.shipments] == ["C"]


def test_it_takes_an_overdue_order_as_coming_today(shop):
    shop.load(
        purchase_orders="number,supplier,part,quantity,ordered_on,arrives_on,status,received_quantity"
        " | X1,cheap,rotor,28,2026-01-01,2026-01-06,released,1",
        orders="order,deadline | C,2026-01-21",
        stock="item,quantity | frame,7",
    )
    run = shop.plan(12)
    assert "overdue" in {finding.kind for finding in run.exceptions}
    assert not run.tentative.purchase_orders
    assert [(row.order, row.shipped_on) for row in run.tentative.shipments] == [("C", day(21))]


def test_it_knows_only_what_is_known_today(shop):
    shop.load(orders=ORDER_D)
    assert [[row.order for row in shop.plan(n).tentative.shipments] for n in (15, 16)] == [["C"], ["C", "D"]]


def test_it_stays_with_its_run_and_out_of_the_ledger(any_shop):
    any_shop.set(preview_days=10)
    run = any_shop.plan(12)
    assert max(row.day for row in any_shop.ledger()) <= day(20)
    any_shop.load(orders=ORDER_D)
    assert any_shop.plan(16).tentative != run.tentative
    assert run_view(any_shop.db, run.number).periods[0].tentative == run.tentative


def test_quiet_nights_solve_for_it_once(shop, solves):
    shop.night(1)
    nights = [(shop.night(n).solved, len(solves), run_view(shop.db).periods[0].tentative.as_of) for n in (11, 12, 19)]
    assert nights == [(False, 0, None), (False, 1, day(21)), (False, 1, day(21))]
    shop.load(orders=ORDER_D)
    shop.night(20)
    assert [row.order for row in run_view(shop.db).periods[0].tentative.shipments] == ["C", "D"]


def test_a_replay_makes_none(shop, solves):
    shop.set(preview_days=28)
    assert not any(run.tentative.as_of for run in replay_periods(shop.db).periods) and not solves


def test_it_gets_the_time_that_the_real_plan_leaves(shop, solves):
    rounds = []
    run = plan_live(shop.db, day(12), {"time_limit": 50}, rounds.append)
    assert [options.time_limit for options in solves] == [pytest.approx(50 - run.seconds)]
    assert rounds[-1].objective == pytest.approx(run.objective)


def _fails(*_, **__):
    raise MemoryError("none left")


@pytest.mark.parametrize("trouble", ["fails", "falls back", "has no time"])
def test_trouble_with_it_leaves_the_run_whole_and_is_told(shop, monkeypatch, trouble):
    solve, whole = preview.solve, plan_draft(shop.db, day(12))
    module, stand_in, told = {
        "fails": (preview, _fails, "MemoryError"),
        "falls back": (preview, lambda *a, **k: replace(solve(*a, **k), stopped_because=StopReason.FALLBACK), "time"),
        "has no time": (decision, lambda *a, **k: replace(solve(*a, **k), seconds=600.0), "time"),
    }[trouble]
    with monkeypatch.context() as patch:
        patch.setattr(module, "solve", stand_in)
        run = shop.plan(12)
    assert run.profit == whole.profit and run.tentative.as_of is None
    assert [told in finding.reason for finding in run.exceptions if "no preview of P2" in finding.message] == [True]
    shop.night(12)
    assert run_view(shop.db).periods[0].tentative == whole.tentative
