"""One drone, whose rotors come in one delivery. Half are late, by a mean of 2 days: n days of slack leave ½ⁿ⁺¹."""

from dataclasses import replace

import pytest

from scope3db.planning.planners.catalogue import plan_greedily
from scope3db.planning.snapshot import Period
from support.drones import PLANT, plant
from support.random_cases import day


def slack(*deadlines, **settings):
    """Of the last purchase."""
    snapshot = plant(
        periods=(Period("P1", day(0), day(59)),),
        orders=tuple(replace(PLANT.orders[0], order=f"SO-{n}", quantity=1, deadline=day(n)) for n in deadlines),
        quotes=PLANT.quotes[1:],
        **{"on_time_percent": 50, "days_late": 2} | settings,
    )
    plan = plan_greedily(snapshot).plan
    return (plan.builds[-1].built_on - plan.purchases[-1].arrives_on).days - 1


@pytest.mark.parametrize(
    ("settings", "days"),
    [
        ({"on_time_percent": 100}, 0),
        ({"on_time_percent": 100, "safety_days": 3}, 3),
        ({"service_level": 0.4}, 0),
        ({"service_level": 0.8}, 2),
        ({}, 4),
        ({"service_level": 0.98}, 6),
        ({"safety_days": 9}, 9),
    ],
)
def test_it_takes_the_least_slack_that_reaches_the_service_level(settings, days):
    assert slack(50, **settings) == days


@pytest.mark.parametrize("hopeless", [1, 5])
def test_an_order_that_is_late_or_short_of_time_does_not_drive_up_the_slack(hopeless):
    assert slack(hopeless, 50) == 4
