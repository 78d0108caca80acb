"""The tables that users fill in. An empty cell is stored as NULL, never as its default."""

from datetime import date
from typing import Any

from sqlmodel import Field, SQLModel

from .fields import MONEY, Row, Rule, key, not_before, optional, required, sheet

Day = date  # for the column that is itself called `date`

PART = ("item", "sku", "part no", "item no", "material", "component", "article", "pn")
PRODUCT = ("model", "finished good", "end item", "sku", "item")
SUPPLIER = ("vendor", "seller")
CUSTOMER = ("client", "account", "sold to")
QUANTITY = ("qty", "units")
MODE = ("transport mode", "transport", "shipping method", "ship via")
VALID_FROM = ("effective from", "effective date", "start date", "from")


def _name(of: tuple[str, ...]) -> Any:
    synonyms = ("description", *(f"{word} {suffix}" for word in of for suffix in ("name", "description")))
    return optional("What reports show beside the code.", free_text=True, synonyms=synonyms)


def _known_from() -> Any:
    return optional("The day the row became known; earlier runs do not see it.", blank="always known")


def _weight() -> Any:
    return optional(
        "Weight of one unit, for freight and carbon.", unit="t", blank="0", synonyms=("weight", "unit weight", "mass")
    )


def _holding_cost() -> Any:
    return optional(
        "Cost of keeping one unit for a day.",
        unit=MONEY,
        blank="its value × holding_rate_per_year / 365",
        synonyms=("daily holding cost",),
    )


@sheet("Options for the whole plant, one a row.", synonyms=("options", "parameters", "config", "configuration"))
class SettingRow(SQLModel, table=True):
    __tablename__ = "settings"
    setting: str = key("The setting's name.", synonyms=("option", "parameter", "key"))
    value: str = required("Its value.", free_text=True, blank="the default")


@sheet(
    "The planning calendar, with no gaps or overlaps. With no rows it is calendar quarters, named like 2026-Q1.",
    synonyms=("calendar", "planning periods"),
    rules=(not_before("end", "start"),),
)
class PeriodRow(SQLModel, table=True):
    __tablename__ = "periods"
    period: str = key("The period's code.")
    start: date = required("Its first day.", synonyms=("start date", "from", "first day"))
    end: date = required("Its last day.", synonyms=("end date", "to", "last day"))
    carbon_price: float | None = optional("Price of a tonne of CO2e.", unit=MONEY, blank="0", synonyms=("co2 price",))


@sheet("What the plant builds and sells.", needed=True, synonyms=("finished goods", "models"))
class ProductRow(SQLModel, table=True):
    __tablename__ = "products"
    product: str = key("The product's code.", synonyms=PRODUCT)
    name: str | None = _name(("product", "item", "model"))
    price: float = required(
        "Selling price of one unit.", unit=MONEY, synonyms=("unit price", "selling price", "sales price", "list price")
    )
    weight_t: float | None = _weight()
    manufacturing_cost: float | None = optional(
        "Cost of building one unit, without its parts.",
        unit=MONEY,
        blank="0",
        synonyms=("build cost", "assembly cost", "production cost"),
    )
    holding_cost_per_day: float | None = _holding_cost()


@sheet("Bought parts and sub-assemblies.", needed=True, synonyms=("items", "materials", "components", "item master"))
class PartRow(SQLModel, table=True):
    __tablename__ = "parts"
    part: str = key("The part's code.", synonyms=PART)
    name: str | None = _name(("part", "item", "material"))
    weight_t: float | None = _weight()
    min_quality: float | None = optional("Quotes of lower quality are not used.", maximum=10, blank="any")
    storage_capacity: float | None = optional(
        "Room in the store.", unit="units", blank="no limit", synonyms=("max stock", "storage limit")
    )
    holding_cost_per_day: float | None = _holding_cost()
    safety_stock: float | None = optional(
        "Stock to keep at the close of every day.",
        unit="units",
        blank="0",
        synonyms=("min stock", "minimum stock", "buffer stock"),
    )


@sheet(
    "What goes into one unit of each product and sub-assembly.",
    needed=True,
    synonyms=("bill of materials", "bills of materials", "recipes"),
)
class BomRow(SQLModel, table=True):
    __tablename__ = "bom"
    product: str = key(
        "A product, or a part that is a sub-assembly.",
        refers=("products", "parts"),
        synonyms=("parent", "parent item", "parent part", "assembly", "model", "finished good"),
    )
    part: str = key("A part that goes into it.", refers=("parts",), synonyms=(*PART, "child", "child item"))
    quantity: float = required(
        "How many go into one unit; may be fractional.",
        unit="units",
        above=0,
        synonyms=(*QUANTITY, "qty per", "qty per unit", "usage"),
    )


@sheet("Who parts are bought from.", needed=True, synonyms=("vendors",))
class SupplierRow(SQLModel, table=True):
    __tablename__ = "suppliers"
    supplier: str = key("The supplier's code.", synonyms=SUPPLIER)
    name: str | None = _name(("supplier", "vendor", "company"))
    country: str | None = optional("Where it is; shown in reports.", free_text=True)
    on_time_percent: float | None = optional(
        "How many of 100 deliveries come by the promised day.",
        unit="%",
        maximum=100,
        blank="the setting",
        synonyms=("on time", "on time delivery", "otd", "punctuality"),
    )
    days_late: float | None = optional(
        "The mean delay of a delivery that is late.",
        unit="days",
        minimum=1,
        maximum=3650,
        blank="the setting",
        synonyms=("average delay", "mean delay", "average days late"),
    )
    outage_percent: float | None = optional(
        "In how many of 100 futures it can supply nothing after this period.", unit="%", maximum=100, blank="0"
    )


@sheet(
    "Each supplier's terms for a part. Of its quotes whose dates cover a day, the one that starts last holds.",
    needed=True,
    synonyms=("price list", "prices", "quotations", "offers", "supplier prices", "vendor prices", "supplier quotes"),
    rules=(not_before("valid_to", "valid_from"),),
)
class QuoteRow(SQLModel, table=True):
    __tablename__ = "quotes"
    id: int | None = Field(default=None, primary_key=True)
    supplier: str = required("Who quotes.", in_key=True, refers=("suppliers",), synonyms=SUPPLIER)
    part: str = required("For which part.", in_key=True, refers=("parts",), synonyms=PART)
    valid_from: date | None = optional("First order day.", in_key=True, blank="always", synonyms=VALID_FROM)
    price: float = required(
        "Price of one unit, without freight.",
        unit=MONEY,
        synonyms=("unit price", "unit cost", "price each", "price per unit", "cost", "purchase price", "net price"),
    )
    lead_time_days: int = required(
        "Calendar days from order to dispatch by the supplier.", unit="days", maximum=3650, synonyms=("lead time", "lt")
    )
    quality: float | None = optional(
        "Quality score.", maximum=10, blank="base_quality, and eligible", synonyms=("quality score", "quality rating")
    )
    valid_to: date | None = optional(
        "Last order day.",
        blank="open",
        synonyms=("valid until", "effective to", "expires", "expiry", "expiry date", "end date", "to"),
    )
    min_order_quantity: float | None = optional(
        "Smallest purchase.", unit="units", blank="none", synonyms=("moq", "min order", "min qty")
    )
    pack_size: int | None = optional(
        "Purchases are multiples of this.",
        unit="units",
        minimum=1,
        blank="1",
        synonyms=("pack", "pack qty", "order multiple", "spq"),
    )
    order_cost: float | None = optional(
        "Fixed cost of each purchase.", unit=MONEY, blank="0", synonyms=("ordering cost", "order fee", "setup cost")
    )
    known_from: date | None = _known_from()


@sheet(
    "The most that a supplier accepts of a part in a period. A row holds until a later period has one.",
    synonyms=("capacity", "supplier capacity", "supplier capacities"),
)
class CapacityRow(SQLModel, table=True):
    __tablename__ = "capacities"
    id: int | None = Field(default=None, primary_key=True)
    supplier: str = required("Whose capacity.", in_key=True, refers=("suppliers",), synonyms=SUPPLIER)
    part: str = required("For which part.", in_key=True, refers=("parts",), synonyms=PART)
    # No foreign key: calendar quarters have no rows.
    period: str | None = optional("From which period.", in_key=True, refers=("periods",), soft=True, blank="the first")
    quantity: float = required("Most ordered per period.", unit="units", synonyms=(*QUANTITY, "capacity", "max qty"))
    known_from: date | None = _known_from()


@sheet("Who products are sold to.", needed=True, synonyms=("clients",))
class CustomerRow(SQLModel, table=True):
    __tablename__ = "customers"
    customer: str = key("The customer's code.", synonyms=CUSTOMER)
    name: str | None = _name(("customer", "client", "company"))


@sheet(
    "Means of transport.",
    synonyms=("transport modes",),
    rules=(
        Rule(
            "not_direct",
            "mode",
            "'direct' is reserved for suppliers and customers that have no lane",
            "lower(mode) <> 'direct'",
            lambda row: bool(row["mode"].lower() != "direct"),
        ),
    ),
)
class ModeRow(SQLModel, table=True):
    __tablename__ = "modes"
    mode: str = key("The mode's code, such as truck.", synonyms=MODE)
    speed_kmh: float = required("Average speed.", unit="km/h", above=0, synonyms=("speed",))
    hours_per_day: float = required("Travelling time a day.", unit="hours", above=0, maximum=24, synonyms=("hours",))


@sheet("What each mode costs.", synonyms=("freight", "shipping rates", "transport rates"))
class FreightRateRow(SQLModel, table=True):
    __tablename__ = "freight_rates"
    id: int | None = Field(default=None, primary_key=True)
    mode: str = required("Which mode.", in_key=True, refers=("modes",), synonyms=MODE)
    valid_from: date | None = optional("First day of the rate.", in_key=True, blank="always", synonyms=VALID_FROM)
    cost_per_tonne_km: float = required(
        "Cost of carrying one tonne one kilometre.", unit=MONEY, synonyms=("rate", "freight rate", "cost per tkm")
    )


def _distance() -> Any:
    return required("Length of the lane.", unit="km", synonyms=("distance",))


def _emissions() -> Any:
    return optional("Emitted by carrying one tonne over the whole lane.", unit="t CO2e", blank="0")


def _transit_days() -> Any:
    return optional(
        "Calendar days on the way.",
        unit="days",
        maximum=3650,
        blank="distance / (speed × hours a day), rounded up",
        synonyms=("transit", "transit time"),
    )


@sheet(
    "How parts can travel from each supplier. One with no lane delivers direct: no days, no cost.",
    synonyms=("inbound lanes", "vendor lanes"),
)
class SupplierLaneRow(SQLModel, table=True):
    __tablename__ = "supplier_lanes"
    supplier: str = key("From whom.", refers=("suppliers",), synonyms=SUPPLIER)
    mode: str = key("By which mode.", refers=("modes",), synonyms=MODE)
    distance_km: float = _distance()
    emissions_per_tonne: float | None = _emissions()
    transit_days: int | None = _transit_days()


@sheet(
    "How products can travel to each customer. One with no lane is served direct: no days, no cost.",
    synonyms=("outbound lanes",),
)
class CustomerLaneRow(SQLModel, table=True):
    __tablename__ = "customer_lanes"
    customer: str = key("To whom.", refers=("customers",), synonyms=CUSTOMER)
    mode: str = key("By which mode.", refers=("modes",), synonyms=MODE)
    distance_km: float = _distance()
    emissions_per_tonne: float | None = _emissions()
    transit_days: int | None = _transit_days()


@sheet("Booked customer orders, one product a row.", needed=True, synonyms=("sales orders", "customer orders"))
class OrderRow(SQLModel, table=True):
    __tablename__ = "orders"
    order: str = key("The order's number.", synonyms=("sales order", "so", "order ref"))
    customer: str = required("Who ordered.", refers=("customers",), synonyms=CUSTOMER)
    product: str = required("What was ordered.", refers=("products",), synonyms=PRODUCT)
    quantity: int = required(
        "As ordered, shipped units included.", unit="units", synonyms=(*QUANTITY, "order qty", "qty ordered")
    )
    deadline: date = required(
        "Promised day of arrival; penalties count from it.",
        synonyms=("due date", "due", "delivery date", "required date", "need by"),
    )
    agreed_deadline: date | None = optional(
        "A renegotiated day of arrival.", blank="the deadline", synonyms=("agreed date", "agreed due date")
    )
    price: float | None = optional(
        "Price of one unit.", unit=MONEY, blank="the product's", synonyms=("unit price", "selling price", "sales price")
    )
    known_from: date | None = _known_from()


@sheet(
    "Demand expected on top of booked orders, or with them if forecast_includes_orders is yes.",
    synonyms=("demand forecast", "sales forecast"),
)
class ForecastRow(SQLModel, table=True):
    __tablename__ = "forecast"
    customer: str = key("Who may order.", refers=("customers",), synonyms=CUSTOMER)
    product: str = key("Which product.", refers=("products",), synonyms=PRODUCT)
    period: str = key("In which period.", refers=("periods",), soft=True)
    mean: float = required("Expected demand.", unit="units", synonyms=(*QUANTITY, "forecast", "expected", "demand"))
    sd: float | None = optional(
        "Its standard deviation.", unit="units", blank="0", synonyms=("std dev", "stdev", "standard deviation")
    )
    deadline: date | None = optional("When it is due.", blank="the period's end", synonyms=("due date", "due"))
    known_from: date | None = _known_from()


@sheet("What late delivery costs. The last tier goes on, up to 100% in all.", synonyms=("late penalties",))
class PenaltyRow(SQLModel, table=True):
    __tablename__ = "penalties"
    from_day: int = key("First day late of this tier.", unit="days")
    percent_per_day: float = required(
        "Share of the price lost each day; 0.05 means 0.05%.", unit="%", maximum=100, synonyms=("penalty per day",)
    )


DISRUPTION_KINDS = ("sanction", "capacity", "lead_time", "price", "lane_closed")


def _has_its_value(row: Row) -> bool:
    return row["value"] is not None or row["kind"] in ("sanction", "lane_closed")


@sheet(
    "Events that stop, slow or reprice orders and dispatches.",
    rules=(
        not_before("end", "start"),
        Rule(
            "has_value",
            "value",
            "this kind of disruption needs a value",
            "value IS NOT NULL OR kind IN ('sanction', 'lane_closed')",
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
    start: date | None = optional("First order or dispatch day hit.", blank="open", synonyms=("start date", "from"))
    end: date | None = optional("Last order or dispatch day hit.", blank="open", synonyms=("end date", "to"))
    value: float | None = optional("A factor for capacity and price; added days for lead_time.")
    known_from: date | None = _known_from()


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
