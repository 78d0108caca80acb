"""Which column a heading means, and in which unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache

from scope3db.db import Column, Sheet
from scope3db.db.kinds import ColumnKind
from scope3db.services.importing import nearest

from ..values.text import squash, tidy, words
from ..values.units import is_currency, is_unit

ACTION = Column("action", ColumnKind.CHOICE, "Put delete here to remove the row.", choices=("delete", "add", "update"))
_CODE_SUFFIXES = ("id", "code", "no", "nr", "num", "number", "#", "ref")
# These may as well mean something else, so they give way to any other heading for the same column.
_WEAK = {squash(name) for name in ("description", "units", "code", "id", "type", "date", "from", "to")}
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]?")
_SAYS_NOTHING = re.compile(
    r"required|optional|text|code|id|key|no\.?|number|date|s|\*|[ymdtj]{1,4}(\W?[ymdtj]{1,4}){2}|"
)


@dataclass(frozen=True)
class Heading:
    index: int
    text: str
    column: Column
    remark: str = ""  # a unit, or whatever else stood in brackets
    own_name: bool = False  # the column's own name, not a synonym
    weak: bool = False
    mapped: bool = False

    @property
    def unit(self) -> str:
        return "" if _SAYS_NOTHING.fullmatch(self.remark.lower()) else self.remark


@dataclass
class Mappings:
    """The user's word on what headings mean: each heading's column, or nothing to ignore it."""

    columns: Mapping[str, str]
    used: set[str] = field(default_factory=set)

    def source_for(self, text: str) -> str | None:
        return next((source for source in self.columns if squash(source) == squash(text)), None)


@cache
def _aliases(sheet: Sheet) -> dict[str, Column]:
    columns = (*sheet.columns, ACTION)
    aliases = {squash(column.name): column for column in columns}
    for column in columns:
        for synonym in column.synonyms:
            aliases.setdefault(squash(synonym), column)
    for column in (column for column in columns if column.kind == ColumnKind.CODE):
        for name in (column.name, *column.synonyms):
            for suffix in _CODE_SUFFIXES:
                aliases.setdefault(squash(f"{name} {suffix}"), column)
        if sheet.key == (column.name,):
            aliases |= {"code": column, "id": column}
    return aliases


@lru_cache(maxsize=20_000)
def _recognise(sheet: Sheet, text: str) -> Heading | None:
    aliases = _aliases(sheet)
    remarks = [remark.strip() for remark in _BRACKETS.findall(text)]
    base = _BRACKETS.sub(" ", text)
    parts = words(base)
    splits = [(base, "")]
    splits += [(" ".join(parts[:cut]), " ".join(parts[cut:])) for cut in range(len(parts) - 1, 0, -1)]
    if len(parts) > 1 and is_currency(parts[0]):
        splits.append((" ".join(parts[1:]), parts[0]))
    for name, unit in splits:
        column = aliases.get(squash(name))
        if unit == "unit" and "/" not in base:  # "Price unit" is a column of units, "Price/unit" one of prices
            continue
        if column and (not unit or (column.is_numeric and is_unit(unit))):
            remark = " ".join(filter(None, (unit, *remarks)))
            return Heading(0, text, column, remark, squash(name) == squash(column.name), squash(name) in _WEAK)
    return None


def recognise(sheet: Sheet, index: int, text: str, mappings: Mappings) -> Heading | None:
    found = _recognise(sheet, text)
    if (source := mappings.source_for(text)) is not None:
        if not mappings.columns[source]:
            return None
        if target := _recognise(sheet, mappings.columns[source]):
            stated = [remark for remark in (*_BRACKETS.findall(text), *words(text)[1:][-1:]) if is_unit(remark)]
            unit = target.remark or (stated[0] if stated and target.column.is_numeric else "")
            return replace(target, index=index, text=text, remark=unit, weak=False, mapped=True)
    return found and replace(found, index=index)


def near_miss(sheet: Sheet, text: str, missing: list[str], cutoff: float = 0.8) -> str | None:
    """Find the missing column that a heading is nearly named after."""
    aliases = {alias: column.name for alias, column in _aliases(sheet).items() if column.name in missing}
    return aliases.get(nearest(squash(_BRACKETS.sub(" ", tidy(text))), aliases, cutoff) or "")


def named_within(sheet: Sheet, text: str, missing: list[str]) -> str | None:
    """Find the missing column that some of a heading's words name, as in 'New price'."""
    parts = words(text)[:8]
    runs = (squash(" ".join(parts[start:end])) for start in range(len(parts)) for end in range(len(parts), start, -1))
    named = (column.name for run in runs if run not in _WEAK and (column := _aliases(sheet).get(run)))
    return next((name for name in named if name in missing), None)
