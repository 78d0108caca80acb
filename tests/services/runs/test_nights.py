"""When a night calls for a new solve, and when it does not."""

import pytest

from scope3db.services.runs.history import list_runs
from support.shop import SHOP


def test_a_quiet_night_advances_the_ledger_without_solving(any_shop):
    start = any_shop.night(1)
    night = any_shop.night(5)
    assert (start.job, start.solved, night.job, night.solved) == ("period_start", True, "nightly", False)
    assert [row.status for row in any_shop.ledger().purchase_orders] == ["released", "proposed", "proposed", "proposed"]
    assert night.objective == pytest.approx(start.objective + 8 * 20)  # the rotors are paid for
    assert any_shop.night(5) is None


def test_what_only_confirms_the_plan_calls_for_no_solve(shop):
    shop.load(stock="item,quantity | frame,0")
    shop.night(1)
    shop.load(**SHOP, stock="item,quantity | frame,0")
    shop.load(purchase_orders="number,status | PO-000001,received | PO-000002,released")
    shop.set(nightly_at="03:00")
    assert not shop.night(10).solved


@pytest.mark.parametrize(
    ("sheets", "reason"),
    [
        ({"quotes": "supplier,part,price | fast,rotor,29"}, "Inputs"),
        ({"settings": "setting,value | early_delivery_days,2"}, "Inputs"),
        ({"stock": "item,quantity | rotor,1"}, "Facts"),
        ({"purchase_orders": "number,status | PO-000001,cancelled"}, "Facts"),
        ({"production": "number,built_on | WO-000001,2026-01-11"}, "Facts"),
    ],
)
def test_a_change_calls_for_one_solve(shop, sheets, reason):
    shop.night(1)
    shop.load(**sheets)
    night = shop.night(2)
    assert night.solved and night.reason.startswith(reason)
    assert not shop.night(3).solved


def test_time_alone_calls_for_a_solve_when_a_row_becomes_known_or_a_count_falls_due(shop):
    shop.load(
        orders="order,customer,product,quantity,deadline,known_from | D,acme,drone,1,2026-01-19,2026-01-03",
        stock="item,counted_on,quantity | frame,2026-01-05,1",
    )
    assert [n for n in range(1, 8) if shop.night(n).solved] == [1, 3, 5]


def test_time_alone_calls_for_a_solve_when_a_proposal_lapses(shop):
    shop.set(assume_plan_executed="no")
    assert [n for n in range(1, 7) if shop.night(n).solved] == [1, 5]


def test_time_alone_calls_for_a_solve_when_an_overdue_rest_holds_up_a_build(shop):
    shop.night(1)
    shop.load(purchase_orders="number,received_quantity | PO-000001,5")
    assert [n for n in (10, 11, 12) if shop.night(n).solved] == [10, 11, 12]
    assert list_runs(shop.db)[-1].reason.startswith("The plan no longer holds")


def test_a_period_start_solves_even_after_a_run_by_hand(shop):
    shop.plan(1)
    night = shop.night(1)
    assert (night.job, night.solved, night.contracts) == ("period_start", True, 2)
