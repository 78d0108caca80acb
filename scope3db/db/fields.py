"""The field dictionary: how a table's columns are declared, once, as the sheet that users see.

The database's constraints, the importer's checks, the template and the column reference all derive from it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import combinations
from typing import Any, TypedDict, TypeVar, Unpack

import sqlalchemy as sa
from sqlmodel import Field, SQLModel

from .kinds import ColumnKind

Row = Mapping[str, Any]
Model = TypeVar("Model", bound=type[SQLModel])

# Set here because every table module imports this one first. Migrations can only alter a constraint that has a name.
SQLModel.metadata.naming_convention = {
    "pk": "pk_%(table_name)s",
    "fk": "fk_%(table_name)s_%(column_0_N_name)s",
    "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    "ix": "ix_%(table_name)s_%(column_0_N_name)s",
}

MONEY = "money"  # the unit that stands for the `currency` setting
KINDS_BY_TYPE: Mapping[type, ColumnKind] = {float: ColumnKind.NUMBER, int: ColumnKind.WHOLE, date: ColumnKind.DATE}


class Details(TypedDict, total=False):
    unit: str
    blank: str
    refers: tuple[str, ...]
    also: tuple[str, ...]
    choices: tuple[str, ...]
    minimum: float
    above: float
    maximum: float
    synonyms: tuple[str, ...]
    free_text: bool
    in_key: bool


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    kind: ColumnKind
    meaning: str
    required: bool = False
    in_key: bool = False
    unit: str = ""
    blank: str = ""  # what an empty cell means
    refers: tuple[str, ...] = ()  # the sheets that define this column's codes
    also: tuple[str, ...] = ()  # codes that need no such row
    choices: tuple[str, ...] = ()
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    synonyms: tuple[str, ...] = ()

    @property
    def is_numeric(self) -> bool:
        return self.kind in (ColumnKind.NUMBER, ColumnKind.WHOLE)


@dataclass(frozen=True)
class Rule:
    """A condition between a row's columns, stated for the database and for the importer."""

    name: str
    column: str  # where a breach is reported
    cause: str
    sql: str
    holds: Callable[[Row], bool]


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    meaning: str
    table: sa.Table = field(repr=False)
    columns: tuple[Column, ...] = field(repr=False)
    needed: bool = False  # to plan at all
    synonyms: tuple[str, ...] = ()
    rules: tuple[Rule, ...] = ()

    @cached_property
    def key(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns if column.in_key)

    @cached_property
    def by_name(self) -> Mapping[str, Column]:
        return {column.name: column for column in self.columns}


# In the order declared, so that a sheet comes after those it refers to.
SHEETS: dict[str, Sheet] = {}


def _field(meaning: str, details: Details, *, soft: bool = False, **options: Any) -> Any:
    refers = details.get("refers", ())
    if len(refers) == 1 and not soft and "also" not in details:
        options["foreign_key"] = f"{refers[0]}.{SHEETS[refers[0]].key[0]}"
    extras = {"info": {"meaning": meaning, **details}, "autoincrement": False}
    return Field(description=meaning, sa_column_kwargs=extras, **options)


def key(meaning: str, *, soft: bool = False, **details: Unpack[Details]) -> Any:
    """Declare a column of the primary key. A `soft` reference is checked on import but is no foreign key."""
    details["in_key"] = True
    return _field(meaning, details, soft=soft, primary_key=True)


def required(meaning: str, *, soft: bool = False, sa_type: Any = None, **details: Unpack[Details]) -> Any:
    return _field(meaning, details, soft=soft, **({"sa_type": sa_type} if sa_type else {}))


def optional(meaning: str, *, soft: bool = False, **details: Unpack[Details]) -> Any:
    return _field(meaning, details, soft=soft, default=None)


def not_before(later: str, earlier: str) -> Rule:
    return Rule(
        f"{later}_not_before_{earlier}",
        later,
        f"{later} is before {earlier}",
        f'"{later}" >= "{earlier}"',
        lambda row: row[later] is None or row[earlier] is None or row[later] >= row[earlier],
    )


def sheet(
    meaning: str, *, needed: bool = False, synonyms: tuple[str, ...] = (), rules: tuple[Rule, ...] = ()
) -> Callable[[Model], Model]:
    """Make a table a sheet. Columns declared with a plain `Field` are bookkeeping that users never see."""

    def register(model: Model) -> Model:
        table = SQLModel.metadata.tables[str(model.__tablename__)]
        columns = tuple(_describe(column) for column in table.columns if "meaning" in column.info)
        SHEETS[table.name] = described = Sheet(table.name, meaning, table, columns, needed, synonyms, rules)
        _add_checks(described)
        if any(not table.c[name].primary_key for name in described.key):
            _add_unique_key(described)
        return model

    return register


def _describe(column: sa.Column[Any]) -> Column:
    details = dict(column.info)
    free_text = details.pop("free_text", False)
    kind = ColumnKind.CHOICE if "choices" in details else ColumnKind.TEXT if free_text else ColumnKind.CODE
    if not isinstance(column.type, sa.TypeDecorator):
        kind = KINDS_BY_TYPE.get(column.type.python_type, kind)
    if kind in (ColumnKind.NUMBER, ColumnKind.WHOLE) and "above" not in details:
        details.setdefault("minimum", 0)
    return Column(name=column.name, kind=kind, required=not column.nullable, **details)


def _add_checks(sheet: Sheet) -> None:
    checks = {rule.name: rule.sql for rule in sheet.rules}
    for column in sheet.columns:
        limits = ((">=", column.minimum), (">", column.above), ("<=", column.maximum))
        terms = [f'"{column.name}" {sign} {limit:g}' for sign, limit in limits if limit is not None]
        if column.choices:
            terms.append(f'"{column.name}" IN ({", ".join(map(repr, column.choices))})')
        if terms:
            checks[column.name] = " AND ".join(terms)
    for name, sql in checks.items():
        sheet.table.append_constraint(sa.CheckConstraint(sql, name=f"ck_{sheet.name}_{name}"))


def _add_unique_key(sheet: Sheet) -> None:
    """SQL takes two NULLs as different, so each way of leaving key columns blank has a partial index of its own."""
    may_be_blank = [name for name in sheet.key if not sheet.by_name[name].required]
    for count in range(len(may_be_blank) + 1):
        for blanks in combinations(may_be_blank, count):
            where = sa.text(" AND ".join(f"{name} IS NULL" for name in blanks)) if blanks else None
            sa.Index(
                f"uq_{sheet.name}_" + ("_".join(("blank", *blanks)) if blanks else "key"),
                *(sheet.table.c[name] for name in sheet.key if name not in blanks),
                unique=True,
                sqlite_where=where,
                postgresql_where=where,
            )
