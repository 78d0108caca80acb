from dataclasses import replace

import pytest

from scope3db.planning.outcome import SolveOptions
from scope3db.planning.snapshot import Part
from scope3db.planning.solving.solve import solve
from support.workshop import MOTORS, SCREWS, TWO_PERIODS, lines, orders, workshop

PARTS = (Part("motor", safety_stock=3), Part("screw"))


@pytest.mark.parametrize("method", ["benders", "extensive"])
@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("minimum", [None, 2])
def test_it_is_bought_at_once_and_kept(minimum, exact, method):
    quotes = (replace(MOTORS, min_order_quantity=minimum), SCREWS)
    snapshot = workshop(parts=PARTS, quotes=quotes, periods=TWO_PERIODS, orders=orders(60))
    outcome = solve(snapshot, SolveOptions(method), exact=exact)
    assert min(outcome.statement.closing_stock["motor"][7:]) >= 3
    assert sum(units for _, units, _ in lines(outcome.plan, "motor")) == 13
    assert outcome.statement.charges.safety_stock == pytest.approx(3 * 7 * 4)  # until the first can arrive


def test_an_order_may_use_it_rather_than_be_late():
    outcome = solve(workshop(parts=PARTS, orders=orders(2, units=3), opening_stock={"motor": 3, "screw": 12}))
    assert outcome.statement.charges.late == 0 and lines(outcome.plan, "motor") == [("motors", 3, 7)]


def test_a_part_that_no_product_uses_is_kept_too():
    spare = replace(MOTORS, part="spare")
    snapshot = workshop(parts=(*PARTS, Part("spare", safety_stock=2)), quotes=(MOTORS, SCREWS, spare))
    assert lines(solve(snapshot).plan, "spare") == [("motors", 2, 7)]
