"""What both stages are built from."""

import math
from collections.abc import Mapping
from functools import cached_property

from ..plan import Plan
from ..scenarios import Scenarios
from ..terms import Terms
from ..terms.materials import LAST_SAFETY_CHARGE, SAFETY_CHARGE
from ..terms.offers import Offer
from .layout import lay_out, runs_of_days

Sourcing = Mapping[tuple[str, str, str], float]  # units by supplier, part and mode


class Scope:
    def __init__(
        self, terms: Terms, scenarios: Scenarios, *, exact: bool, previous: Plan, sourcing: Sourcing | None
    ) -> None:
        self.terms, self.scenarios, self.exact = terms, scenarios, exact
        self.previous, self.sourcing = previous, sourcing
        self.limits = terms.purchase_limits(scenarios.highest_demand)
        self.build_limits = terms.build_limits(scenarios.highest_demand)
        self.offers = {part: self._first_stage_offers(part) for part in terms.materials.parts}
        self.look_ahead_runs = runs_of_days(terms, daily=exact)
        starts = [run[0] for run in self.look_ahead_runs]
        self.layouts = {
            part: lay_out(terms, part, offers, starts, daily=exact, by_mode=sourcing is not None)
            for part, offers in self.offers.items()
        }

    @cached_property
    def subjects(self) -> dict[str, int]:
        """Gives the number that marks each bought part's rows. A sub-assembly's rows count among the products'."""
        return {part: number for number, part in enumerate(self.offers) if part not in self.terms.materials.scheduled}

    @cached_property
    def has_lots(self) -> bool:
        return any(offer.has_lots for offers in self.offers.values() for offer in offers)

    @cached_property
    def expected_net_needs(self) -> dict[str, float]:
        return self.terms.net_needs(with_forecasts=True)

    @cached_property
    def highest_price(self) -> float:
        """Gives the most that a unit in demand is worth, which sets the scale of money in the programmes."""
        demand = self.terms.demand
        worths = [demand.worth(line) for line in (*demand.orders, *demand.forecasts)]
        firm = [
            row.price
            for row in self.terms.snapshot.products
            if self.terms.firm.coming[row.product] or self.terms.firm.going[row.product]
        ]
        return max([*worths, *firm, 0.0]) or max([*self.terms.materials.value.values(), 0.0]) or 1.0

    @cached_property
    def highest_stake(self) -> float:
        """Gives the most that one unit more for a customer can add to the objective."""
        demand = self.terms.demand
        charges = (demand.unserved_charge(line) + demand.put_off_charge(line) for line in demand.orders)
        return self.highest_price + max([*charges, (1 + self.terms.settings.lateness_weight) * self.highest_price])

    @cached_property
    def all_at_stake(self) -> float:
        """Gives more than any purchases can gain: all sales, all that firm rows may lack, and all safety stock."""
        terms, materials = self.terms, self.terms.materials
        spares = sum(line.quantity for line in terms.demand.orders if line.product in materials.spares)
        sales = self.highest_stake * (sum(terms.most_units(self.scenarios.highest_demand).values()) + spares)
        firm = sum(self.shortfall_weight(item) * sum(going.values()) for item, going in terms.firm.going.items())
        buffers = sum(part.safety_stock * materials.full_cost(name) for name, part in materials.parts.items())
        return 2 * (sales + firm + buffers * (SAFETY_CHARGE * len(terms.horizon.days) + LAST_SAFETY_CHARGE))

    def nudge(self, item: str) -> float:
        """Gives an amount a unit that is just above the solvers' tolerance, and far below the item's own costs."""
        product = self.terms.materials.products.get(item)
        own = max(self.terms.materials.value[item], product.price if product else 0.0)
        return min(2e-9 * self.highest_price, 1e-6 * own)

    def largest_order(self, offer: Offer) -> int:
        """In whole packs."""
        capacity = self.terms.market.remaining_capacity(offer.supplier, offer.part, offer.period)
        return offer.pack * math.floor(min(capacity, self.limits[offer.part]) / offer.pack)

    def shortfall_weight(self, item: str) -> float:
        """What it is worth to find one missing unit for a firm row: more than any sale that it could serve instead."""
        materials = self.terms.materials
        uses = [*materials.inside.get(item, {}).values(), *[1.0] * (item in materials.spares)]
        return 2 * self.highest_stake / min(uses, default=1.0)

    def unplaced_weight(self, part: str) -> float:
        """What it costs to leave a unit of the given sourcing unbought."""
        return 2 * max(offer.unit_cost + offer.order_cost + offer.day_terms.order_cost for offer in self.offers[part])

    def _first_stage_offers(self, part: str) -> list[Offer]:
        return [
            offer
            for offer in self.terms.market.offers(part)
            if offer.order_days[0] in self.terms.horizon.first_stage
            and self.largest_order(offer) >= offer.minimum
            and (
                self._can_pay(offer) if self.sourcing is None else self.sourcing.get((offer.supplier, part, offer.mode))
            )
        ]

    def _can_pay(self, offer: Offer) -> bool:
        """To a solver a millionth of an order is none, so it would not itself see that a vast minimum is ruinous."""
        least_spend = max(offer.minimum * offer.lowest_price if offer.minimum > 1 else 0.0, offer.day_terms.min_value)
        return least_spend <= self.all_at_stake
