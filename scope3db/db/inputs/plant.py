"""The plant: its settings and calendar, what it builds, from what, and where."""

from datetime import date
from typing import Any

from sqlmodel import SQLModel

from ..fields import MONEY, key, not_before, optional, required, sheet
from .columns import (
    PART,
    PRODUCT,
    QUANTITY,
    RESOURCE,
    name_column,
)

BUILD_COST = ("build cost", "assembly cost", "production cost")


def _weight() -> Any:
    return optional(
        "Weight of one unit, for freight and carbon.", unit="t", blank="0", synonyms=("weight", "unit weight", "mass")
    )


def _build_days(meaning: str, blank: str) -> Any:
    synonyms = ("build time", "production time", "assembly time", "manufacturing lead time")
    return optional(meaning, unit="days", minimum=1, maximum=3650, blank=blank, synonyms=synonyms)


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
    name: str | None = name_column(("product", "item", "model"))
    price: float = required(
        "Selling price of one unit.", unit=MONEY, synonyms=("unit price", "selling price", "sales price", "list price")
    )
    weight_t: float | None = _weight()
    manufacturing_cost: float | None = optional(
        "Cost of building one unit, without its parts.",
        unit=MONEY,
        blank="0",
        synonyms=BUILD_COST,
    )
    holding_cost_per_day: float | None = _holding_cost()
    build_days: int | None = _build_days("Working days that one build takes.", blank="1")


@sheet("Bought parts and sub-assemblies.", needed=True, synonyms=("items", "materials", "components", "item master"))
class PartRow(SQLModel, table=True):
    __tablename__ = "parts"
    part: str = key("The part's code.", synonyms=PART)
    name: str | None = name_column(("part", "item", "material"))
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
    build_days: int | None = _build_days(
        "For a sub-assembly: working days that one build takes. With them it is built, stocked or bought by itself.",
        blank="made as part of what it goes into",
    )
    manufacturing_cost: float | None = optional(
        "For a sub-assembly with build_days: cost of building one unit, without its parts.",
        unit=MONEY,
        blank="0",
        synonyms=BUILD_COST,
    )
    unit: str | None = optional(
        "What its quantities count, such as m or kg.",
        free_text=True,
        blank="pieces",
        synonyms=("uom", "unit of measure", "base unit", "stock unit"),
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


@sheet("Work centres: the benches, machines and teams that builds need.", synonyms=("work centres", "work centers"))
class ResourceRow(SQLModel, table=True):
    __tablename__ = "resources"
    resource: str = key("The resource's code.", synonyms=RESOURCE)
    name: str | None = name_column(("resource", "work centre", "work center"))
    hours_per_day: float = required(
        "Regular hours on a working day, of all its people or machines together.",
        unit="hours",
        synonyms=("daily hours", "available hours", "regular hours"),
    )
    overtime_hours_per_day: float | None = optional(
        "Most hours on top of those.", unit="hours", blank="0", synonyms=("overtime hours", "max overtime")
    )
    overtime_cost_per_hour: float | None = optional(
        "Cost of an hour of overtime.", unit=MONEY, blank="0", synonyms=("overtime rate", "overtime cost")
    )


@sheet("The hours that one unit takes of each resource, spread evenly over its build days.", synonyms=("routing",))
class RoutingRow(SQLModel, table=True):
    __tablename__ = "routings"
    item: str = key(
        "A product, or a sub-assembly with build_days.",
        refers=("products", "parts"),
        synonyms=("product", "part", "assembly", "sku"),
    )
    resource: str = key("Which resource.", refers=("resources",), synonyms=RESOURCE)
    hours: float = required("Hours for one unit.", unit="hours", synonyms=("hours per unit", "run time", "run hours"))
