"""What is believed of a supplier, from stated figures and from history."""

from datetime import date, timedelta

import numpy as np
import pytest

from scope3db.planning.punctuality import punctuality_of, usual_slack
from scope3db.planning.reliability import Evidence
from scope3db.planning.snapshot import PastDelivery, Receipt, Settings, Snapshot, Supplier

TODAY = date(2026, 1, 1)
DAYS = np.arange(400)


def plant(*suppliers, receipts=(), settings=None, **delays):
    deliveries = tuple(
        PastDelivery(f"{supplier}{n}", supplier, TODAY - timedelta(n + int(delay)), TODAY - timedelta(n))
        for supplier, own in delays.items()
        for n, delay in enumerate(own)
    )
    more = {"suppliers": suppliers, "deliveries": deliveries, "receipts": receipts}
    return Snapshot(TODAY, (), (), (), (), (), (), settings or Settings(), **more)


def test_without_data_nobody_is_late():
    overdue = (Receipt("bolt", 1, TODAY, supplier="a", days_overdue=3),)
    assert punctuality_of(plant(Supplier("a"), receipts=overdue)) == usual_slack(plant(Supplier("a"))) == {}
    assert punctuality_of(plant(Supplier("a", on_time_percent=100))) == {}


def test_stated_figures_are_geometric_and_the_settings_fill_the_gaps():
    stated = Supplier("a", on_time_percent=80, days_late=4)
    found = punctuality_of(plant(stated, Supplier("b"), settings=Settings(on_time_percent=90), c=[30] * 9))
    assert found["a"].later_than(DAYS) == pytest.approx(0.2 * 0.75**DAYS)
    assert found["b"].later_than(DAYS) == pytest.approx(0.1 * (6 / 7) ** DAYS)
    assert found["a"].evidence == found["b"].evidence == Evidence.STATED


def test_history_takes_over_from_stated_figures_as_it_grows():
    stated = Supplier("a", on_time_percent=100, days_late=2)
    few, some, many = (punctuality_of(plant(stated, a=[0, 20] * pairs))["a"] for pairs in (1, 10, 200))
    assert 0 < few.late_chance < 0.1 < some.late_chance < many.late_chance == pytest.approx(0.5, abs=0.02)
    assert 2 < few.days_late < some.days_late < many.days_late == pytest.approx(20, abs=1)
    assert (few.evidence, many.evidence) == (Evidence.STATED, Evidence.LEARNT)


def test_three_deliveries_are_no_certainty():
    assert 0.05 < punctuality_of(plant(a=[0, 0, 0]))["a"].late_chance < 0.2
    always_late = punctuality_of(plant(a=[2, 2, 2]))["a"]
    assert always_late.late_chance < 0.8
    assert always_late.later_than(DAYS)[10] > 0.01


def test_a_short_or_empty_history_leans_on_the_other_suppliers():
    among_good = punctuality_of(plant(Supplier("new"), short=[0], old=[0] * 100))
    among_bad = punctuality_of(plant(Supplier("new"), short=[0], old=[0, 20] * 50))
    assert among_good["short"].late_chance < among_good["new"].late_chance < 0.02
    assert 0.35 < among_bad["short"].late_chance < among_bad["new"].late_chance < 0.5
    assert among_bad["new"].days_late == pytest.approx(20, abs=2)
    assert [row.evidence for row in among_bad.values()] == [Evidence.POOLED, Evidence.LEARNT, Evidence.POOLED]


def test_the_record_counts_lines_that_came_together_once_and_early_as_on_time():
    days = [(-30, -32), (-20, -20), (-20, -14), (-20, -14), (-9, -7), (-1, 5)]  # the last has yet to happen
    rows = tuple(PastDelivery(str(n), "a", *(TODAY + timedelta(d) for d in pair)) for n, pair in enumerate(days))
    found = punctuality_of(Snapshot(TODAY, (), (), (), (), (), (), deliveries=rows))["a"]
    assert (found.deliveries, found.on_time_share, found.mean_delay, found.worst_delay) == (4, 0.5, 4, 6)


def test_an_overdue_order_is_riskier_even_from_a_supplier_that_is_always_on_time():
    overdue = (Receipt("bolt", 1, TODAY, supplier="a", days_overdue=3),)
    sure = punctuality_of(plant(Supplier("a", on_time_percent=100), receipts=overdue))["a"]
    assert not sure.later_than(DAYS).any()
    assert sure.later_than(DAYS, 3) == pytest.approx((6 / 7) ** (DAYS + 1))

    learnt = punctuality_of(plant(a=[0] * 50 + [1, 2, 3] * 10 + [60, 90]))["a"]
    assert learnt.later_than(DAYS)[7] < learnt.later_than(DAYS, 1)[7] < learnt.later_than(DAYS, 20)[7] < 1
    assert 0 < learnt.later_than(DAYS, 5000)[7] < 1


@pytest.mark.parametrize("length", [15, 150])
@pytest.mark.parametrize("long_tailed", [False, True])
def test_the_first_half_of_a_history_predicts_the_second(long_tailed, length):
    generator = np.random.default_rng(7)
    history = {}
    for supplier in range(6000 // length):
        mean, size = generator.uniform(2, 12), 2 * length
        days = np.ceil(mean * generator.pareto(2, size)) if long_tailed else generator.geometric(1 / mean, size)
        history[f"s{supplier}"] = days.astype(int) * (generator.random(size) < generator.uniform(0.02, 0.5))
    found = punctuality_of(plant(**{supplier: delays[:length] for supplier, delays in history.items()}))
    ranked = sorted(history, key=lambda supplier: found[supplier].late_chance)
    unseen = np.array([history[supplier][length:] for supplier in ranked])
    tails = np.array([found[supplier].later_than(DAYS) for supplier in ranked])

    for quarter in np.array_split(np.arange(len(ranked)), 4):
        assert (unseen[quarter] > 0).mean() == pytest.approx(tails[quarter, 0].mean(), abs=0.05)
    for risk in (0.05, 0.01):
        slack = (tails > risk).sum(axis=1, keepdims=True)
        assert risk / 2 < (unseen > slack).mean() < risk * 1.4
