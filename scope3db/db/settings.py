"""The settings: their types, defaults and meanings, and how the `settings` table holds them as text."""

from collections.abc import Callable, Mapping
from dataclasses import Field, dataclass, field, fields
from datetime import time
from types import UnionType
from typing import Any, get_args

from sqlmodel import Session, select

from scope3db.planning.outcome import SolveOptions
from scope3db.planning.snapshot import WEEKDAYS, Sampling, Settings, weekdays_in

from .fields import KINDS_BY_TYPE, MONEY, Column
from .inputs.plant import SettingRow
from .kinds import ColumnKind

_MODEL, _SEARCH = Settings(), SolveOptions()  # the home of the defaults that planning needs too


def _setting(default: Any, meaning: str, **details: Any) -> Any:
    return field(default=default, metadata={"meaning": meaning, **details})


@dataclass(frozen=True)
class PlantSettings:
    company: str | None = _setting(None, "Your name, printed on orders to suppliers.", blank="none")
    address: str | None = _setting(None, "Where suppliers deliver, printed on their orders.", blank="none")
    currency: str = _setting(
        _MODEL.currency, "The ISO code of the plant's money. Only quotes may be in another.", kind=ColumnKind.CODE
    )
    timezone: str | None = _setting(
        None, "Where 'today' is reckoned, such as Europe/Berlin.", kind=ColumnKind.CODE, blank="the machine's"
    )
    horizon_periods: int = _setting(
        _MODEL.horizon_periods, "The least number of periods that a run looks at, the current one included.", minimum=1
    )
    daily_build_limit: int | None = _setting(
        _MODEL.daily_build_limit, "Most units built a day, all products together.", unit="units", blank="no limit"
    )
    finished_storage: float | None = _setting(
        _MODEL.finished_storage, "Room for finished units, all products together.", unit="units", blank="no limit"
    )
    base_quality: float = _setting(_MODEL.base_quality, "Lowest mean quality of a period's purchases.", maximum=10)
    quality_sensitivity: float = _setting(
        _MODEL.quality_sensitivity,
        "Share of this period's orders won anew per point of quality above the base.",
        unit="share",
    )
    holding_rate_per_year: float = _setting(
        _MODEL.holding_rate_per_year, "Yearly cost of stock as a share of its value.", unit="share"
    )
    lateness_weight: float = _setting(
        _MODEL.lateness_weight, "Dislike of a late unit, as a multiple of its order's worth; at 0 only penalties count."
    )
    early_delivery_days: int = _setting(
        _MODEL.early_delivery_days, "How early an order may arrive.", unit="days", maximum=3650
    )
    forecast_includes_orders: bool = _setting(
        False, "Whether a forecast is of total demand, so that booked orders are taken off its mean."
    )
    order_cost: float = _setting(
        _MODEL.order_cost, "Fixed cost of each day of ordering from a supplier that gives none.", unit=MONEY
    )
    merge_below: float = _setting(
        _MODEL.merge_below,
        "What it may cost to save a purchase line, or a day of ordering from a supplier.",
        unit=MONEY,
    )
    on_time_percent: float = _setting(
        _MODEL.on_time_percent,
        "How many of 100 deliveries are on time, for suppliers that give no figure.",
        unit="%",
        maximum=100,
    )
    days_late: float = _setting(
        _MODEL.days_late,
        "The mean delay of a late delivery, for suppliers that give none.",
        unit="days",
        minimum=1,
        maximum=3650,
    )
    service_level: float = _setting(
        _MODEL.service_level, "The chance of being on time that each order should have.", unit="share", maximum=1
    )
    safety_days: int = _setting(
        _MODEL.safety_days,
        "Days to leave between each arrival and its use, where time allows.",
        unit="days",
        maximum=3650,
    )
    scenarios: int = _setting(_MODEL.scenarios, "How many futures are sampled.", minimum=1)
    sampling: str = _setting(_MODEL.sampling, "How they are drawn.", choices=tuple(Sampling))
    seed: int = _setting(_MODEL.seed, "The same seed gives the same scenarios.")
    price_sd: float = _setting(_MODEL.price_sd, "Standard deviation of future prices, as a share.", unit="share")
    capacity_sd: float = _setting(
        _MODEL.capacity_sd, "Standard deviation of future capacities, as a share.", unit="share"
    )
    manufacturing_cost_sd: float = _setting(
        _MODEL.manufacturing_cost_sd, "Standard deviation of future build costs, as a share.", unit="share"
    )
    gap: float = _setting(
        _SEARCH.gap, "A run stops when it is proven this close to the best plan.", unit="share", maximum=1
    )
    time_limit_seconds: float = _setting(
        _SEARCH.time_limit, "A run stops after this long with its best plan.", unit="seconds", minimum=None, above=0
    )
    working_days: tuple[int, ...] = _setting(_MODEL.working_days, "Weekdays with orders, builds and dispatches.")
    frozen_days: int = _setting(0, "Proposed rows this close to the as-of day are kept.", unit="days", maximum=3650)
    assume_plan_executed: bool = _setting(True, "Whether proposed rows become firm once their day has passed.")
    assume_received: bool = _setting(
        True, "Whether a released order counts as received once its arrival day has passed."
    )
    preview_days: int = _setting(
        28,
        "With fewer days than this left in a period, a run shows the next one's rows too.",
        unit="days",
        maximum=3650,
    )
    nightly_at: time = _setting(time(2), "Local time of the scheduler's nightly run.")  # noqa: RUF009


def _describe(setting: Field[Any]) -> Column:
    details = dict(setting.metadata)
    if setting.type is bool:
        details["choices"] = ("yes", "no")
    kind = ColumnKind.CHOICE if "choices" in details else KINDS_BY_TYPE.get(_TYPES[setting.name], ColumnKind.TEXT)
    if kind in (ColumnKind.NUMBER, ColumnKind.WHOLE):
        details.setdefault("minimum", 0)
    return Column(setting.name, details.pop("kind", kind), **details)


# A setting's annotation, less any `| None`, decides its kind and how its text is read.
_TYPES: Mapping[str, Any] = {
    f.name: get_args(f.type)[0] if isinstance(f.type, UnionType) else f.type for f in fields(PlantSettings)
}
_READERS: Mapping[Any, Callable[[str], Any]] = {
    bool: lambda text: text == "yes",
    time: time.fromisoformat,
    tuple[int, ...]: weekdays_in,
}
SETTINGS: Mapping[str, Column] = {f.name: _describe(f) for f in fields(PlantSettings)}


def setting_text(value: object) -> str:
    """Write a setting's value in the one way that it is stored."""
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
    """Read a setting's value from its stored text."""
    return _READERS.get(_TYPES[name], _TYPES[name])(text)


def read_settings(session: Session) -> PlantSettings:
    rows = session.exec(select(SettingRow))
    return PlantSettings(**{row.setting: setting_value(row.setting, row.value) for row in rows})
