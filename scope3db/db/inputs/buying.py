"""Suppliers and their terms."""

from datetime import date

from sqlmodel import Field, SQLModel

from ..fields import MONEY, key, not_before, optional, required, sheet
from .columns import (
    CURRENCY,
    PART,
    PERIOD,
    QUANTITY,
    SUPPLIER,
    VALID_FROM,
    known_from_column,
    name_column,
)


@sheet("Who parts are bought from.", needed=True, synonyms=("vendors",))
class SupplierRow(SQLModel, table=True):
    __tablename__ = "suppliers"
    supplier: str = key("The supplier's code.", synonyms=SUPPLIER)
    name: str | None = name_column(("supplier", "vendor", "company"))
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
    order_cost: float | None = optional(
        "Fixed cost of each day on which anything is ordered from it.",
        unit=MONEY,
        blank="the setting",
        synonyms=("ordering cost", "order fee", "cost per order"),
    )
    min_order_value: float | None = optional(
        "Least value of one day's lines together, without freight.",
        unit=MONEY,
        blank="none",
        synonyms=("mov", "minimum order value", "min order amount"),
    )
    order_days: str | None = optional(
        "Weekdays on which it takes orders, such as Tue Thu.", free_text=True, blank="all", synonyms=("ordering days",)
    )
    address: str | None = optional("Printed on its orders.", free_text=True, synonyms=("postal address",))
    payment_terms: str | None = optional("Printed on its orders.", free_text=True, synonyms=("terms of payment",))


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
    known_from: date | None = known_from_column()
    currency: str | None = optional(
        "The ISO code of its price and its breaks; it needs an exchange rate.", blank="the plant's", synonyms=CURRENCY
    )


@sheet(
    "Lower prices for larger purchases. Every unit of a purchase costs the price of the highest break that it reaches.",
    synonyms=("quantity breaks", "volume discounts", "price tiers"),
)
class PriceBreakRow(SQLModel, table=True):
    __tablename__ = "price_breaks"
    id: int | None = Field(default=None, primary_key=True)
    supplier: str = required("The quote's supplier.", in_key=True, refers=("suppliers",), synonyms=SUPPLIER)
    part: str = required("The quote's part.", in_key=True, refers=("parts",), synonyms=PART)
    valid_from: date | None = optional(
        "The quote's valid_from.", in_key=True, blank="the quote that has none", synonyms=VALID_FROM
    )
    from_quantity: float = required(
        "Smallest purchase at this price.",
        in_key=True,
        unit="units",
        above=0,
        synonyms=("from qty", "break quantity", "break qty", "min qty"),
    )
    price: float = required("Price of one unit, in the quote's currency.", unit=MONEY, synonyms=("unit price",))


@sheet("What the currencies of quotes are worth.", synonyms=("currencies", "fx rates"))
class ExchangeRateRow(SQLModel, table=True):
    __tablename__ = "exchange_rates"
    id: int | None = Field(default=None, primary_key=True)
    currency: str = required("Its ISO code, such as EUR.", in_key=True, synonyms=CURRENCY)
    valid_from: date | None = optional(
        "First order day of the rate. Before the first rate, the first holds.",
        in_key=True,
        blank="always",
        synonyms=VALID_FROM,
    )
    rate: float = required("The plant's money for one unit of it.", above=0, synonyms=("exchange rate", "fx rate"))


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
    period: str | None = optional(
        "From which period.", in_key=True, refers=("periods",), soft=True, blank="the first", synonyms=PERIOD
    )
    quantity: float = required("Most ordered per period.", unit="units", synonyms=(*QUANTITY, "capacity", "max qty"))
    known_from: date | None = known_from_column()
