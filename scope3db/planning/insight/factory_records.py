"""What is kept about a factory's run. Databases hold these fields by name: add to them, never rename."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from scope3db.words import Word


class AllocationSource(Word):
    BUILD = "build"
    PURCHASE = "purchase"
    STOCK = "stock"
    LATER = "later"  # a later run has to build or buy them


@dataclass(frozen=True)
class Allocation:
    """Units of one lot that go into an order."""

    order: str
    item: str
    quantity: float
    source: AllocationSource
    number: str | None = None  # a firm or frozen row's; new rows get theirs later
    supplier: str | None = None
    mode: str | None = None
    starts_on: date | None = None
    ends_on: date | None = None


@dataclass(frozen=True)
class MakeOrBuy:
    """How the period gets a sub-assembly that it can both build and buy. Costs are of one unit."""

    item: str
    built: float
    bought: float
    components: float  # at their lowest cost
    manufacturing: float
    supplier: str | None
    price: float | None  # with freight and carbon
    cause: str
    reason: str


@dataclass(frozen=True)
class ResourceLoad:
    """One resource's hours on each day of the first stage, after breakdowns."""

    resource: str
    name: str | None
    regular_hours: tuple[float, ...]
    overtime_limit: tuple[float, ...]
    load: tuple[float, ...]
    overtime: tuple[float, ...]
    overtime_cost_per_hour: float
    hours_by_item: Mapping[str, float]
