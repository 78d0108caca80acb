"""The ledger: what is proposed now, and all that has become firm. Runs write it and users' facts correct it."""

from datetime import date
from typing import Any

from sqlalchemy import JSON, BigInteger
from sqlmodel import Field, SQLModel

from .fields import MONEY, key, not_before, optional, required, sheet
from .inputs.columns import MODE, PART, PRODUCT, QUANTITY, SUPPLIER
from .kinds import RowStatus, column_of


def _number(*synonyms: str) -> Any:
    return key("Given by the run that proposes the row; for a row of your own, any unused code.", synonyms=synonyms)


def _mode() -> Any:
    return optional(
        "How it travels.", refers=("modes",), also=("direct",), blank="the lane that fits its dates", synonyms=MODE
    )


def _status(finished: RowStatus, blank: str) -> Any:
    return required(
        "A run may replace a proposed row. Every other status is firm.",
        choices=(RowStatus.PROPOSED, RowStatus.RELEASED, finished, RowStatus.CANCELLED),
        sa_type=column_of(RowStatus),
        blank=blank,
        synonyms=("state",),
    )


def _proposed_by() -> Any:
    return Field(default=None, foreign_key="runs.id")  # blank for a row that came from an import


@sheet(
    "Orders to suppliers. Runs propose them; import a row to confirm or change it, or to add one placed by hand.",
    synonyms=("pos", "open pos", "purchases", "open purchase orders"),
    rules=(not_before("arrives_on", "ordered_on"), not_before("received_on", "ordered_on")),
)
class PurchaseOrderRow(SQLModel, table=True):
    __tablename__ = "purchase_orders"
    number: str = _number("po", "po number", "po no", "purchase order")
    supplier: str = required("Who delivers.", refers=("suppliers",), synonyms=SUPPLIER)
    part: str = required("What is ordered.", refers=("parts",), synonyms=PART)
    quantity: float = required("How many are ordered.", unit="units", synonyms=(*QUANTITY, "order qty", "ordered qty"))
    ordered_on: date = required("The order day.", synonyms=("order date", "po date"))
    arrives_on: date = required(
        "The day it arrives; its parts are usable the day after.",
        synonyms=("arrival", "arrival date", "delivery date", "due date", "eta"),
    )
    mode: str | None = _mode()
    price: float | None = optional(
        "Price of one unit, without freight.", unit=MONEY, blank="the quote's", synonyms=("unit price", "unit cost")
    )
    status: RowStatus = _status(RowStatus.RECEIVED, "as it is; released for a new or edited row")
    received_quantity: float | None = optional(
        "How many have come in all. The rest is still expected only while the status is released.",
        unit="units",
        blank="all, on the arrival day",
        synonyms=("received", "received qty", "qty received"),
    )
    received_on: date | None = optional(
        "The day it came. Without a smaller received_quantity, it closes the order as received.",
        blank="worked out from the arrival day",
        synonyms=("receipt date", "received date", "date received", "goods receipt date"),
    )
    proposed_by: int | None = _proposed_by()
    first_arrives_on: date | None = None  # as first planned or imported: a later `arrives_on` is a postponement
    rescues: str | None = None  # the postponed order that this one stands in for


@sheet(
    "Builds. Runs propose them; import a row to confirm, change or add one.",
    synonyms=("builds", "work orders"),
    rules=(not_before("finished_on", "built_on"),),
)
class ProductionRow(SQLModel, table=True):
    __tablename__ = "production"
    number: str = _number("work order", "build number")
    product: str = required(
        "A product, or a sub-assembly with build_days.", refers=("products", "parts"), synonyms=PRODUCT
    )
    quantity: int = required("How many are started.", unit="units", synonyms=QUANTITY)
    built_on: date = required(
        "The day it starts and takes its components.", synonyms=("build date", "production date", "date", "start date")
    )
    status: RowStatus = _status(RowStatus.DONE, "as it is; released for a new or edited row")
    finished_on: date | None = optional(
        "Its last day, at whose close its units join the stock.",
        blank="after the item's build_days",
        synonyms=("finish date", "end date", "completion date"),
    )
    finished_quantity: int | None = optional(
        "How many come out good. The components of the others are lost.",
        unit="units",
        blank="all",
        synonyms=("good quantity", "good qty", "completed qty"),
    )
    proposed_by: int | None = _proposed_by()


@sheet(
    "Dispatches to customers. Runs propose them; import a row to confirm, change or add one.",
    synonyms=("dispatches",),
    rules=(not_before("arrives_on", "shipped_on"),),
)
class ShipmentRow(SQLModel, table=True):
    __tablename__ = "shipments"
    number: str = _number("shipment", "shipment number", "delivery note")
    order: str = required("The customer order it serves.", refers=("orders",), synonyms=("order no", "sales order"))
    quantity: int = required("How many leave.", unit="units", synonyms=QUANTITY)
    shipped_on: date = required("The dispatch day.", synonyms=("ship date", "dispatch date", "dispatched on"))
    mode: str | None = _mode()
    arrives_on: date | None = optional(
        "The day it reaches the customer.", blank="after the lane's transit days", synonyms=("arrival date", "eta")
    )
    status: RowStatus = _status(RowStatus.DONE, "as it is; released for a new or edited row")
    proposed_by: int | None = _proposed_by()


class PartDeliveryRow(SQLModel, table=True):
    """Parts reported as received apart from their order's arrival day, dated by the first run that heard of them."""

    __tablename__ = "part_deliveries"
    number: str = Field(primary_key=True, foreign_key="purchase_orders.number", ondelete="CASCADE")
    received_quantity: float = Field(primary_key=True)  # the order's total after this delivery
    received_on: date
    heard_on: date  # the as-of day of that run
    given: bool = False  # the day is a user's `received_on`
    after_count: bool = False  # the day is that of a stock count which lacked these parts


class SightingRow(SQLModel, table=True):
    """What live runs know of a firm purchase order beyond its row. It outlasts a deletion, which may be undone."""

    __tablename__ = "order_sightings"
    number: str = Field(primary_key=True)
    reported: float = 0.0  # as received, when the last run saw it
    found_overdue_on: date | None = None  # the day of the first run to see it, if its own day had passed by then
    promised_again: date | None = None  # a later arrival day for such an order, seen before it passed
    settled: bool = False  # it counted as received before sightings were kept, and no count puts that in doubt


class BomVersionRow(SQLModel, table=True):
    """The bill of materials as live runs saw it from a day on, so that a design change leaves past builds alone."""

    __tablename__ = "bom_versions"
    valid_from: date = Field(primary_key=True)
    lines: list[Any] = Field(sa_type=JSON)  # [product, part, quantity]
    # By item that is built by itself: [build days, {resource: hours}]. Blank: every build took a day and no resource.
    routings: dict[str, Any] | None = Field(default=None, sa_type=JSON)


class ReplacedRow(SQLModel, table=True):
    """A proposal that a run or an import took out of the ledger. No other row gets its number."""

    __tablename__ = "replaced_rows"
    sheet: str = Field(primary_key=True)
    number: str = Field(primary_key=True)
    run: int | None = Field(default=None, foreign_key="runs.id")  # blank: an import removed what it referred to
    replacement: str | None = None


class CounterRow(SQLModel, table=True):
    __tablename__ = "counters"
    sheet: str = Field(primary_key=True)
    last_number: int = Field(sa_type=BigInteger)
