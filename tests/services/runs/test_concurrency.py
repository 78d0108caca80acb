"""Imports that arrive while a run is solving."""

import pytest

from scope3db.errors import BusyError, RunFailedError
from scope3db.services.runs.history import list_runs
from scope3db.services.runs.pipeline import plan_draft, plan_live
from support.shop import day, purchases


def during_the_solve(shop, action, as_of=2):
    """The action uses connections of its own, so it would wait for ever on a transaction that the run left open."""
    waiting = [action]
    return plan_live(shop.db, day(as_of), progress=lambda _: waiting and waiting.pop()())


def test_an_input_is_neither_blocked_nor_lost_and_the_next_run_sees_it(any_shop):
    any_shop.night(1)
    run = during_the_solve(any_shop, lambda: any_shop.load(orders="order,quantity | B,4"))
    assert sum(row.quantity for row in run.shipments) == 5
    assert any_shop.night(3).solved
    assert sum(row.quantity for row in any_shop.ledger().shipments) == 6


def test_a_row_confirmed_while_it_is_being_replaced_is_not_doubled(any_shop):
    any_shop.plan(1)
    any_shop.load(quotes="supplier,part,price | fast,rotor,10")
    run = during_the_solve(any_shop, lambda: any_shop.load(purchase_orders="number,status | PO-000001,released"))
    assert purchases(run, "rotor") == [("fast", 12, 16)]
    assert any_shop.bought("rotor") == 20


def test_a_count_that_arrives_is_not_dated_by_a_run_that_never_saw_it(any_shop):
    any_shop.load(stock="item,quantity | rotor,1")
    during_the_solve(any_shop, lambda: any_shop.load(stock="item,quantity | rotor,8"))
    assert any_shop.bought("rotor") == 12


def test_an_order_deleted_meanwhile_gets_no_shipment(any_shop):
    run = during_the_solve(any_shop, lambda: any_shop.load(orders="order,action | B,delete"))
    assert [row.order for row in run.shipments] == ["A"]


def test_a_second_live_run_is_turned_away_but_a_draft_is_not(any_shop):
    def others():
        with pytest.raises(BusyError):
            any_shop.plan(2)
        plan_draft(any_shop.db, day(2))

    during_the_solve(any_shop, others)
    assert [run.kind for run in list_runs(any_shop.db)] == ["draft", "live"]


def test_facts_that_never_stop_coming_end_in_a_failed_run(shop):
    counts = iter(range(1, 1000))
    with pytest.raises(RunFailedError, match="during each of"):
        plan_live(shop.db, day(1), progress=lambda _: shop.load(stock=f"item,quantity | rotor,{next(counts)}"))
    assert not any(shop.ledger())
