"""Minimums, packs and order costs, both inside the exact model and as the coarse one sizes them afterwards."""

from dataclasses import replace

import pytest

from scope3db.planning.outcome import SolveOptions
from scope3db.planning.snapshot import BomLine, Capacity, Order, Part, Product, Quote
from scope3db.planning.solving.solve import solve
from support.drones import plant
from support.random_cases import day

both_resolutions = pytest.mark.parametrize("exact", [True, False])


def shop(needs, *offers, capacities=()):
    """One product for each need, due on days 6, 7, 8 ..., made of that many bolts."""
    names = [f"model{index}" for index in range(len(needs))]
    return plant(
        products=tuple(Product(name, 10_000, holding_cost_per_day=50) for name in names),
        parts=(Part("bolt", holding_cost_per_day=0.01),),
        bom=tuple(BomLine(name, "bolt", need) for name, need in zip(names, needs, strict=True)),
        orders=tuple(Order(name, "acme", name, 1, day(6 + index)) for index, name in enumerate(names)),
        quotes=offers,
        capacities=capacities,
        supplier_lanes=(),
    )


def bought(snapshot, exact):
    outcome = solve(snapshot, SolveOptions(gap=1e-6), exact=exact)
    return sorted((row.supplier, row.quantity) for row in outcome.plan.purchases)


@both_resolutions
def test_needs_are_pooled_into_one_minimum_order(exact):
    assert bought(shop([20, 20, 20], Quote("a", "bolt", 1, 1, min_order_quantity=100)), exact) == [("a", 100)]


@both_resolutions
def test_need_is_rounded_up_to_whole_packs(exact):
    assert bought(shop([41], Quote("a", "bolt", 1, 1, pack_size=10)), exact) == [("a", 50)]


@both_resolutions
@pytest.mark.parametrize("terms", [{"min_order_quantity": 100}, {"pack_size": 100}, {"order_cost": 50}])
def test_lot_terms_change_which_supplier_wins(terms, exact):
    cheap, dear = Quote("cheap", "bolt", 1, 1), Quote("dear", "bolt", 2, 1)
    assert bought(shop([20], cheap, dear), exact) == [("cheap", 20)]
    assert bought(shop([20], replace(cheap, **terms), dear), exact) == [("dear", 20)]


@both_resolutions
def test_order_cost_merges_orders(exact):
    assert bought(shop([20, 20, 20], Quote("a", "bolt", 1, 1)), exact) == [("a", 20)] * 3
    assert bought(shop([20, 20, 20], Quote("a", "bolt", 1, 1, order_cost=5)), exact) == [("a", 60)]


@both_resolutions
def test_capacity_is_not_stranded_below_the_minimum(exact):
    only = Quote("a", "bolt", 1, 1, min_order_quantity=40)
    assert bought(shop([40, 20], only, capacities=(Capacity("a", "bolt", 60),)), exact) == [("a", 60)]


@both_resolutions
def test_fractions_of_nested_assemblies_add_up_to_whole_units(exact):
    nested = replace(
        shop([1], Quote("a", "bolt", 1, 1), Quote("a", "hub", 0.01, 1)),
        parts=(Part("bolt"), Part("wheel"), Part("hub")),
        bom=(BomLine("model0", "wheel", 2), BomLine("wheel", "hub", 1.5), BomLine("hub", "bolt", 2.4)),
        opening_stock={"hub": 1},
    )
    outcome = solve(nested, exact=exact)
    assert [(row.part, row.quantity) for row in outcome.plan.purchases] == [("bolt", 5)]  # 7.2 less 2.4 in the hub
    assert any("hub" in warning for warning in outcome.warnings)


def test_late_order_is_not_left_waiting_to_save_pennies():
    """With no penalties, sharing the later order's pack would save a few days of holding one bolt."""
    late = shop([1, 1], Quote("a", "bolt", 1, 1, pack_size=2))
    late = replace(late, orders=(replace(late.orders[0], deadline=day(0)), replace(late.orders[1], deadline=day(9))))
    shipments = solve(late, SolveOptions(gap=0)).plan.shipments
    assert next(row.shipped_on for row in shipments if row.order == "model0") == day(2)
