"""The values of settings, as the text that is stored."""

import re
from datetime import datetime, time, timedelta
from decimal import Decimal
from zoneinfo import available_timezones

from scope3db.db import SETTINGS, Column, setting_text
from scope3db.db.kinds import ColumnKind
from scope3db.services.importing import nearest

from ..reading.grid import Cell, shown
from .conventions import CellError, Convention
from .currencies import currency_code
from .numbers import read_number
from .text import read_choice, squash, tidy
from .units import unit_factor

_BY_SQUASHED_NAME = {squash(name): column for name, column in SETTINGS.items()}
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_SETS = {"weekdays": "mon-fri", **dict.fromkeys(("all", "any", "daily", "every day"), "mon-sun")}


def setting_column(name: str) -> tuple[Column, Decimal | None]:
    """Find the setting of this name, and the factor of any unit in brackets after the name."""
    base, _, unit = name.rstrip(") ").partition("(")
    if column := _BY_SQUASHED_NAME.get(squash(base)):
        return column, unit_factor(unit, column, "") if unit else None
    close = nearest(name, SETTINGS, cutoff=0.5)
    raise CellError("unknown setting; " + (f"did you mean '{close}'?" if close else f"there are {', '.join(SETTINGS)}"))


def read_setting(name: str, cell: Cell, mark: Convention, currency: str) -> str | None:
    """Read a setting's value as the text to store, or as None where the cell restores the default."""
    column, factor = setting_column(name)
    text = tidy(shown(cell))
    if not text or (column.blank and text.lower() in ("none", "unlimited", "default", column.blank)):
        return None
    match column.name, column.kind:
        case "company" | "address", _:
            return text
        case "currency", _:
            return currency_code(text)
        case "timezone", _:
            return _timezone(text)
        case "working_days", _:
            return read_weekdays(cell)
        case "nightly_at", _:
            return setting_text(_time_of_day(cell))
        case _, ColumnKind.CHOICE:
            return read_choice(cell, column)
    return setting_text(read_number(cell, column, mark, currency, factor))


def _timezone(text: str) -> str:
    zones = {zone.lower(): zone for zone in available_timezones()}
    if zone := zones.get(text.lower().replace(" ", "_")):
        return zone
    cities = {zone.rpartition("/")[2]: zone for zone in sorted(zones.values())}
    close = nearest(text, zones.values(), cutoff=0.8) or cities.get(nearest(text, cities) or "")
    raise CellError("unknown time zone; " + (f"did you mean '{close}'?" if close else "name one like Europe/Berlin"))


def read_weekdays(cell: Cell) -> str | None:
    if not (text := tidy(shown(cell))):
        return None

    def number(name: str) -> int:
        days = [day for day, full in enumerate(_DAY_NAMES) if full.startswith(name) or name == f"{full}s"]
        if len(days) != 1:
            raise CellError("name the days like Mon Tue Wed, or Mon-Fri")
        return days[0]

    days: set[int] = set()
    text = _DAY_SETS.get(text.lower(), text)
    ranges = re.sub(r"\s*[-–]\s*| to | through ", "-", text.lower().replace(".", ""))
    for part in re.split(r"(?:[\s,;/&+]|\band\b)+", ranges.strip(" ,;")):
        first, _, last = part.partition("-")
        start = number(first)
        days.update((start + step) % 7 for step in range((number(last or first) - start) % 7 + 1))
    return setting_text(tuple(sorted(days)))


def _time_of_day(cell: Cell) -> time:
    if isinstance(cell, datetime) and cell.year <= 1904:
        cell = cell.time()
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, timedelta):
        cell = cell / timedelta(days=1)
    if isinstance(cell, float) and 0 <= cell < 1:  # a spreadsheet's time is a share of a day
        return time(*divmod(round(cell * 24 * 60) % (24 * 60), 60))
    found = re.fullmatch(r"(\d\d?)(?:[:h](\d\d))?(?::00)? ?(?:([ap])\.?m\.?)?", tidy(shown(cell)).lower())
    if found and int(found[1]) <= (12 if found[3] else 23) and int(found[2] or 0) < 60:
        hour = int(found[1]) % 12 + 12 * (found[3] == "p") if found[3] else int(found[1])
        return time(hour, int(found[2] or 0))
    raise CellError("not a time of day; write it like 02:00")
