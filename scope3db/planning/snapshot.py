"""Everything a run knows on its as-of day. Field names are the workbook's column names."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

from scope3db.words import Word

from .plan import Plan

LONGEST_HORIZON = timedelta(days=1096)  # three years: no period that starts later is added for long lead times
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def weekdays_in(text: str) -> tuple[int, ...]:
    """Reads weekdays as they are stored, into the numbers of `date.weekday()`."""
    return tuple(map(WEEKDAYS.index, text.split()))


# The tables hand these three over as plain text, so compare them with `==`, never with `is`.
class Sampling(Word):
    STRATIFIED = "stratified"
    ROULETTE = "roulette"


class DisruptionKind(Word):
    SANCTION = "sanction"
    CAPACITY = "capacity"
    LEAD_TIME = "lead_time"
    PRICE = "price"
    LANE_CLOSED = "lane_closed"
    CLOSED = "closed"
    BREAKDOWN = "breakdown"


class ScenarioParameter(Word):
    PRICE = "price"
    CAPACITY = "capacity"
    MANUFACTURING_COST = "manufacturing_cost"
    DEMAND = "demand"


@dataclass(frozen=True, slots=True)
class Settings:
    """The settings that shape the model; those that steer the search are `SolveOptions`."""

    horizon_periods: int = 2
    daily_build_limit: int | None = None
    finished_storage: float | None = None
    base_quality: float = 0.0
    quality_sensitivity: float = 0.0
    holding_rate_per_year: float = 0.25
    lateness_weight: float = 1.0
    early_delivery_days: int = 0
    scenarios: int = 30
    sampling: Sampling = Sampling.STRATIFIED
    seed: int = 1
    price_sd: float = 0.1
    capacity_sd: float = 0.1
    manufacturing_cost_sd: float = 0.1
    working_days: tuple[int, ...] = (0, 1, 2, 3, 4, 5, 6)  # as date.weekday()
    merge_below: float = 5.0
    on_time_percent: float = 100.0
    days_late: float = 7.0
    service_level: float = 0.95
    safety_days: int = 0
    order_cost: float = 0.0
    currency: str = "USD"


@dataclass(frozen=True, slots=True)
class Period:
    period: str
    start: date
    end: date
    carbon_price: float = 0.0


@dataclass(frozen=True, slots=True)
class Product:
    product: str
    price: float
    weight_t: float = 0.0
    manufacturing_cost: float = 0.0
    holding_cost_per_day: float | None = None
    name: str | None = None
    build_days: int = 1


@dataclass(frozen=True, slots=True)
class Part:
    part: str
    weight_t: float = 0.0
    min_quality: float | None = None
    storage_capacity: float | None = None
    holding_cost_per_day: float | None = None
    name: str | None = None
    safety_stock: float = 0.0
    build_days: int | None = None  # a sub-assembly with them is scheduled, and one without is a phantom
    manufacturing_cost: float = 0.0
    unit: str | None = None


@dataclass(frozen=True, slots=True)
class BomLine:
    product: str  # a product or a sub-assembly
    part: str
    quantity: float


@dataclass(frozen=True, slots=True)
class Resource:
    resource: str
    hours_per_day: float
    overtime_hours_per_day: float = 0.0
    overtime_cost_per_hour: float = 0.0
    name: str | None = None


@dataclass(frozen=True, slots=True)
class Routing:
    item: str  # a product or a scheduled sub-assembly
    resource: str
    hours: float  # for one unit, over all its build days


@dataclass(frozen=True, slots=True)
class Supplier:
    supplier: str
    name: str | None = None
    country: str | None = None
    on_time_percent: float | None = None
    days_late: float | None = None
    outage_percent: float = 0.0
    order_cost: float | None = None  # None: the setting
    min_order_value: float = 0.0
    order_days: str | None = None  # for `weekdays_in`
    address: str | None = None
    payment_terms: str | None = None


@dataclass(frozen=True, slots=True)
class Customer:
    customer: str
    name: str | None = None


@dataclass(frozen=True, slots=True)
class Quote:
    supplier: str
    part: str
    price: float
    lead_time_days: int
    quality: float | None = None
    valid_from: date | None = None
    valid_to: date | None = None
    min_order_quantity: float | None = None
    pack_size: int | None = None
    order_cost: float = 0.0
    currency: str | None = None  # of its price and its breaks; None is the plant's


@dataclass(frozen=True, slots=True)
class PriceBreak:
    supplier: str
    part: str
    from_quantity: float
    price: float
    valid_from: date | None = None  # its quote's


@dataclass(frozen=True, slots=True)
class ExchangeRate:
    currency: str
    rate: float
    valid_from: date | None = None


@dataclass(frozen=True, slots=True)
class Capacity:
    supplier: str
    part: str
    quantity: float
    period: str | None = None


@dataclass(frozen=True, slots=True)
class Mode:
    mode: str
    speed_kmh: float
    hours_per_day: float


@dataclass(frozen=True, slots=True)
class FreightRate:
    mode: str
    cost_per_tonne_km: float
    valid_from: date | None = None


@dataclass(frozen=True, slots=True)
class Lane:
    party: str  # the supplier or the customer
    mode: str
    distance_km: float
    emissions_per_tonne: float = 0.0
    transit_days: int | None = None


@dataclass(frozen=True, slots=True)
class Order:
    order: str
    customer: str
    product: str  # or a part, as a spare
    quantity: int  # as ordered; what is still open follows from the firm shipments
    deadline: date
    agreed_deadline: date | None = None
    price: float | None = None

    @property
    def due(self) -> date:
        return due_day(self.deadline, self.agreed_deadline)


def due_day(deadline: date, agreed_deadline: date | None) -> date:
    """Returns the last day on which an order is on time. Penalties still count from the original deadline."""
    return agreed_deadline or deadline


@dataclass(frozen=True, slots=True)
class Forecast:
    customer: str
    product: str
    period: str
    mean: float
    sd: float = 0.0
    deadline: date | None = None


@dataclass(frozen=True, slots=True)
class PenaltyTier:
    from_day: int
    percent_per_day: float


@dataclass(frozen=True, slots=True)
class Disruption:
    disruption: str
    kind: DisruptionKind
    supplier: str | None = None
    part: str | None = None
    mode: str | None = None
    customer: str | None = None
    start: date | None = None
    end: date | None = None
    value: float | None = None
    resource: str | None = None


@dataclass(frozen=True, slots=True)
class ScenarioValue:
    scenario: str
    parameter: ScenarioParameter
    value: float
    probability: float | None = None  # the scenario's, on any of its rows; 1 where all are blank
    supplier: str | None = None
    part: str | None = None
    customer: str | None = None
    product: str | None = None


@dataclass(frozen=True, slots=True)
class PastDelivery:
    number: str
    supplier: str
    promised_on: date
    received_on: date
    part: str | None = None


@dataclass(frozen=True, slots=True)
class Receipt:
    """Parts on their way: what a firm purchase has yet to deliver, on the as-of day or later."""

    part: str
    quantity: float
    arrives_on: date
    # Of its purchase order. Lines of one supplier, order day and mode travel together.
    number: str | None = None
    supplier: str | None = None
    mode: str | None = None
    ordered_on: date | None = None
    days_overdue: int = 0  # by which it has missed its promised day; it is then expected on the as-of day


@dataclass(frozen=True)
class Snapshot:
    """Rows that become known after `as_of` are already left out."""

    as_of: date
    periods: tuple[Period, ...]  # the whole calendar in order; one of them holds `as_of`
    products: tuple[Product, ...]
    parts: tuple[Part, ...]
    bom: tuple[BomLine, ...]
    quotes: tuple[Quote, ...]
    orders: tuple[Order, ...]
    settings: Settings = Settings()
    suppliers: tuple[Supplier, ...] = ()
    customers: tuple[Customer, ...] = ()
    capacities: tuple[Capacity, ...] = ()
    modes: tuple[Mode, ...] = ()
    freight_rates: tuple[FreightRate, ...] = ()
    supplier_lanes: tuple[Lane, ...] = ()
    customer_lanes: tuple[Lane, ...] = ()
    forecast: tuple[Forecast, ...] = ()
    penalties: tuple[PenaltyTier, ...] = ()
    disruptions: tuple[Disruption, ...] = ()
    closed_days: tuple[date, ...] = ()
    scenarios: tuple[ScenarioValue, ...] = ()
    deliveries: tuple[PastDelivery, ...] = ()  # the sheet's, and the ledger's own receipts
    resources: tuple[Resource, ...] = ()
    routings: tuple[Routing, ...] = ()
    price_breaks: tuple[PriceBreak, ...] = ()
    exchange_rates: tuple[ExchangeRate, ...] = ()

    # Parts, sub-assemblies and products at the start of the as-of day, never below 0.
    opening_stock: Mapping[str, float] = field(default_factory=dict)
    # The same at the start of the as-of day's period, for the quality floor; None where it equals the opening stock.
    period_opening_stock: Mapping[str, float] | None = None
    # Firm and frozen rows, past and future, none cancelled. They use up capacity, count towards quality and close
    # orders. Those dated on or after the as-of day are also booked; builds and shipments among them move stock.
    # A build that started earlier and finishes on the as-of day or later is work in progress: it has taken its
    # components, holds its resources and is yet to join the stock.
    firm: Plan = field(default_factory=Plan)
    # The only way firm purchases reach the store.
    receipts: tuple[Receipt, ...] = ()
    # One first stage from the as-of day to the calendar's end, with no look-ahead: for the deterministic planner and
    # for checking a whole history as one plan. The quality floor then holds in each period.
    whole_calendar: bool = False
    # By product and period, what multiplies the manufacturing cost in a simulated future; 1 where there is no entry.
    manufacturing_cost_factors: Mapping[tuple[str, str], float] = field(default_factory=dict)


def made_items(snapshot: Snapshot) -> dict[str, Product | Part]:
    """Returns what is built by itself: the products, and the sub-assemblies that have build days."""
    assemblies = {line.product for line in snapshot.bom}
    made: dict[str, Product | Part] = {product.product: product for product in snapshot.products}
    return made | {part.part: part for part in snapshot.parts if part.build_days and part.part in assemblies}
