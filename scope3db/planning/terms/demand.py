"""What can be sold: demand lines, and what dispatching a unit on each day is worth."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..plan import Shipment
from ..snapshot import Forecast, Order, Snapshot
from .disruptions import Disruptions
from .horizon import Horizon
from .materials import Materials
from .orders import open_units
from .transport import Route, Transport

DAILY_CHARGE = 0.01  # of the charge for being late at all, for each day


@dataclass(frozen=True, slots=True, eq=False)
class Line:
    customer: str
    product: str  # or a part, as a spare
    price: float
    deadline: int  # penalties count from here
    due: int  # the agreed deadline, where there is one
    quantity: float  # an order's open units, or a forecast's mean
    order: str | None = None
    forecast: Forecast | None = None  # neither: the line holds only units that quality wins


@dataclass(frozen=True, slots=True)
class Dispatch:
    """The best way to send one unit of a line on a day."""

    day: int
    route: Route
    margin: float  # price less freight, carbon and penalty
    late: bool
    charge: float  # for being late

    @property
    def arrival(self) -> int:
        return self.day + self.route.transit_days

    def shipment(self, order: str, quantity: int, horizon: Horizon) -> Shipment:
        return Shipment(order, self.route.mode, quantity, horizon.date(self.day), horizon.date(self.arrival))


class Demand:
    def __init__(
        self, snapshot: Snapshot, horizon: Horizon, materials: Materials, transport: Transport, disruptions: Disruptions
    ) -> None:
        self._horizon, self._transport, self._disruptions = horizon, transport, disruptions
        self._settings, self._materials, self._products = snapshot.settings, materials, materials.products
        self._tiers = sorted((tier.from_day, tier.percent_per_day / 100) for tier in snapshot.penalties)
        self._dispatches: dict[Line, list[Dispatch]] = {}

        still_open = open_units(snapshot.orders, snapshot.firm.shipments)
        lines = [self.order_line(order, quantity) for order, quantity in still_open.items()]
        self.orders = [line for line in lines if line.due < horizon.days.stop]
        self.beyond_horizon = [line for line in lines if line.due >= horizon.days.stop]

        ends = {period.period: period.end for period in horizon.periods[1:]} if horizon.look_ahead else {}
        self.forecasts = [
            self._unbooked_line(row.customer, row.product, horizon.day(row.deadline or ends[row.period]), row)
            for row in snapshot.forecast
            if row.period in ends
        ]
        self.expected_units = dict.fromkeys((*self._products, *sorted(materials.spares)), 0.0)
        for line in (*self.orders, *self.forecasts):
            self.expected_units[line.product] += line.quantity
        # The lines that quality can add to, each with the units ordered that its gain is a share of.
        self.winnable: dict[Line, int] = {}
        if horizon.look_ahead and self._settings.quality_sensitivity > 0:
            self._add_winnable_lines(snapshot.orders)

    def order_line(self, order: Order, quantity: int) -> Line:
        usual_price = self._products[order.product].price if order.product in self._products else 0.0
        return Line(
            customer=order.customer,
            product=order.product,
            price=usual_price if order.price is None else order.price,
            deadline=self._horizon.day(order.deadline),
            due=self._horizon.day(order.due),
            quantity=quantity,
            order=order.order,
        )

    def penalty(self, line: Line, arrival: int) -> float:
        """Returns the penalty on a unit that arrives on that day."""
        return line.price * float(self._penalty_share(np.array(arrival - line.deadline)))

    def worth(self, line: Line) -> float:
        """Returns what charges on a unit are multiples of. An order is worth at least what it costs to make."""
        cost = self._materials.value[line.product] + self._materials.manufacturing_cost(line.product)
        return max(line.price, cost) if line.order else line.price

    def late_charge(self, line: Line, arrival: int) -> float:
        """Returns the charge on a unit that arrives on that day; for an order it grows with every day."""
        return float(self._late_charge(line, np.array(arrival - line.due))) if arrival > line.due else 0.0

    def put_off_charge(self, line: Line) -> float:
        """Returns the charge on a unit that is due in the first stage and is left to the look-ahead."""
        return self._settings.lateness_weight * self.worth(line)

    def unserved_charge(self, line: Line) -> float:
        """Returns the charge on a unit that is never dispatched. For an order that is worse than any delay."""
        day_after = self._horizon.days.stop
        late = self.late_charge(line, day_after) if line.order else 0.0
        return late + self.put_off_charge(line) + self.penalty(line, day_after)

    def dispatches(self, line: Line) -> list[Dispatch]:
        """Lists, for each day on which the line can be sent, the dispatch by the mode that is worth most."""
        if line not in self._dispatches:
            routes = self._transport.to_customer(line.customer)
            days = np.arange(len(self._horizon.days))
            margins = np.array([self.margins(line, route) for route in routes])
            days_late = np.array([days + route.transit_days - line.due for route in routes])
            late = days_late > 0
            charges = late * self._late_charge(line, days_late)
            # The slight bias settles ties, as when lateness is free, in favour of arriving on time.
            best = np.argmax(margins - charges - late * 1e-9 * line.price, axis=0)
            margin, is_late, charge = (table[best, days].tolist() for table in (margins, late, charges))
            self._dispatches[line] = [
                Dispatch(day, routes[best[day]], margin[day], is_late[day], charge[day])
                for day in self._horizon.working_days(self._horizon.days)
                if margin[day] > -np.inf
            ]
        return self._dispatches[line]

    def margins(self, line: Line, route: Route) -> NDArray[np.float64]:
        """Returns price less freight, carbon and penalty by dispatch day; minus infinity where too early or closed."""
        days = np.arange(len(self._horizon.days))
        margins = line.price * (1 - self._penalty_share(days + route.transit_days - line.deadline))
        margins -= self._materials.rows[line.product].weight_t * route.cost_per_tonne
        on_the_day = self._horizon.working.last_by(line.due - route.transit_days)
        margins[: max(0, on_the_day - self._settings.early_delivery_days)] = -np.inf
        for event in self._disruptions.on_dispatches(line.customer):
            if event.covers_mode(route.mode):
                margins[max(0, event.days.start) : max(0, event.days.stop)] = -np.inf
        return margins

    def _late_charge(self, line: Line, days_late: NDArray[np.int64]) -> NDArray[np.float64]:
        return self.put_off_charge(line) * (1 + (DAILY_CHARGE if line.order else 0.0) * days_late)

    def _penalty_share(self, days_late: NDArray[np.int64]) -> NDArray[np.float64]:
        share, previous_rate = np.zeros(days_late.shape), 0.0
        for from_day, rate in self._tiers:
            share += (rate - previous_rate) * np.maximum(0, days_late - max(from_day, 1) + 1)
            previous_rate = rate
        return np.minimum(share, 1.0)

    def _unbooked_line(self, customer: str, product: str, due: int, row: Forecast | None) -> Line:
        return Line(customer, product, self._products[product].price, due, due, row.mean if row else 0, forecast=row)

    def _add_winnable_lines(self, orders: tuple[Order, ...]) -> None:
        current, following = self._horizon.periods[:2]
        ordered: Counter[tuple[str, str]] = Counter()
        for order in orders:
            if current.start <= order.deadline <= current.end and order.product in self._products:
                ordered[order.customer, order.product] += order.quantity
        next_lines = {
            (line.customer, line.product): line
            for line in self.forecasts
            if line.forecast and line.forecast.period == following.period
        }
        for (customer, product), quantity in ordered.items():
            line = next_lines.get((customer, product))
            if line is None:
                line = self._unbooked_line(customer, product, self._horizon.day(following.end), None)
                self.forecasts.append(line)
            self.winnable[line] = quantity
