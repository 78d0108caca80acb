"""Dates as people type them. A time of day is dropped."""

import re
from calendar import monthrange
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta

from scope3db.db import Column

from ..reading.grid import Cell, StyledNumber, shown
from .conventions import CellError, Convention, date_order
from .text import tidy, tidy_figure

_MONTH_NAMES = (
    "january januar janvier enero gennaio januari jänner",
    "february februar février febrero febbraio februari",
    "march märz mrz mars marzo maart",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre diciembre dicembre",
)
_TIME = re.compile(
    r"(?:,? (?:at )?|(?<=\d)t)(?:[01]?\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?"
    r" ?(?:z|[a-z]{3,4})? ?(?:[+-]\d\d:?(?:\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?)[.日]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?) ?([-/.]) ?(\d\d?) ?\2 ?(\d{4}|\d\d)\.?")
_DAY, _MONTH, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[^\W\d]{3,})", r"'?(?P<year>\d{4}|\d\d)"
_NAMED_MONTH = [
    re.compile(pattern)
    for pattern in (
        rf"{_DAY}(?: of | de |[-/. ]*){_MONTH}(?: de |[-/., ]*){_YEAR}",
        rf"{_MONTH}[-/. ]*{_DAY}[-/., ]+{_YEAR}",
        rf"(?P<year>\d{{4}})[-/. ]*{_MONTH}[-/. ]*{_DAY}",
    )
]
_WEEK = r"(?:cw|kw|wk|week|w)\.? ?(?P<week>\d\d?)"
_WEEKS = [re.compile(rf"(?P<year>\d{{4}})[-/ ]?{_WEEK}(?:-(?P<day>[1-7]))?"), re.compile(rf"{_WEEK}[-/., ]+{_YEAR}")]
_MONTHS = [
    re.compile(pattern)
    for pattern in (
        rf"{_MONTH}[-/., ]*{_YEAR}",
        rf"(?P<year>\d{{4}})[-/. ]*{_MONTH}",
        r"(?P<year>20\d\d)(?:[-/.]|[- ]?m)(?P<month>\d\d?)",
        r"(?P<month>\d\d?)[-/.](?P<year>20\d\d)",
    )
]
# A week is its Friday, unless the column holds the first or last day of a span.
_DAYS_OF_WEEKS = {**dict.fromkeys(("start", "valid_from", "known_from"), 1), **dict.fromkeys(("end", "valid_to"), 7)}
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_FIRST_YEAR, _LAST_YEAR = 1970, 2199
_OPEN_ENDED = ("valid_from", "valid_to", "known_from")  # where 1900-01-01 and 9999-12-31 are usual
_NOT_A_DATE = "not a date; write it like 2027-03-25"


def _bare(text: str) -> str:
    return _WEEKDAY.sub("", _TIME.sub("", tidy_figure(text).lower()))


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 80 else 1900)


def _either_way(text: str) -> dict[str, date]:
    readings = {}
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), _year(found[4])
        for order, (day, month) in (("day-first", (first, second)), ("month-first", (second, first))):
            with suppress(ValueError):
                readings[order] = date(year, month, day)
    return readings


def date_votes(text: str) -> list[str]:
    readings = _either_way(_bare(text)) if len(text) < 50 else {}
    return list(readings) if len(readings) == 1 else []


def read_week(text: str, column: Column) -> date | None:
    """Return the day that a calendar week stands for, or None if the text names no week."""
    text = _bare(text)
    if re.fullmatch(_WEEK, text):
        raise CellError("a week needs its year; write it like 2027-W12")
    if not (found := next(filter(None, (pattern.fullmatch(text) for pattern in _WEEKS)), None)):
        return None
    weekday = int(found.groupdict().get("day") or _DAYS_OF_WEEKS.get(column.name, 5))
    try:
        return date.fromisocalendar(_year(found["year"]), int(found["week"]), weekday)
    except ValueError:
        raise CellError("there is no such week") from None


def named_days(cell: Cell) -> tuple[date, date] | None:
    """Return the first and last day of the month, week or day that a heading or a period's cell names."""
    days = _named_days(cell)
    return days if days and _FIRST_YEAR <= days[0].year <= _LAST_YEAR else None


def _named_days(cell: Cell) -> tuple[date, date] | None:
    if isinstance(cell, date):
        day = date(cell.year, cell.month, cell.day)
        return day, day
    text = _bare(cell) if isinstance(cell, str) and len(cell) < 50 else ""
    with suppress(CellError, ValueError):
        if found := next(filter(None, (pattern.fullmatch(text) for pattern in _MONTHS)), None):
            month = found["month"]
            return whole_month(date(_year(found["year"]), int(month) if month.isdecimal() else _month(month), 1))
        if found := next(filter(None, (pattern.fullmatch(text) for pattern in _WEEKS)), None):
            day = date.fromisocalendar(_year(found["year"]), int(found["week"]), 5)
            return day, day
        if _YEAR_FIRST.fullmatch(text) or any(pattern.fullmatch(text) for pattern in _NAMED_MONTH):
            day = _from_text(text, date_order(None), from_1904=False)
            return day, day
    return None


def firsts_of_months(cells: Iterable[Cell], *, from_1904: bool) -> dict[Cell, date]:
    """Read headings such as 01/02/2027 and 01/03/2027, or their serial numbers, as a series of months if they are."""
    readings: dict[Cell, Collection[date]] = {}
    for cell in cells:
        text = _bare(shown(cell)[:50])
        if (
            days := [_from_serial(int(text), from_1904)]
            if re.fullmatch(r"[45]\d{4}", text)
            else _either_way(text).values()
        ):
            readings[cell] = days
    firsts = {cell: day for cell, days in readings.items() for day in days if day.day == 1}
    return firsts if len(firsts) == len(readings) > 1 else {}


def is_month_name(text: str) -> bool:
    with suppress(CellError):
        return len(text) > 2 and bool(_month(text.lower().strip(".")))
    return False


def whole_month(first: date) -> tuple[date, date]:
    return first, first.replace(day=monthrange(first.year, first.month)[1])


def declared_order(remark: str) -> str | None:
    """Return the order of day and month that a heading's remark, such as dd/mm/yyyy, declares."""
    found = re.fullmatch(r"(dd?\W?mm?|tt\W?mm)\W?[yj]+|(mm?\W?dd?)\W?y+", remark.strip().lower())
    return found and ("day-first" if found[1] else "month-first")


def read_date(cell: Cell, column: Column, order: Convention, *, from_1904: bool = False) -> date | None:
    if isinstance(cell, StyledNumber) and not cell.style.percent:
        cell = cell.value
    if isinstance(cell, date):
        day = cell.date() if isinstance(cell, datetime) else cell
    elif isinstance(cell, str):
        if not tidy(cell):
            return None
        day = _from_text(cell, order, from_1904)
    elif isinstance(cell, float | int) and 10_000 <= cell < 1e8:
        day = _from_serial(cell, from_1904) if cell <= 2_958_465 else _from_text(f"{cell:.0f}", order, from_1904)
    else:
        raise CellError(_NOT_A_DATE)
    if not _FIRST_YEAR <= day.year <= _LAST_YEAR:
        means_open = column.name in _OPEN_ENDED or column.blank == "open"
        if not (means_open and day.year in (1899, 1900, 1901, 1904, 2999, 9999)):
            raise CellError(f"this is {day}; a year must be from {_FIRST_YEAR} to {_LAST_YEAR}")
    return day


def _from_serial(serial: float, from_1904: bool) -> date:
    try:
        return (date(1904, 1, 1) if from_1904 else date(1899, 12, 30)) + timedelta(int(serial + 1e-8))
    except OverflowError:
        raise CellError(_NOT_A_DATE) from None


def _from_text(cell: str, order: Convention, from_1904: bool) -> date:
    text = _bare(cell)
    if _SERIAL.fullmatch(text):
        return _from_serial(int(text[:5]), from_1904)
    if found := _YEAR_LAST.fullmatch(text):
        if found[2] == "-" and len(found[4]) == 2 and len(found[1]) == 2 and not order.reason.startswith("--"):
            raise CellError("ambiguous: the year may be first or last; write it with four digits, or give --dates")
        if readings := _either_way(text):
            if found[2] == "." and order.choice is None and len(set(readings.values())) > 1:
                order.reason = "its dots, with which hardly anyone puts the month first"
                order.decided = order.decided or (cell, str(readings["day-first"]))
                return readings["day-first"]
            return order.pick(cell, readings)
        raise CellError("there is no such day")
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in found.groups() if part)
    elif found := next(filter(None, (pattern.fullmatch(text) for pattern in _NAMED_MONTH)), None):
        year, month, day = _year(found["year"]), _month(found["month"]), int(found["day"])
    else:
        raise CellError(_NOT_A_DATE)
    try:
        return date(year, month, day)
    except ValueError:
        raise CellError("there is no such day") from None


def _month(name: str) -> int:
    months = [n for n, names in enumerate(_MONTH_NAMES, 1) if any(full.startswith(name) for full in names.split())]
    if len(months) != 1:
        raise CellError(_NOT_A_DATE)
    return months[0]
