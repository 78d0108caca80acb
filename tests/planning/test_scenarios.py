from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from scope3db.planning.outcome import PlanningError
from scope3db.planning.scenarios import make_scenarios
from scope3db.planning.snapshot import Quote, ScenarioValue
from scope3db.planning.solving.solve import solve
from scope3db.planning.terms import Terms
from support.cases import EXAMPLES, load_snapshot

BATTERY = ("c-s5", "battery")


def scenarios(change=None, **settings):
    return make_scenarios(Terms(replace(load_snapshot(EXAMPLES / "base", **settings), **(change or {}))))


def dallas(drawn):
    return next(units for line, units in drawn.demand.items() if line.customer == "c1").tolist()


def test_stratified_levels_come_in_proportion_to_their_mass():
    drawn = scenarios(scenarios=1000)
    shares = {0.7: 6, 0.8: 61, 0.9: 242, 1.0: 382, 1.1: 242, 1.2: 61, 1.3: 6}
    assert Counter(drawn.price[BATTERY].round(6).tolist()) == shares
    assert Counter(dallas(drawn)) == {0: 67, 2: 242, 4: 382, 6: 242, 8: 61, 10: 6}  # mean 4, sd 2, never below 0
    assert drawn.effective_number == pytest.approx(1000)
    assert abs(np.corrcoef(drawn.price[BATTERY], drawn.capacity[BATTERY])[0, 1]) < 0.1


@pytest.mark.parametrize("sampling", ["stratified", "roulette"])
def test_one_scenario_is_the_mean(sampling):
    drawn = scenarios(scenarios=1, sampling=sampling)
    assert {factors.item() for factors in (*drawn.price.values(), *drawn.capacity.values())} == {1}
    assert dallas(drawn) == [4]


def test_seed_decides_the_draw_and_another_quote_does_not():
    quotes = load_snapshot(EXAMPLES / "base").quotes
    first, more = scenarios(), scenarios({"quotes": (Quote("a-s1", "battery", 1, 1), *quotes)})
    assert sorted(zip(first.price[BATTERY], dallas(first), strict=True)) == sorted(
        zip(more.price[BATTERY], dallas(more), strict=True)
    )
    assert first.price[BATTERY].tolist() != scenarios(seed=2).price[BATTERY].tolist()


def test_duplicates_merge_and_keep_their_weight():
    drawn = scenarios({"forecast": ()}, scenarios=100, price_sd=0, capacity_sd=0)
    weights = dict(zip(drawn.manufacturing_cost["eVTOL"].round(6).tolist(), drawn.probabilities, strict=True))
    assert weights == pytest.approx({0.7: 0.01, 0.8: 0.06, 0.9: 0.24, 1: 0.38, 1.1: 0.24, 1.2: 0.06, 1.3: 0.01})


def test_roulette_weighs_each_draw_by_its_likelihood():
    drawn = scenarios({"forecast": ()}, scenarios=200, sampling="roulette", price_sd=0, capacity_sd=0)
    weights = dict(zip(drawn.manufacturing_cost["eVTOL"].round(6).tolist(), drawn.probabilities, strict=True))
    assert weights[1.1] / weights[1.0] == pytest.approx(0.24173 / 0.38292, rel=1e-4)
    assert sum(weights.values()) == pytest.approx(1)


def test_run_says_how_few_scenarios_roulette_draws_amount_to():
    outcome = solve(load_snapshot(EXAMPLES / "4-high-volume", sampling="roulette"))
    assert outcome.effective_scenarios < 7
    assert any("roulette draws weigh like" in warning for warning in outcome.warnings)


def test_sheet_replaces_sampling():
    rows = (
        ScenarioValue("calm", "price", 1, probability=3),
        ScenarioValue("storm", "price", 1.5, part="battery"),
        ScenarioValue("storm", "price", 2, supplier="c-s5"),
        ScenarioValue("storm", "demand", 1),
        ScenarioValue("storm", "demand", 6, customer="c1"),
    )
    drawn = scenarios({"scenarios": rows})
    assert (drawn.names, drawn.probabilities.tolist()) == (["calm", "storm"], [0.75, 0.25])
    assert (drawn.price[BATTERY].tolist(), drawn.price["c-s1", "battery"].tolist()) == ([1, 3], [1, 1.5])
    assert drawn.price["a-s1", "airframe"].tolist() == drawn.capacity[BATTERY].tolist() == [1, 1]
    assert dallas(drawn) == [4, 7]


def test_sheet_without_any_chance_is_refused():
    with pytest.raises(PlanningError, match="probability 0"):
        scenarios({"scenarios": (ScenarioValue("never", "price", 1, probability=0),)})
