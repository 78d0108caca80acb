"""Sampled futures in which deliveries are late."""

from contextlib import closing
from datetime import timedelta

import pytest

from scope3db.planning.delays.draws import Consignment, DelayDraws
from scope3db.planning.planners.catalogue import PLANNERS
from scope3db.services.runs.solver_flags import SolverFlags
from scope3db.services.simulation.comparison import compare_planners
from scope3db.services.simulation.line_up import line_up
from scope3db.services.simulation.scratch import Scratch
from support.memory import in_memory
from support.shop import SHOP, Shop, day

FLAGS = SolverFlags(solver="highs", workers=1)
FUTURES = 3


def compared(periods, futures=FUTURES, trial=None, **sheets):
    """Two drones are due on 18 January. Just in time, their frames are ordered on the 14th."""
    shop, orders = Shop(in_memory()), "order,customer,product,quantity,deadline | B,acme,drone,2,2026-01-18"
    shop.load(**SHOP | {"periods": periods, "orders": orders})
    shop.set(price_sd=0, capacity_sd=0, manufacturing_cost_sd=0)
    shop.load(penalties="from_day,percent_per_day | 1,1", **sheets)
    with shop.db, closing(Scratch.of(shop.db)) as scratch:
        return compare_planners(shop.db, futures, FLAGS, **trial or {}), scratch.snapshot(day(1))


ONE = "period,start,end | P1,2026-01-01,2026-01-18"
TWO = "period,start,end | P1,2026-01-01,2026-01-15 | P2,2026-01-16,2026-01-18"
ERRATIC = "supplier,on_time_percent,days_late | welder,30,2"


@pytest.mark.parametrize("periods", [ONE, TWO], ids=["one period", "built in the next period"])
def test_delays_are_charged_as_they_fall_even_past_the_calendars_end(periods):
    comparison, snapshot = compared(periods, suppliers=ERRATIC)
    planned, delays = comparison.history["deterministic"], []
    for number, future in enumerate(comparison.futures, 1):
        (delay,) = DelayDraws(snapshot, number).of(Consignment("welder", day(14), "direct"), 1)
        delays.append(delay)
        score = future["mean_scenario"]
        assert (score.units_due, score.units_on_time) == (2, 0 if delay else 2)
        assert score.costs["penalties"] == pytest.approx(20 * delay)
        assert score.profit == pytest.approx(planned.profit - (20 + 8 * 0.5) * delay)  # the rotors wait
        assert score.charges == pytest.approx(2000 * (1 + delay / 100) if delay else 0)
        assert (future["deterministic"].units_on_time, future["deterministic"].overtaken_rules) == (2, 0)
        assert all(future["deterministic"].profit >= rival.profit - 1e-6 for rival in future.values())
    assert any(delays)
    assert comparison.advantage("mean_scenario", "profit_less_charges").difference.mean > 0
    assert any("slack" in note for note in comparison.notes)


def test_firm_orders_are_late_too():
    placed = (
        "number,supplier,part,quantity,ordered_on,arrives_on,status | X,welder,frame,2,2025-12-30,2026-01-17,released"
    )
    comparison, snapshot = compared(ONE, suppliers=ERRATIC, purchase_orders=placed)
    consignment = Consignment("welder", day(1) - timedelta(2), "direct")
    late = [DelayDraws(snapshot, number).of(consignment, 1)[0] > 0 for number in range(1, FUTURES + 1)]
    assert [future["mean_scenario"].units_on_time == 0 for future in comparison.futures] == late
    assert any(late)


def test_equal_slack_is_scored_over_many_draws_of_delays():
    trial = {"planners": [], "safety_days": [0, 2], "delay_draws": 100}
    comparison, _ = compared(ONE, 1, trial, suppliers=ERRATIC)
    (future,), history = comparison.futures, comparison.history
    assert list(future) == ["3scope", "safety_days_0", "safety_days_2"]
    # The rotors wait two days as well, though they are never late.
    assert history["safety_days_0"].profit - history["safety_days_2"].profit == pytest.approx(2 * (8 * 0.5 + 2 * 1))
    # Seven deliveries in ten are late, and half of those come on each further day.
    assert future["safety_days_0"].on_time_share == pytest.approx(1 - 0.7, abs=0.08)
    assert future["safety_days_2"].on_time_share == pytest.approx(1 - 0.7 / 4, abs=0.08)
    assert future["safety_days_0"].costs["penalties"] == pytest.approx(0.7 * 2 * 20, rel=0.2)
    assert future["safety_days_0"].charges == pytest.approx(0.7 * 2000, rel=0.15)


def test_equal_slack_still_allows_for_outages(monkeypatch):
    shop = Shop(in_memory())
    shop.load(**SHOP | {"suppliers": "supplier,on_time_percent,outage_percent | cheap,, | fast,, | welder,30,10"})
    with shop.db, closing(Scratch.of(shop.db)) as scratch:
        snapshot = scratch.snapshot(day(1))
    monkeypatch.setitem(PLANNERS, "3scope", lambda seen, options: seen)
    seen = line_up([], [2])["safety_days_2"](snapshot)
    (welder,) = (row for row in seen.suppliers if row.supplier == "welder")
    assert (welder.on_time_percent, welder.outage_percent) == (None, 10)
