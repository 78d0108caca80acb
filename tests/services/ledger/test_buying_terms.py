"""Breaks, rates and minimum values, when buyers edit and place orders themselves."""

import pytest

from support.shop import first
from support.works import works_after

BREAK = "supplier,part,from_quantity,price | cheap,rotor,20,15"
HAND = "number,supplier,part,quantity,ordered_on,arrives_on"


def about(run, number):
    return [finding for finding in run.exceptions if finding.number == number]


def price_of(shop, number):
    return next(row.price for row in shop.snapshot(1).firm.purchases if row.number == number)


def test_a_blank_price_is_the_quotes_for_all_that_is_ordered_together_at_that_days_rate(shop):
    shop.load(
        price_breaks=BREAK,
        quotes="supplier,part,currency | cheap,rotor,EUR",
        exchange_rates="currency,valid_from,rate | EUR,2026-01-01,2 | EUR,2026-01-03,3",
        purchase_orders=f"{HAND} | H1,cheap,rotor,19,2026-01-02,2026-01-09"
        " | H2,cheap,rotor,19,2026-01-03,2026-01-09 | H3,cheap,rotor,1,2026-01-03,2026-01-12",
    )
    assert [price_of(shop, number) for number in ("H1", "H2", "H3")] == [40, 45, 45]


def test_a_price_follows_its_quantity_across_a_break_unless_a_buyer_has_set_it(shop):
    shop.load(price_breaks=BREAK)
    number = first(shop.plan(1), "rotor").number
    for columns, cells, price in (("quantity", 8, 20), ("quantity", 25, 15), ("price", 14, 14), ("quantity", 8, 14)):
        shop.load(purchase_orders=f"number,{columns} | {number},{cells}")
        assert price_of(shop, number) == price
    assert about(shop.plan(1), number) == []
    shop.load(purchase_orders=f"number,price | {number},15")
    assert "at the price for 20" in about(shop.plan(1), number)[0].message


@pytest.fixture
def pooled(shop):
    """Rotors and frames come from one supplier, whose minimum only both together reach."""
    shop.load(
        suppliers="supplier,min_order_value | cheap,700",
        quotes="supplier,part,price,lead_time_days | cheap,frame,50,5 | welder,frame,200,3 | fast,rotor,90,1",
    )
    return shop


def test_frozen_lines_that_no_longer_reach_the_minimum_are_planned_anew(pooled):
    pooled.set(frozen_days=10)
    before = pooled.plan(1)
    pooled.load(disruptions="disruption,kind,supplier,part | D,sanction,cheap,frame")
    run = pooled.plan(2)
    assert "under the minimum" in about(run, first(before, "rotor").number)[0].reason
    assert sum(row.quantity * row.price for row in run.purchase_orders if row.supplier == "cheap") >= 700


def test_a_firm_order_under_the_minimum_is_flagged(pooled):
    pooled.load(purchase_orders=f"{HAND} | H1,cheap,rotor,2,2026-01-19,2026-01-29")
    assert "worth 40.00, under its minimum of 700" in about(pooled.plan(1), "H1")[0].message


@pytest.mark.parametrize(("quantity", "saving"), [(40, None), (80, 80 * 10 - 28 * 20)])
def test_advice_to_reduce_an_order_allows_for_the_break_that_it_loses(shop, quantity, saving):
    shop.load(
        price_breaks="supplier,part,from_quantity,price | cheap,rotor,40,10",
        purchase_orders=f"{HAND} | H1,cheap,rotor,{quantity},2026-01-01,2026-01-09",
    )
    cuts = [finding.cost for finding in about(shop.plan(1), "H1") if finding.kind == "reduce"]
    assert cuts == ([saving] if saving else [])


def test_advice_to_reduce_an_order_names_the_minimum_that_it_would_miss(pooled):
    pooled.load(purchase_orders=f"{HAND} | H1,cheap,rotor,60,2026-01-01,2026-01-09")
    (cut,) = (finding for finding in about(pooled.plan(2), "H1") if finding.kind == "reduce")
    assert cut.severity == "note" and "under the supplier's minimum of 700" in cut.reason


def test_an_open_order_for_parts_of_a_sub_assembly_draws_no_advice_while_the_plan_holds():
    works = works_after(1)
    kinds = {finding.kind for today in (4, 6, 12) for finding in works.plan(today).exceptions}
    works.db.close()
    assert not kinds & {"reduce", "cancel", "put_back", "bring_forward", "rescue"}


@pytest.mark.parametrize(("least", "surplus"), [(300, [("min_value", 4, 200)]), (200, [])])
def test_a_minimum_value_that_leaves_over_half_unused_is_a_surplus(shop, least, surplus):
    shop.load(suppliers=f"supplier,min_order_value | welder,{least}", orders="order,action | B,delete | C,delete")
    found = [finding for finding in shop.plan(1).exceptions if finding.kind == "surplus"]
    assert [(finding.cause, finding.quantity, finding.cost) for finding in found] == surplus  # A needs 2 frames at 50
