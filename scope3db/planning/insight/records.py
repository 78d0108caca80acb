"""What is kept about a run beyond its rows. Databases hold these fields by name: add to them, never rename."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

from scope3db.words import Word, number

from ..outcome import ScenarioResult
from ..reliability import Reliability
from ..snapshot import due_day
from ..statement import Costs
from .factory_records import Allocation, MakeOrBuy, ResourceLoad


class Severity(Word):
    """How urgent an exception is, worst first."""

    ACT = "act"
    CHECK = "check"
    NOTE = "note"


class FindingKind(Word):
    """What an exception is about. From `STOCK_BELOW_ZERO` on, it is the ledger that raises them."""

    UNSERVED = "unserved"
    PUT_OFF = "put_off"
    LATE = "late"
    AT_RISK = "at_risk"
    RENEGOTIATED = "renegotiated"
    LOSES_MONEY = "loses_money"
    NO_SUPPLIER = "no_supplier"
    PURCHASE_AT_RISK = "purchase_at_risk"
    BEYOND_HORIZON = "beyond_horizon"
    STORE_FULL = "store_full"
    TAKEN_APART = "taken_apart"  # only in runs of version 0.1
    BREACH = "breach"
    WARNING = "warning"
    BRING_FORWARD = "bring_forward"
    PUT_BACK = "put_back"
    REDUCE = "reduce"
    CANCEL = "cancel"
    SURPLUS = "surplus"
    WAITING = "waiting"
    QUOTE_EXPIRES = "quote_expires"
    FORECAST_UNUSED = "forecast_unused"
    BELOW_SAFETY_STOCK = "below_safety_stock"
    STOCK_BELOW_ZERO = "stock_below_zero"
    CALENDAR = "calendar"
    OVERDUE = "overdue"
    POSTPONED = "postponed"
    RESCUE = "rescue"
    FROZEN_REPLANNED = "frozen_replanned"
    LAPSED = "lapsed"
    UNCONFIRMED = "unconfirmed"
    NO_PRICE = "no_price"
    SCRAPPED = "scrapped"
    LATE_BUILD = "late_build"


class OrderState(Word):
    ON_TIME = "on_time"
    LATE = "late"
    PUT_OFF = "put_off"
    UNSERVED = "unserved"
    AT_RISK = "at_risk"
    LATER = "later"
    BEYOND_HORIZON = "beyond_horizon"
    CANCELLED = "cancelled"
    CLOSED = "closed"


# Costs of different kinds do not compare (a penalty, lost revenue, a chance), so the kind ranks before the cost.
_KIND_RANKS = {
    FindingKind.UNSERVED: 0,
    FindingKind.PUT_OFF: 1,
    FindingKind.LATE: 1,
    FindingKind.NO_SUPPLIER: 2,
    FindingKind.AT_RISK: 4,
    FindingKind.LOSES_MONEY: 5,
}
_OTHER_KINDS = 3


@dataclass(frozen=True)
class Finding:
    """One exception of a run."""

    kind: FindingKind
    severity: Severity
    message: str
    reason: str = ""
    cause: str | None = None  # the reason as a code
    advice: str = ""
    cost: float | None = None
    order: str | None = None
    item: str | None = None
    supplier: str | None = None
    number: str | None = None
    day: date | None = None
    quantity: float | None = None


def rank_findings(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Sorts exceptions, worst first."""

    def rank(finding: Finding) -> tuple[int, int, float, float]:
        kind = _KIND_RANKS.get(finding.kind, _OTHER_KINDS)
        return list(Severity).index(finding.severity), kind, -(finding.cost or 0), -(finding.quantity or 0)

    return tuple(sorted(findings, key=rank))


@dataclass(frozen=True)
class Names:
    """By code, for those that have a name."""

    items: Mapping[str, str] = field(default_factory=dict)
    suppliers: Mapping[str, str] = field(default_factory=dict)
    customers: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)  # by part: what its quantities count

    def measure(self, quantity: float, item: str) -> str:
        """Writes a quantity with the item's unit, where it has one."""
        return f"{number(quantity)} {self.units.get(item, '')}".rstrip()


@dataclass(frozen=True)
class Booked:
    """What one purchase, build or shipment earns, costs and emits."""

    sheet: str  # purchase_orders, production or shipments
    party: str | None  # a purchase's supplier, a shipment's order
    item: str | None  # a purchase's part, a build's product
    mode: str | None
    day: date
    quantity: float
    revenue: float
    costs: Costs
    emissions_t: float
    number: str | None = None  # a firm or frozen row's; new rows get theirs later


@dataclass(frozen=True)
class Earlier:
    """The days of the period before the as-of day, from the firm rows."""

    revenue: float
    costs: Costs
    bookings: tuple[Booked, ...]


@dataclass(frozen=True)
class UnitCost:
    """The least that one unit of an order can cost."""

    parts: float
    manufacturing: float
    delivery: float

    @property
    def total(self) -> float:
        return self.parts + self.manufacturing + self.delivery


@dataclass(frozen=True)
class Milestones:
    """When an order's units pass each step, taking parts and products first in, first out."""

    parts_ordered: date | None = None
    first_built: date | None = None
    last_built: date | None = None
    first_shipped: date | None = None
    last_arrival: date | None = None


@dataclass(frozen=True)
class OrderOutlook:
    order: str
    customer: str
    product: str
    quantity: int
    price: float
    deadline: date
    agreed_deadline: date | None
    state: OrderState
    late_units: int  # dispatched, and arriving after they are due
    open_units: int  # not dispatched when the first stage ends
    arrives_on: date | None  # of the last unit; expected, where some are open
    penalty: float  # on all its units; expected, for those that are open
    late_chance: float | None
    unit_cost: UnitCost
    milestones: Milestones

    @property
    def due(self) -> date:
        return due_day(self.deadline, self.agreed_deadline)

    @property
    def on_time_units(self) -> int:
        return max(0, self.quantity - self.late_units - self.open_units)

    @property
    def unit_margin(self) -> float:
        return self.price - self.unit_cost.total


@dataclass(frozen=True)
class Renegotiation:
    """Delays are days after the original deadline; None where a part cannot be had at all."""

    order: str
    units: int
    least_delay: int | None
    greatest_delay: int | None
    least_penalty: float | None
    greatest_penalty: float | None
    cause: str | None = None
    item: str | None = None


@dataclass(frozen=True)
class Conversion:
    """The currency of a supplier's quote for a part, and its rate, for orders from a day on."""

    since: date
    currency: str
    rate: float


@dataclass(frozen=True)
class Source:
    """One supplier's quote for a part, and what is ordered on it in the as-of day's period."""

    supplier: str
    part: str
    price: float
    lead_time_days: int
    quality: float | None
    pack_size: int | None
    capacity: float | None
    quantity: float
    spend: float
    cause: str | None = None  # why it was passed over for a dearer one
    reason: str = ""
    more_because: str = ""  # why more is bought than the period needs
    conversions: tuple[Conversion, ...] = ()  # oldest first; none where every quote is in the plant's money

    def conversion_on(self, day: date) -> Conversion | None:
        return next((each for each in reversed(self.conversions) if each.since <= day), None)


@dataclass(frozen=True)
class Letterhead:
    """What a supplier's orders say of it."""

    address: str | None = None
    payment_terms: str | None = None


@dataclass(frozen=True)
class Hedge:
    """Units bought or built in the first stage and still unused at its end."""

    item: str
    is_product: bool
    quantity: float
    for_orders: float  # how many of them booked orders will take
    value: float
    cause: str
    reason: str


@dataclass(frozen=True)
class Store:
    item: str
    is_product: bool
    opening: float
    incoming: float
    capacity: float | None
    value: float  # of one unit
    holding_cost_per_day: float
    changes: tuple[tuple[int, float], ...]  # (days after the as-of day, closing level from then on)

    def levels(self, days: int) -> list[float]:
        levels: list[float] = []
        level = self.opening
        for day, new_level in self.changes:
            levels += [level] * (day - len(levels))
            level = new_level
        return levels + [level] * (days - len(levels))


@dataclass(frozen=True)
class Insight:
    period: str
    period_start: date
    as_of: date
    last_day: date  # of the first stage
    horizon_end: date
    base_quality: float
    daily_build_limit: int | None
    finished_storage: float | None
    names: Names
    exceptions: tuple[Finding, ...]
    bookings: tuple[Booked, ...]
    daily_profit: tuple[float, ...]
    earlier: Earlier | None
    orders: tuple[OrderOutlook, ...]
    renegotiations: tuple[Renegotiation, ...]
    sources: tuple[Source, ...]
    hedges: tuple[Hedge, ...]
    stores: tuple[Store, ...]
    scenarios: tuple[ScenarioResult, ...]
    dearest_parts: Mapping[str, str]  # by product, the parts that cost most, in words
    extra_units: int = 0  # won by quality for the next period
    reliability: Reliability | None = None  # None in runs that were stored without it
    letterheads: Mapping[str, Letterhead] = field(default_factory=dict)  # by supplier
    # The rest is empty unless builds take days, have levels or need resources.
    levels: Mapping[str, int] = field(default_factory=dict)  # 0 for a product, and from 1 for a sub-assembly
    resources: tuple[ResourceLoad, ...] = ()
    make_or_buy: tuple[MakeOrBuy, ...] = ()
    allocations: tuple[Allocation, ...] = ()
    allocations_cut_short: bool = False
