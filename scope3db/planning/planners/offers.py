"""The offers that the simpler planners choose among."""

from dataclasses import replace

from ..terms import Terms
from ..terms.offers import Offer
from ..terms.suppliers import DayTerms

OffersByPart = dict[str, list[Offer]]


def offers_in_view(terms: Terms) -> OffersByPart:
    """Lists the first stage's offers, and the look-ahead's, whose lots are already in their prices."""
    return {
        part: [offer for offer in terms.market.offers(part) if offer.order_days[0] in terms.horizon.first_stage]
        + [
            replace(offer, minimum=1, pack=1, order_cost=0.0, day_terms=DayTerms())
            for offer in terms.look_ahead_offers(part)
        ]
        for part in terms.materials.parts
    }
