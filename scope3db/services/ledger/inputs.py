"""The input sheets as a snapshot of what is known on a day, with no stock and no ledger in it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from datetime import date
from typing import Any, get_args, get_type_hints

from scope3db.errors import NothingToPlanError
from scope3db.planning.snapshot import Forecast, Lane, Order, Period, Settings, Snapshot

from .calendar import period_of, quarters
from .plant import INPUT_SHEETS, Plant

_FIELDS = get_type_hints(Snapshot)
# The snapshot's field of a sheet's name says which record its rows become.
RECORDS: Mapping[str, Any] = {
    **{sheet: get_args(_FIELDS[sheet])[0] for sheet in INPUT_SHEETS if get_args(_FIELDS.get(sheet))},
    "supplier_lanes": lambda supplier, **cells: Lane(supplier, **cells),
    "customer_lanes": lambda customer, **cells: Lane(customer, **cells),
    "closed_days": lambda date: date,
    "orders": lambda status=None, **cells: Order(**cells),
}


def visible_inputs(plant: Plant, as_of: date, *, foresight: bool) -> Snapshot:
    last_known = date.max if foresight else as_of
    tables = {
        sheet: tuple(
            record(**{name: value for name, value in cells.items() if name != "known_from"})
            for cells in plant.sheets[sheet]
            if cells.get("known_from", date.min) <= last_known
        )
        for sheet, record in RECORDS.items()
    }
    if not tables["products"]:
        raise NothingToPlanError(
            "There is nothing to plan yet: import products, parts, bom, suppliers, quotes, customers and orders."
        )
    tables["penalties"] = tuple(sorted(tables["penalties"], key=lambda tier: tier.from_day))
    tables["periods"] = tuple(sorted(tables["periods"], key=lambda period: period.start)) or quarters(
        as_of,
        plant.settings.horizon_periods,
        (max(as_of, order.deadline, order.due) for order in tables["orders"]),
        (row.period for row in (*tables["capacities"], *tables["forecast"]) if row.period),
    )
    if plant.settings.forecast_includes_orders:
        tables["forecast"] = _less_orders(tables["forecast"], tables["orders"], tables["periods"])
    settings = Settings(**{field.name: getattr(plant.settings, field.name) for field in fields(Settings)})
    return Snapshot(as_of=as_of, settings=settings, **tables)  # type: ignore[arg-type]


def _less_orders(
    forecast: Iterable[Forecast], orders: Iterable[Order], periods: tuple[Period, ...]
) -> tuple[Forecast, ...]:
    booked: Counter[tuple[str, str, str]] = Counter()
    for order in orders:
        if period := period_of(periods, order.due):
            booked[order.customer, order.product, period.period] += order.quantity
    return tuple(replace(f, mean=max(0.0, f.mean - booked[f.customer, f.product, f.period])) for f in forecast)
