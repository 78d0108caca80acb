"""A snapshot worked out into the terms that a planner chooses among. Days are numbers, 0 being the as-of day."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ..punctuality import usual_slack
from ..snapshot import Quote, Snapshot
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
from .resources import Resources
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
        self.resources = Resources(snapshot, self.horizon, self.materials, self.disruptions)
        self.production = Production(snapshot, self.horizon, self.materials, self.resources)
        self._baskets: dict[tuple[str, int], float] = {}

    def most_units(self, highest_demand: dict[Line, float]) -> dict[str, float]:
        """Returns, by product, the most that the horizon could call for beyond finished stock."""
        units = {
            product: sum(self.firm.going[product].values()) - self.materials.opening_stock[product]
            for product in self.materials.products
        }
        for line in self.demand.orders:
            if line.product in units:
                units[line.product] += line.quantity
        for line, quantity in highest_demand.items():
            units[line.product] += quantity
        for line, ordered in self.demand.winnable.items():
            units[line.product] += (BEST_QUALITY - self.quality.base) * self.settings.quality_sensitivity * ordered
        return {product: max(0.0, quantity) for product, quantity in units.items()}

    def build_limits(self, highest_demand: dict[Line, float]) -> dict[str, int]:
        """Returns, by product and scheduled sub-assembly, the most that the first stage may build beside firm rows."""
        units = self.most_units(highest_demand)
        wanted = units | {item: self.need(item, units) for item in self.materials.scheduled}
        for build in self.snapshot.firm.builds:
            if build.product in wanted and self.horizon.day(build.finished_on) in self.horizon.days:
                wanted[build.product] -= build.good_units
        return {item: max(0, math.ceil(wanted[item] - 1e-9)) for item in self.materials.made}

    def expected_need(self, part: str) -> float:
        """Returns what the horizon's open orders and mean forecasts take of a part, ignoring stock; at least 1."""
        units, inside = self.demand.expected_units, self.materials.inside[part]
        return max(1.0, units.get(part, 0.0) + sum(each * units.get(item, 0.0) for item, each in inside.items()))

    def with_lots_spread(self, offer: Offer) -> Offer:
        """Returns the offer with its minimums' surplus and its order costs spread over the expected need."""
        if not offer.has_lots:
            return offer
        need, day = self.expected_need(offer.part), self.horizon.date(offer.order_days[0])
        surplus, logistics = max(1.0, offer.minimum / need), offer.logistics + offer.order_cost / need
        if offer.day_terms and (basket := self._basket(offer.supplier, offer.order_days[0])):
            surplus = max(surplus, offer.day_terms.min_value / basket)
            logistics += offer.day_terms.order_cost * self.quotes.price(offer.quote, day) / basket
        smallest, usual = (
            self.quotes.price(offer.quote, day, units) for units in (offer.minimum, max(need, offer.minimum))
        )
        price = offer.price * (usual / smallest if usual != smallest else 1.0)
        return replace(offer, price=price * surplus, logistics=logistics, breaks=())

    def _basket(self, supplier: str, day: int) -> float:
        """Returns what the expected needs of all that a supplier quotes on a day would cost, before breaks."""
        if (supplier, day) not in self._baskets:
            on = self.horizon.date(day)
            self._baskets[supplier, day] = sum(
                self.expected_need(quote.part) * self.quotes.price(quote, on)
                for quote in self.market.suppliers.quotes[supplier]
                if quote.part in self.materials.parts and quote is self.quotes.on(supplier, quote.part, on)
            )
        return self._baskets[supplier, day]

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

    def need(self, part: str, products: Mapping[str, float]) -> float:
        """Returns what these products, firm rows, spares and safety stocks take of a part beyond its opening stock.

        It goes through all levels, and ignores the stock of sub-assemblies on the way.
        """
        materials = self.materials
        need = sum(
            each * (products[item] if item in materials.products else self._own_need(item))
            for item, each in materials.inside[part].items()
        )
        return need + self._own_need(part) - materials.opening_stock[part]

    def net_needs(self, *, with_forecasts: bool) -> dict[str, float]:
        """Estimates, by part, what demand and safety stocks take beyond all that there is of it at any level."""
        lines = [*self.demand.orders, *self.demand.forecasts * with_forecasts]
        items = {order.order: order.product for order in self.snapshot.orders}
        firm = (
            row for row in self.snapshot.firm.shipments if row.shipped_on >= self.snapshot.as_of and row.order in items
        )
        wanted = self.materials.with_contents(
            [
                *((line.product, line.quantity) for line in lines),
                *((items[row.order], row.quantity) for row in firm),
                *((name, part.safety_stock) for name, part in self.materials.parts.items()),
            ]
        )
        return {part: wanted[part] - self.firm.at_all_levels[part] for part in self.materials.parts}

    def _own_need(self, part: str) -> float:
        ordered = self.demand.expected_units.get(part, 0.0)
        return ordered + sum(self.firm.going[part].values()) + self.materials.parts[part].safety_stock

    def purchase_limits(self, highest_demand: dict[Line, float]) -> dict[str, int]:
        """Returns, by part, the most that the first stage may buy, given each forecast line's highest scenario."""
        units = self.most_units(highest_demand)
        limits = {}
        for name, part in self.materials.parts.items():
            short = math.ceil(self.need(name, units) - 1e-9)
            allowances = [
                self._allowance(quote, short)
                for quotes in self.quotes.by_supplier(name).values()
                for quote in quotes
                if is_eligible(quote, part)
            ]
            limits[name] = math.floor(short + max(allowances, default=0) + 1e-9) if short > 0 else 0
        return limits

    def _allowance(self, quote: Quote, need: int) -> float:
        """Returns how much more than the need a quote's pack, minimums and breaks could make it worth buying."""
        sizes = [quote.min_order_quantity or 0, *(least for least, _ in self.quotes.breaks(quote) if least <= 2 * need)]
        if min_value := self.market.suppliers.terms(quote.supplier).min_value:
            sizes += [
                math.ceil(min_value / offer.lowest_price - 1e-9)
                for offer in self.market.offers(quote.part)
                if offer.quote is quote and offer.order_days[0] in self.horizon.first_stage and offer.lowest_price > 0
            ]
        return (quote.pack_size or 0) + max(sizes)
