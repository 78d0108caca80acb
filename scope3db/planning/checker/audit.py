"""The facts that every topic reads and the findings that they write."""

from datetime import date

from ..plan import Build, ExtraUnits, Plan, Purchase, Shipment
from ..snapshot import Snapshot
from ..statement import Booking, Violation
from .daily_terms import DailyTerms
from .items import Items
from .lead_times import lengthen_horizon
from .timeline import Timeline

Row = Purchase | Build | Shipment | ExtraUnits

TOLERANCE = 1e-6  # in units: fractional bills of materials do not add up exactly


def describe(row: Row) -> str:
    match row:
        case Purchase():
            return f"The purchase of {row.quantity:g} {row.part} from {row.supplier} on {row.ordered_on}"
        case Build():
            return f"The build of {row.quantity:g} {row.product} on {row.built_on}"
        case Shipment():
            return f"The shipment of {row.quantity:g} for order {row.order} on {row.shipped_on}"
        case ExtraUnits():
            return f"The acceptance of {row.quantity:g} extra {row.product} for {row.customer}"


def _item_and_day(row: Row) -> tuple[str, date | None]:
    match row:
        case Purchase():
            return row.part, row.ordered_on
        case Build():
            return row.product, row.built_on
        case Shipment():
            return row.order, row.shipped_on
        case ExtraUnits():
            return row.product, None


class Audit:
    def __init__(self, snapshot: Snapshot, plan: Plan) -> None:
        self.snapshot = snapshot
        self.settings = snapshot.settings
        self.plan = plan
        self.timeline = Timeline(snapshot)
        self.terms = DailyTerms(snapshot, self.timeline)
        self.items = Items(snapshot, self.terms)
        lengthen_horizon(snapshot, self.timeline, self.terms, self.items)
        self.orders = {order.order: order for order in snapshot.orders}
        self.bookings: list[Booking] = []
        self.violations: list[Violation] = []
        self.breaches: list[Violation] = []

    def fault(self, rule: str, row: Row, problem: str, *, firm: bool = False, item: str | None = None) -> None:
        own_item, day = _item_and_day(row)
        finding = Violation(rule, f"{describe(row)} {problem}.", row, item or own_item, day)
        (self.breaches if firm else self.violations).append(finding)

    def check_quantity(self, row: Row) -> None:
        if not (row.quantity > 0 and float(row.quantity).is_integer()):
            self.fault("whole_units", row, "is not a whole number of units above 0")

    def check_day(self, row: Row, day: date) -> bool:
        """Checks the row's day, and returns whether it lies in the first stage, and so is booked."""
        timeline = self.timeline
        if not timeline.in_first_stage(day):
            self.fault("first_stage", row, f"lies outside {timeline.first_day} to {timeline.last_day}")
            return False
        if not timeline.is_working(day):
            self.fault("working_day", row, "falls on a day when the plant is closed")
        return True
