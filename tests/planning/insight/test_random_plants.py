from dataclasses import replace

import pytest

from scope3db.planning.insight.causes import Causes
from scope3db.planning.insight.explanation import explain
from scope3db.planning.insight.prices import Prices
from scope3db.planning.insight.solved_run import SolvedRun
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.solving.solve import solve
from scope3db.services.runs.insight_document import pack_insight, unpack_insight
from support.random_cases import random_case


@pytest.mark.parametrize("seed", range(30))
def test_explanations_agree_with_the_plan(seed):
    snapshot = random_case(seed, contradictory=seed % 4 == 0)
    outcome = solve(snapshot, SolveOptions(method="extensive", workers=1))
    insight, statement = explain(snapshot, outcome), outcome.statement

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
    causes = Causes(solved, Prices(solved))
    for order in insight.orders:
        if order.state == "on_time" and order.order in solved.open_lines:
            assert causes.alone(solved.open_lines[order.order]) is None
