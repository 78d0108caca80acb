"""Customers, transport and demand."""

from datetime import date
from typing import Any

from sqlmodel import Field, SQLModel

from ..fields import MONEY, Rule, key, optional, required, sheet
from .columns import (
    CUSTOMER,
    MODE,
    PERIOD,
    PRODUCT,
    QUANTITY,
    SUPPLIER,
    VALID_FROM,
    known_from_column,
    name_column,
)


@sheet("Who products are sold to.", needed=True, synonyms=("clients",))
class CustomerRow(SQLModel, table=True):
    __tablename__ = "customers"
    customer: str = key("The customer's code.", synonyms=CUSTOMER)
    name: str | None = name_column(("customer", "client", "company"))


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
    product: str = required(
        "What was ordered: a product, or a part as a spare.", refers=("products", "parts"), synonyms=PRODUCT
    )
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
        "Price of one unit; an order for a part needs it.",
        unit=MONEY,
        blank="the product's",
        synonyms=("unit price", "selling price", "sales price"),
    )
    known_from: date | None = known_from_column()
    status: str | None = optional(
        "Only open orders are planned for.",
        choices=("open", "cancelled", "closed"),
        blank="open",
        synonyms=("state", "order status"),
    )


@sheet(
    "Demand expected on top of booked orders, or with them if forecast_includes_orders is yes.",
    synonyms=("demand forecast", "sales forecast"),
)
class ForecastRow(SQLModel, table=True):
    __tablename__ = "forecast"
    customer: str = key("Who may order.", refers=("customers",), synonyms=CUSTOMER)
    product: str = key("Which product.", refers=("products",), synonyms=PRODUCT)
    period: str = key("In which period.", refers=("periods",), soft=True, synonyms=PERIOD)
    mean: float = required("Expected demand.", unit="units", synonyms=(*QUANTITY, "forecast", "expected", "demand"))
    sd: float | None = optional(
        "Its standard deviation.", unit="units", blank="0", synonyms=("std dev", "stdev", "standard deviation")
    )
    deadline: date | None = optional("When it is due.", blank="the period's end", synonyms=("due date", "due"))
    known_from: date | None = known_from_column()


@sheet("What late delivery costs. The last tier goes on, up to 100% in all.", synonyms=("late penalties",))
class PenaltyRow(SQLModel, table=True):
    __tablename__ = "penalties"
    from_day: int = key("First day late of this tier.", unit="days")
    percent_per_day: float = required(
        "Share of the price lost each day; 0.05 means 0.05%.", unit="%", maximum=100, synonyms=("penalty per day",)
    )
