"""Each constraint matters: left out of the model, it lets some plant earn more than it really can."""

import math
from dataclasses import replace

import numpy as np
import pytest

from scope3db.planning.model import build_model
from scope3db.planning.model.scope import Scope
from scope3db.planning.plan import Plan
from scope3db.planning.scenarios import make_scenarios
from scope3db.planning.snapshot import BomLine, Part, Period, PriceBreak, Receipt, Resource, Supplier
from scope3db.planning.solvers import choose_solver
from scope3db.planning.solving.clock import Clock
from scope3db.planning.solving.extensive_form import extensive_form
from scope3db.planning.solving.master import Master
from scope3db.planning.terms import Terms
from support.cases import CASES, load_snapshot
from support.drones import PLANT, build, factory, plant, quotes
from support.random_cases import day, random_case
from support.random_terms import random_terms

QUALITY = load_snapshot(CASES / "quality-limit")
NEXT_PERIOD = replace(QUALITY.orders[0], deadline=day(12))
# One firm build lacks a sliver of a part; an order would pay to take another sliver from the next.
RESERVED = plant(
    quotes=(),
    opening_stock={"rotor": 3.99},
    receipts=(Receipt("rotor", 7.99, day(2)),),
    firm=Plan(builds=(build(1, 0), build(1, 9))),
)
STOCKED_ARMS = plant(
    bom=(BomLine("drone", "arm", 1), BomLine("drone", "rotor", 2), BomLine("arm", "rotor", 2)),
    parts=(*PLANT.parts, Part("arm")),
    opening_stock={"arm": 9},
)
FULL_STORE = plant(
    bom=(BomLine("drone", "arm", 2), BomLine("arm", "rotor", 2)),
    parts=(Part("rotor", storage_capacity=0), Part("arm")),
    opening_stock={"arm": 2},
    receipts=(Receipt("rotor", 8, day(0)),),
)
SMALL_BENCH = factory(resources=(Resource("bench", 4, 4, 7),))
ACROSS_STAGES = replace(SMALL_BENCH, periods=(Period("P1", day(0), day(4)), Period("P2", day(5), day(9))))


def with_breaks(*breaks, **changes):
    return plant(price_breaks=tuple(PriceBreak("dear", "rotor", *row) for row in breaks), **changes)


# The plant on which each constraint binds, and how its model is built.
BINDING = {
    "supplier_capacity": (PLANT, {}),
    "pooling": (PLANT, {}),
    "part_balance": (PLANT, {}),
    "finished_balance": (PLANT, {}),
    "demand_balance": (plant(quotes=()), {}),
    "build_limit": (replace(PLANT, orders=(replace(PLANT.orders[0], quantity=30),)), {}),
    "running_total": (PLANT, {"exact": False}),
    "part_storage": (plant(parts=(Part("rotor", 0.01, storage_capacity=3),)), {}),
    "finished_storage": (plant(finished_storage=0), {}),
    "transit": (replace(QUALITY, settings=replace(QUALITY.settings, quality_sensitivity=0), orders=(NEXT_PERIOD,)), {}),
    "purchase_limit": (QUALITY, {}),
    "quality_floor": (plant(base_quality=8, quotes=quotes(cheap={"quality": 6}, dear={"quality": 9})), {}),
    "quality_step": (QUALITY, {}),
    "quality_weight": (QUALITY, {}),
    "quality_surplus": (QUALITY, {}),
    "something_ordered": (replace(QUALITY, opening_stock={"frame": 500, "bolt": 78}), {}),
    "whole_packs": (plant(quotes=quotes(cheap={"pack_size": 3}, dear={"pack_size": 5})), {}),
    "minimum_order": (plant(quotes=quotes(dear={"min_order_quantity": 5})), {}),
    "order_placed": (plant(quotes=quotes(dear={"order_cost": 40})), {}),
    "given_sourcing": (PLANT, {"sourcing": {("dear", "rotor", "truck"): 8, ("cheap", "rotor", "truck"): 4}}),
    "keeping": (PLANT, {"previous": Plan(builds=(build(1000, 3),))}),  # a unit kept earns next to nothing
    "no_new_shortfall": (RESERVED, {}),
    "sub_assembly_need": (STOCKED_ARMS, {}),
    "sub_assembly_stock": (replace(STOCKED_ARMS, opening_stock={"arm": 1}), {}),
    "sub_assembly_first": (FULL_STORE, {}),
    "total_builds": (plant(opening_stock={"rotor": 80}, parts=(Part("rotor", holding_cost_per_day=50),)), {}),
    "safety_stock": (plant(parts=(Part("rotor", safety_stock=5),)), {}),
    "resource_hours": (SMALL_BENCH, {}),
    "load_under_way": (ACROSS_STAGES, {}),
    "break_reached": (with_breaks((5, 29)), {}),
    "break_passed": (with_breaks((5, 29)), {}),
    "below_breaks": (with_breaks((5, 29)), {}),
    "one_break": (with_breaks((2, 5), (12, 4), quotes=quotes(dear={"order_cost": 40})), {}),
    "on_order_day": (plant(order_cost=40), {}),
    "minimum_value": (plant(suppliers=(Supplier("dear", min_order_value=150),)), {}),
}


def model_of(snapshot, exact=True, previous=None, sourcing=None):
    terms = Terms(snapshot)
    return build_model(Scope(terms, make_scenarios(terms), exact=exact, previous=previous or Plan(), sourcing=sourcing))


def optimum(model, without=None):
    solver, best = choose_solver("highs"), -math.inf
    master = Master(model, extensive_form(model, model.look_ahead), solver, Clock(60))
    if model.scope.previous != Plan():
        master.settle_ties()
    bounded = model.first.indices("purchase", "receipt", "build")  # these bounds only repeat what the rows say
    master.set_bounds(bounded, np.zeros(len(bounded)), np.full(len(bounded), 1000.0))
    for step in range(len(model.steps)):
        master.set_steps(range(step, step + 1))
        for row in model.first.rows[without].values() if without else ():
            master.set_row_bounds(row, -math.inf, math.inf)
        best = max(best, solver.solve_whole(master.program, seconds=60, gap=0, cutoff=best).objective)
    return best


@pytest.mark.parametrize("name", BINDING)
def test_constraint_binds(name):
    snapshot, how = BINDING[name]
    model = model_of(snapshot, **how)
    assert optimum(model, without=name) > optimum(model) + 1e-6


def test_every_constraint_has_such_a_case():
    plants = [random_case(seed, contradictory=True) for seed in range(25)] + [random_terms(seed) for seed in range(10)]
    stated = {name for snapshot in plants for name in model_of(snapshot).first.rows}
    assert len(stated) > 15 and stated - {"total"} <= set(BINDING)  # a total is only a name for a sum
