"""On random plants, the terms are those that the literal model works out the long way."""

import pytest

from scope3db.planning.scenarios import make_scenarios
from scope3db.planning.terms import Terms
from support.literal import Context
from support.random_terms import random_terms


@pytest.mark.parametrize("seed", range(60))
def test_limits_and_the_look_aheads_prices_agree(seed):
    snapshot = random_terms(seed, contradictory=seed % 4 == 0)
    terms, literal = Terms(snapshot), Context(snapshot)
    highest = {line: float(units.max()) for line, units in make_scenarios(terms).demand.items()}
    assert terms.build_limits(highest) == literal.build_limits
    assert terms.purchase_limits(highest) == {part: int(limit) for part, limit in literal.limits.items()}

    date = terms.horizon.date
    costs = {
        (offer.supplier, part, offer.mode, date(day), date(day + offer.delay)): offer.unit_cost
        for part in terms.materials.parts
        for offer in terms.look_ahead_offers(part)
        for day in offer.order_days
    }
    assert costs == pytest.approx({(*buy.key, buy.arrival): buy.price + buy.carriage for buy in literal.later_buys})
