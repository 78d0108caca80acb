"""What the checker finds when it walks a plan's first stage, firm rows from the as-of day on included."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from .plan import Build, ExtraUnits, Purchase, Shipment


@dataclass(frozen=True, slots=True)
class Costs:
    parts: float = 0.0
    ordering: float = 0.0
    inbound_freight: float = 0.0
    outbound_freight: float = 0.0
    inbound_carbon: float = 0.0
    outbound_carbon: float = 0.0
    manufacturing: float = 0.0
    part_holding: float = 0.0
    product_holding: float = 0.0
    penalties: float = 0.0
    overtime: float = 0.0

    @property
    def total(self) -> float:
        return float(sum(getattr(self, name) for name in self.__slots__))


@dataclass(frozen=True, slots=True)
class Charges:
    """Amounts that steer the plan and never enter a profit."""

    part_storage: float = 0.0
    finished_storage: float = 0.0
    late: float = 0.0
    put_off: float = 0.0  # only where there is a look-ahead
    unserved: float = 0.0  # only where there is none; otherwise the look-ahead bears it
    safety_stock: float = 0.0

    @property
    def service(self) -> float:
        """Gives the charges for what customers get late or not at all."""
        return self.late + self.put_off + self.unserved

    @property
    def total(self) -> float:
        return float(sum(getattr(self, name) for name in self.__slots__))


@dataclass(frozen=True, slots=True)
class Violation:
    rule: str
    message: str
    row: Purchase | Build | Shipment | ExtraUnits | None = None
    item: str | None = None
    day: date | None = None


@dataclass(frozen=True, slots=True)
class Booking:
    """What one purchase, build or shipment earns, costs and emits."""

    row: Purchase | Build | Shipment
    revenue: float
    costs: Costs
    emissions_t: float


@dataclass(frozen=True)
class Statement:
    first_day: date
    last_day: date  # of the first stage
    horizon_end: date
    violations: tuple[Violation, ...]  # rules that the plan's own rows break: any one forbids saving it
    breaches: tuple[Violation, ...]  # rules that firm rows or opening stock break: exceptions only
    revenue: float
    costs: Costs
    charges: Charges
    quality: float | None  # of all that is ordered in the as-of day's period; None where nothing of weight is
    bookings: tuple[Booking, ...]
    closing_stock: Mapping[str, tuple[float, ...]]  # by item, one level a day from `first_day`
    holding_cost_per_day: Mapping[str, float]
    shortfall: Mapping[str, float]  # by item, what firm builds and shipments took that was not there
    open_units: Mapping[str, int]  # by order due within the horizon, what is still not dispatched after `last_day`
    # By resource, the hours that builds take on each day from `first_day` to `horizon_end`.
    load: Mapping[str, tuple[float, ...]] = field(default_factory=dict)

    @property
    def profit(self) -> float:
        return self.revenue - self.costs.total
