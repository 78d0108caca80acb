"""A snapshot worked out into the terms that a planner chooses among. Days are numbers, 0 being the as-of day."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ..punctuality import usual_slack
from ..snapshot import Snapshot
from .demand import Demand, Line
from .disruptions import Disruptions
from .horizon import Horizon
from .materials import Materials
from .offers import Market, Offer
from .orders import open_units
from .production import Production
from .quality import BEST_QUALITY, Quality
from .quotes import QuoteBook, is_eligible
from .reach import periods_in_view
from .stock import FirmStock
from .transport import Transport

RUSH_CHARGE = 0.25  # of a part's value: more than prices swing, and less than being late costs


class Terms:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.settings = snapshot.settings
        self.quotes = QuoteBook(snapshot)
        self.materials = Materials(snapshot, self.quotes)
        self.usual_slack = usual_slack(snapshot)
        self.horizon = Horizon(snapshot, periods_in_view(snapshot, self.quotes, self.materials))
        self.transport = Transport(snapshot, self.horizon)
        self.disruptions = Disruptions(snapshot, self.horizon)
        self.market = Market(snapshot, self.horizon, self.quotes, self.transport, self.disruptions)
        self.demand = Demand(snapshot, self.horizon, self.materials, self.transport, self.disruptions)
        self.quality = Quality(snapshot, self.horizon, self.quotes, self.materials, self.demand)
        self.firm = FirmStock(snapshot, self.horizon, self.materials)
        self.production = Production(snapshot, self.horizon)

    def most_units(self, highest_demand: dict[Line, float]) -> dict[str, float]:
        """Returns, by product, the most that the horizon could call for beyond finished stock."""
        units = {
            product: sum(self.firm.going[product].values()) - self.materials.opening_stock[product]
            for product in self.materials.products
        }
        for line in self.demand.orders:
            units[line.product] += line.quantity
        for line, quantity in highest_demand.items():
            units[line.product] += quantity
        for line, ordered in self.demand.winnable.items():
            units[line.product] += (BEST_QUALITY - self.quality.base) * self.settings.quality_sensitivity * ordered
        return {product: max(0.0, quantity) for product, quantity in units.items()}

    def build_limits(self, highest_demand: dict[Line, float]) -> dict[str, int]:
        """Returns, by product, the most that the first stage may build beside the firm builds."""
        return {
            product: max(0, math.ceil(units - sum(self.firm.coming[product].values()) - 1e-9))
            for product, units in self.most_units(highest_demand).items()
        }

    def expected_need(self, part: str) -> float:
        """Returns what the horizon's open orders and mean forecasts take of a part, ignoring stock; at least 1."""
        units = self.demand.expected_units
        return max(1.0, sum(each * units[product] for product, each in self.materials.used_in[part].items()))

    def with_lots_spread(self, offer: Offer) -> Offer:
        """Returns the offer with its minimum's surplus and its order cost spread over the part's expected need."""
        if not offer.has_lots:
            return offer
        need = self.expected_need(offer.part)
        price = offer.price * max(1.0, offer.minimum / need)
        return replace(offer, price=price, logistics=offer.logistics + offer.order_cost / need)

    def look_ahead_offers(self, part: str) -> list[Offer]:
        """Lists the look-ahead's offers. It buys fractions, so minimums and order costs are spread over the need."""
        offers = [
            self.with_lots_spread(offer)
            for offer in self.market.offers(part)
            if offer.order_days[0] in self.horizon.look_ahead
            and offer.minimum <= max(1, self.market.capacity(offer.supplier, part, offer.period) + 1e-9)
        ]
        return [piece for offer in offers for piece in self._with_and_without_slack(offer)]

    def _with_and_without_slack(self, offer: Offer) -> Iterator[Offer]:
        """A purchase that could only have its slack if it were placed in the first stage bears a charge."""
        rushed = bisect_left(offer.order_days, self.horizon.look_ahead.start + self.usual_slack.get(offer.supplier, 0))
        if rushed:
            charge = RUSH_CHARGE * self.materials.value[offer.part]
            yield replace(offer, order_days=offer.order_days[:rushed], charge=charge)
        if rushed < len(offer.order_days):
            yield replace(offer, order_days=offer.order_days[rushed:])

    def need(self, part: str, builds: Mapping[str, float]) -> float:
        """Returns what these builds, the firm ones and the safety stock take of a part beyond its opening stock."""
        need = sum(builds[product] * each for product, each in self.materials.used_in[part].items())
        need += sum(self.firm.going[part].values()) + self.materials.parts[part].safety_stock
        return need - self.materials.opening_stock[part]

    def purchase_limits(self, highest_demand: dict[Line, float]) -> dict[str, int]:
        """Returns, by part, the most that the first stage may buy, given each forecast line's highest scenario."""
        units = self.most_units(highest_demand)
        limits = {}
        for name, part in self.materials.parts.items():
            short = math.ceil(self.need(name, units) - 1e-9)
            lots = [
                (quote.min_order_quantity or 0) + (quote.pack_size or 0)
                for quotes in self.quotes.by_supplier(name).values()
                for quote in quotes
                if is_eligible(quote, part)
            ]
            limits[name] = math.floor(short + max(lots, default=0) + 1e-9) if short > 0 else 0
        return limits
