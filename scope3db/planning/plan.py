"""What a planner decides for the first stage."""

from dataclasses import dataclass
from datetime import date

DIRECT = "direct"  # the mode of a supplier or customer that has no lane


@dataclass(frozen=True, slots=True)
class Purchase:
    supplier: str
    part: str
    mode: str
    quantity: float  # whole, unless a buyer placed it by hand
    ordered_on: date
    arrives_on: date
    price: float  # per unit in the plant's money, after breaks and disruptions, without freight and carbon
    number: str | None = None  # given by the ledger


@dataclass(frozen=True, slots=True)
class Build:
    product: str  # or a scheduled sub-assembly
    quantity: int
    built_on: date  # the day it starts
    finished_on: date
    number: str | None = None
    # Only firm builds have these two. The first is what a unit takes of each resource on each working day, where the
    # build started under another routing or build time than today's.
    daily_hours: tuple[tuple[str, float], ...] | None = None
    scrapped: int = 0  # units that take their components and hours, and never join the stock

    @property
    def good_units(self) -> int:
        return self.quantity - self.scrapped


@dataclass(frozen=True, slots=True)
class Shipment:
    order: str
    mode: str
    quantity: int
    shipped_on: date
    arrives_on: date
    number: str | None = None


@dataclass(frozen=True, slots=True)
class ExtraUnits:
    """Demand in the next period that this period's quality wins and the plant accepts."""

    customer: str
    product: str
    quantity: int


@dataclass(frozen=True, slots=True)
class Plan:
    purchases: tuple[Purchase, ...] = ()
    builds: tuple[Build, ...] = ()
    shipments: tuple[Shipment, ...] = ()
    extra_units: tuple[ExtraUnits, ...] = ()
