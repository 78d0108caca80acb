"""What has happened or may happen: disruptions, closed days, scenarios, counts and past deliveries."""

from datetime import date

from sqlmodel import Field, SQLModel

from ..fields import Row, Rule, key, not_before, optional, required, sheet
from .columns import (
    CUSTOMER,
    MODE,
    PART,
    QUANTITY,
    RESOURCE,
    SUPPLIER,
    known_from_column,
)

Day = date  # for the column that is itself called `date`

DISRUPTION_KINDS = ("sanction", "capacity", "lead_time", "price", "lane_closed", "closed", "breakdown")


def _has_its_value(row: Row) -> bool:
    return row["value"] is not None or row["kind"] in ("sanction", "lane_closed", "closed")


@sheet(
    "Events that stop, slow or reprice orders, builds and dispatches.",
    rules=(
        not_before("end", "start"),
        Rule(
            "has_value",
            "value",
            "this kind of disruption needs a value",
            "value IS NOT NULL OR kind IN ('sanction', 'lane_closed', 'closed')",
            _has_its_value,
        ),
        Rule(
            "lane_has_no_part",
            "part",
            "a closed lane is closed to all parts; leave part blank",
            "part IS NULL OR kind <> 'lane_closed'",
            lambda row: row["part"] is None or row["kind"] != "lane_closed",
        ),
    ),
)
class DisruptionRow(SQLModel, table=True):
    __tablename__ = "disruptions"
    disruption: str = key("The event's code.", synonyms=("event",))
    kind: str = required("What it does.", choices=DISRUPTION_KINDS, synonyms=("type",))
    supplier: str | None = optional("Whom it hits.", refers=("suppliers",), blank="all", synonyms=SUPPLIER)
    part: str | None = optional("Which part it hits.", refers=("parts",), blank="all", synonyms=PART)
    mode: str | None = optional("Which mode it hits.", refers=("modes",), blank="all", synonyms=MODE)
    customer: str | None = optional("Whose lane is closed.", refers=("customers",), blank="all", synonyms=CUSTOMER)
    start: date | None = optional("First day hit.", blank="open", synonyms=("start date", "from"))
    end: date | None = optional("Last day hit.", blank="open", synonyms=("end date", "to"))
    value: float | None = optional("A factor for capacity, price and breakdown; added days for lead_time.")
    known_from: date | None = known_from_column()
    resource: str | None = optional(
        "Which resource breaks down.", refers=("resources",), blank="all", synonyms=RESOURCE
    )


@sheet("Days with no orders, builds or dispatches.", synonyms=("holidays", "closures", "shutdown days"))
class ClosedDayRow(SQLModel, table=True):
    __tablename__ = "closed_days"
    date: Day = key("The day.", synonyms=("day", "closed on"))


@sheet("Your own futures for the look-ahead. Any row here replaces sampling.")
class ScenarioRow(SQLModel, table=True):
    __tablename__ = "scenarios"
    id: int | None = Field(default=None, primary_key=True)
    scenario: str = required("The scenario's code.", in_key=True)
    parameter: str = required(
        "What varies.", in_key=True, choices=("price", "capacity", "manufacturing_cost", "demand")
    )
    supplier: str | None = optional(
        "For price and capacity.", in_key=True, refers=("suppliers",), blank="all", synonyms=SUPPLIER
    )
    part: str | None = optional("For price and capacity.", in_key=True, refers=("parts",), blank="all", synonyms=PART)
    customer: str | None = optional("For demand.", in_key=True, refers=("customers",), blank="all", synonyms=CUSTOMER)
    product: str | None = optional("For demand and manufacturing_cost.", in_key=True, refers=("products",), blank="all")
    probability: float | None = optional(
        "The scenario's weight, on any of its rows.", unit="share", blank="1", synonyms=("weight",)
    )
    value: float = required("Units for demand; a factor for the others.")


@sheet("Stock counts.", synonyms=("inventory", "stock counts", "on hand", "stock on hand"))
class StockRow(SQLModel, table=True):
    __tablename__ = "stock"
    id: int | None = Field(default=None, primary_key=True)
    item: str = required(
        "A part or a product.", in_key=True, refers=("parts", "products"), synonyms=(*PART, "part", "product")
    )
    counted_on: date | None = optional(
        "The count is the level at the start of this day.",
        in_key=True,
        blank="the next run's as-of day",
        synonyms=("count date", "date", "as of"),
    )
    quantity: float = required(
        "Units in the store.", unit="units", synonyms=(*QUANTITY, "on hand", "qty on hand", "stock", "count")
    )
    dated_by_run: bool = False  # it was imported undated, and a run filled in `counted_on`


@sheet(
    "Suppliers' deliveries from before this database, from which their punctuality is learnt.",
    synonyms=("delivery history", "supplier deliveries"),
)
class DeliveryRow(SQLModel, table=True):
    __tablename__ = "deliveries"
    number: str = key(
        "Any code that tells it from the others.", synonyms=("po", "po number", "po no", "purchase order")
    )
    supplier: str = required("Who delivered.", refers=("suppliers",), synonyms=SUPPLIER)
    part: str | None = optional("What was delivered.", refers=("parts",), synonyms=PART)
    promised_on: date = required("The day first promised.", synonyms=("promised date", "promise date", "due date"))
    received_on: date = required("The day it came.", synonyms=("receipt date", "received date", "date received"))
