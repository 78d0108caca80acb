"""Which column a heading means, and in which unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache

from scope3db.db import MONEY, SHEETS, Column, Sheet
from scope3db.db.kinds import ColumnKind
from scope3db.services.importing import nearest

from ..values.currencies import is_currency
from ..values.text import squash, tidy, words
from ..values.units import is_label, is_unit
from .qualifiers import PRICE_BASE, qualifier_named

ACTION = Column("action", ColumnKind.CHOICE, "Put delete here to remove the row.", choices=("delete", "add", "update"))
_CODE_SUFFIXES = ("id", "code", "no", "nr", "num", "number", "#", "ref")
# These may as well mean something else, so they give way to any other heading for the same column.
_WEAK = {
    squash(name)
    for name in ("description", "units", "code", "id", "type", "date", "from", "to", "month", "quarter", "state")
}
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]?")
_SAYS_NOTHING = re.compile(
    r"required|optional|text|code|id|key|items|lines|no\.?|number|date|s|\*|[ymdtj]{1,4}(\W?[ymdtj]{1,4}){2}|"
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
    """The user's word on a table: each heading's column, or nothing to ignore it."""

    columns: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, str] = field(default_factory=dict)  # the values of columns that a sheet lacks
    saved_constants: Mapping[str, str] = field(default_factory=dict)  # these give way to the sheet's own titles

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
    if squash(base) not in aliases and qualifier_named(sheet, base) is PRICE_BASE:  # "Price qty" holds no price
        return None
    parts = words(base.replace("/", " per "))
    splits = [(base, "")]
    splits += [(" ".join(parts[:cut]), " ".join(parts[cut:])) for cut in range(len(parts) - 1, 0, -1)]
    if len(parts) > 1 and is_currency(parts[0]):
        splits.append((" ".join(parts[1:]), parts[0]))
    for name, unit in splits:
        column = aliases.get(squash(name))
        if unit in ("unit", "units"):  # "Lead time unit" is a column of units
            continue
        if column and (not unit or (column.is_numeric and is_unit(unit))):
            remark = " ".join(filter(None, (_with_capital_m(unit, text), *remarks))) or "each" * name.lower().endswith(
                "each"
            )
            return Heading(0, text, column, remark, squash(name) == squash(column.name), squash(name) in _WEAK)
    return None


def _with_capital_m(unit: str, text: str) -> str:
    """It may be a thousand, which a small one never is."""
    return re.sub(r"\bm\b", "M", unit) if re.search(r"(?<![A-Za-z])M(?![A-Za-z])", text) else unit


def recognise(sheet: Sheet, index: int, text: str, mappings: Mappings) -> Heading | None:
    found = _recognise(sheet, text)
    if (source := mappings.source_for(text)) is not None:
        if not mappings.columns[source]:
            return None
        if target := column_called(sheet, mappings.columns[source]):
            unit = target.remark or _with_capital_m(_unit_within(text, target.column), text)
            return replace(target, index=index, text=text, remark=unit, weak=False, mapped=True)
    return found and replace(found, index=index)


def column_called(sheet: Sheet, name: str) -> Heading | None:
    """Find the column, or the qualifier, that an option names."""
    qualifier = qualifier_named(sheet, name)
    return _recognise(sheet, name) or (Heading(0, name, qualifier, "%" * ("%" in name)) if qualifier else None)


def _unit_within(text: str, column: Column) -> str:
    """Pick out what a heading in any words says of its unit, so that mapping it loses none of that."""
    if not column.is_numeric:
        return ""
    if stated := [remark for remark in _BRACKETS.findall(text) if is_unit(remark) and not is_label(remark, column)]:
        return str(stated[0])
    parts, found = words(text.replace("/", " per "))[:20], []
    start = 0
    while start < len(parts):
        runs = (" ".join(parts[start:end]) for end in range(len(parts), start, -1))
        # A letter or two may be anything, unless it ends the heading.
        run = next(
            (r for r in runs if is_label(r, column) and (len(r) > 2 or not r.isalpha() or start == len(parts) - 1)), ""
        )
        rest = " ".join(parts[start:])
        if not run and re.match(r"(per|pro|je) \d|(thousand|000|k$)" + r"|per \w" * (column.unit == MONEY), rest):
            run = rest  # it will be refused
        found.append(run)
        start += len(run.split()) or 1
    if not any(found) and len(parts) > 1 and is_unit(parts[-1]) and parts[-1] not in ("no", "qty", "item"):
        return parts[-1]
    return " ".join(filter(None, found))


def is_heading_word(text: str) -> bool:
    """Tell whether the text heads a column in any table, ours or not."""
    return squash(_BRACKETS.sub(" ", text)) in _heading_words()


@cache
def _heading_words() -> set[str]:
    common = (
        "phone,telephone,email,e-mail,contact,contact name,fax,city,notes,comments,remarks,website,role,total,owner"
    )
    return {*(alias for sheet in SHEETS.values() for alias in _aliases(sheet)), *map(squash, common.split(","))}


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
