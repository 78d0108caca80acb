"""SCOPE3DB_INSIGHT_SEEDS=300 tries that many plants."""

import os
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from itertools import chain

import pytest

from scope3db.planning.checker import check
from scope3db.planning.insight.causes import Causes
from scope3db.planning.insight.explanation import explain
from scope3db.planning.insight.open_orders import OpenOrders
from scope3db.planning.insight.pegging import as_receipt
from scope3db.planning.insight.prices import LeastCosts
from scope3db.planning.insight.solved_run import SolvedRun
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.plan import DIRECT, Purchase
from scope3db.planning.solving.solve import solve
from scope3db.planning.terms import Terms
from scope3db.planning.terms.stock import receipt_of
from scope3db.services.runs.insight_document import pack_insight, unpack_insight
from scope3db.words import on
from support.random_cases import random_case
from support.random_factories import random_factory
from support.random_terms import random_terms

pytestmark = pytest.mark.parametrize("seed", range(int(os.environ.get("SCOPE3DB_INSIGHT_SEEDS", "30"))))


@cache
def explained(seed):
    snapshot = (random_case, random_factory, random_case, random_terms, random_factory)[seed % 5](
        seed, contradictory=seed % 4 == 0
    )
    outcome = solve(snapshot, SolveOptions(method="extensive", workers=1, time_limit=20))
    return snapshot, outcome, explain(snapshot, outcome)


def test_explanations_agree_with_the_plan(seed):
    snapshot, outcome, insight = explained(seed)
    statement = outcome.statement

    assert sum(insight.daily_profit) == pytest.approx(statement.profit)
    for store in insight.stores:
        assert store.levels(len(insight.daily_profit)) == list(statement.closing_stock[store.item])
    assert unpack_insight(pack_insight(insight)) == replace(insight, exceptions=())

    due = {order.order: order.agreed_deadline or order.deadline for order in snapshot.orders}
    missed = {row.order for row in outcome.plan.shipments if row.arrives_on > due[row.order]}
    missed |= {order for order, units in statement.open_units.items() if units and due[order] <= statement.last_day}
    assert missed <= {finding.order for finding in insight.exceptions if finding.severity == "act" and finding.reason}

    # What is called impossible must not be something that the solver has just done.
    solved = SolvedRun(snapshot, outcome)
    causes = Causes(solved, LeastCosts(solved))
    for order in insight.orders:
        if order.state == "on_time" and order.order in solved.open_lines:
            assert causes.alone(solved.open_lines[order.order]) is None


def test_units_dates_and_parts_that_are_named_are_the_plans(seed):
    snapshot, outcome, insight = explained(seed)
    solved, orders = SolvedRun(snapshot, outcome), {order.order: order for order in insight.orders}
    for finding in insight.exceptions:
        if finding.kind not in ("late", "put_off", "unserved", "at_risk") or finding.cause == "firm":
            continue
        order, line = orders[finding.order], solved.open_lines[finding.order]
        assert 0 < finding.quantity <= order.late_units + order.open_units
        assert finding.item in (None, order.product, *solved.materials.bom.contents(order.product))
        assert finding.reason and finding.advice
        if "expected on" in finding.message:
            assert on(order.arrives_on) in finding.message and order.arrives_on > order.due
        if finding.kind == "late" and not order.open_units:
            late = [row for row in solved.shipments if row.order == order.order and row.arrives_on > order.due]
            assert finding.quantity == sum(row.quantity for row in late if row.arrives_on >= snapshot.as_of)
            assert solved.horizon.date(solved.supply.earliest_arrival(line)) <= order.arrives_on
    for source in insight.sources:
        assert bool(source.cause) == bool(source.reason)
    for hedge in insight.hedges:
        assert 0 <= hedge.for_orders <= hedge.quantity and hedge.reason


def test_no_lot_is_traced_to_more_than_it_holds_and_every_dispatch_to_some_lot(seed):
    snapshot, outcome, _ = explained(seed)
    solved, taken = SolvedRun(snapshot, outcome), Counter()
    for order in snapshot.orders:
        lots = list(solved.trace.lots(order.order))
        for item, lot, units in lots:
            taken[item, lot] += units
        if not outcome.statement.shortfall:
            own = sum(units for item, _, units in lots if item == order.product)
            assert own >= solved.planned_units[order.order] - 1e-6
    held = Counter({(item, None): level for item, level in solved.materials.opening_stock.items()})
    for lot in (*solved.builds, *chain(*solved.deliveries.values())):
        held[as_receipt(lot).part, lot] += as_receipt(lot).quantity
    assert all(units <= held[key] + 1e-6 for key, units in taken.items())


def test_taking_the_advice_to_cut_or_put_back_leaves_no_build_short(seed):
    snapshot, outcome, _ = explained(seed)
    # Every part gets an open order that is far too large, and one that may be too early.
    terms, extra = Terms(snapshot), []
    for part in terms.materials.parts:
        for name, units, days in ((f"large {part}", 500, 2), (f"small {part}", 3, 1)):
            arrival = snapshot.as_of + timedelta(days)
            extra.append(
                Purchase(snapshot.suppliers[0].supplier, part, DIRECT, units, date(2020, 1, 1), arrival, 50, name)
            )
    firm = replace(snapshot.firm, purchases=(*snapshot.firm.purchases, *extra))
    snapshot = replace(snapshot, firm=firm, receipts=(*snapshot.receipts, *map(receipt_of, extra)))
    plan = replace(
        outcome.plan,
        purchases=tuple(r for r in outcome.plan.purchases if r.arrives_on <= snapshot.as_of + timedelta(2)),
    )
    orders = OpenOrders(Terms(snapshot), plan, {row.number for row in extra}, {})
    cuts = dict(orders.too_large())
    days = {row.number: terms.horizon.date(day) for row, day, _ in orders.too_early(cuts)}
    assert sum(cuts.values()) > 0
    receipts = tuple(
        replace(row, quantity=row.quantity - cuts.get(row, 0), arrives_on=days.get(row.number, row.arrives_on))
        for row in snapshot.receipts
    )

    def shortages(plant):
        statement = check(plant, plan)
        return {(v.item, v.day) for v in (*statement.violations, *statement.breaches) if v.rule == "part_stock"}

    assert shortages(replace(snapshot, receipts=receipts)) <= shortages(snapshot)
