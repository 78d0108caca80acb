"""The settings: their types, defaults and meanings, and how the `settings` table holds them as text."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import time
from typing import Any

from sqlmodel import Session, select

from .fields import Column, Kind
from .inputs import SettingRow

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def _setting(default: Any, kind: Kind, meaning: str, **details: Any) -> Any:
    if kind in ("number", "whole"):
        details.setdefault("minimum", 0)
    return field(default=default, metadata={"kind": kind, "meaning": meaning, **details})


@dataclass(frozen=True)
class PlantSettings:
    currency: str = _setting("USD", "code", "The ISO code of the one currency that all money is in.")
    timezone: str | None = _setting(
        None, "code", "Where 'today' is reckoned, such as Europe/Berlin.", blank="the machine's"
    )
    horizon_periods: int = _setting(2, "whole", "Periods a run looks at, the current one included.", minimum=1)
    daily_build_limit: int | None = _setting(
        None, "whole", "Most units built a day, all products together.", unit="units", blank="no limit"
    )
    finished_storage: float | None = _setting(
        None, "number", "Room for finished units, all products together.", unit="units", blank="no limit"
    )
    base_quality: float = _setting(0.0, "number", "Lowest mean quality of a period's purchases.", maximum=10)
    quality_sensitivity: float = _setting(
        0.0, "number", "Share of this period's orders won anew per point of quality above the base.", unit="share"
    )
    holding_rate_per_year: float = _setting(
        0.25, "number", "Yearly cost of stock as a share of its value.", unit="share"
    )
    lateness_weight: float = _setting(
        1.0, "number", "Dislike of a late unit, as a multiple of its price; at 0 only penalties count."
    )
    early_delivery_days: int = _setting(0, "whole", "How early an order may arrive.", unit="days", maximum=3650)
    scenarios: int = _setting(30, "whole", "How many futures are sampled.", minimum=1)
    sampling: str = _setting("stratified", "choice", "How they are drawn.", choices=("stratified", "roulette"))
    seed: int = _setting(1, "whole", "The same seed gives the same scenarios.")
    price_sd: float = _setting(0.1, "number", "Standard deviation of future prices, as a share.", unit="share")
    capacity_sd: float = _setting(0.1, "number", "Standard deviation of future capacities, as a share.", unit="share")
    manufacturing_cost_sd: float = _setting(
        0.1, "number", "Standard deviation of future build costs, as a share.", unit="share"
    )
    gap: float = _setting(
        0.001, "number", "A run stops when it is proven this close to the best plan.", unit="share", maximum=1
    )
    time_limit_seconds: float = _setting(
        600.0, "number", "A run stops after this long with its best plan.", unit="seconds", minimum=None, above=0
    )
    working_days: tuple[int, ...] = _setting(
        (0, 1, 2, 3, 4, 5, 6), "text", "Weekdays with orders, builds and dispatches."
    )
    frozen_days: int = _setting(
        0, "whole", "Proposed rows this close to the as-of day are kept.", unit="days", maximum=3650
    )
    assume_plan_executed: bool = _setting(
        True, "choice", "Whether proposed rows become firm once their day has passed.", choices=("yes", "no")
    )
    nightly_at: time = _setting(time(2), "text", "Local time of the scheduler's nightly run.")  # noqa: RUF009


SETTINGS: Mapping[str, Column] = {f.name: Column(name=f.name, **f.metadata) for f in fields(PlantSettings)}


def setting_text(value: object) -> str:
    """The one way a setting's value is stored."""
    match value:
        case bool():
            return "yes" if value else "no"
        case float():
            return str(int(value)) if value.is_integer() else repr(value)
        case tuple():
            return " ".join(WEEKDAYS[day] for day in value)
        case time():
            return value.strftime("%H:%M")
    return str(value)


def setting_value(name: str, text: str) -> Any:
    match name, SETTINGS[name].kind:
        case "working_days", _:
            return tuple(WEEKDAYS.index(day) for day in text.split())
        case "assume_plan_executed", _:
            return text == "yes"
        case "nightly_at", _:
            return time.fromisoformat(text)
        case _, "number":
            return float(text)
        case _, "whole":
            return int(text)
    return text


def read_settings(session: Session) -> PlantSettings:
    rows = session.exec(select(SettingRow))
    return PlantSettings(**{row.setting: setting_value(row.setting, row.value) for row in rows})
