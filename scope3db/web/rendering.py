"""Templates, and the words and lists that they are given. All text is escaped."""

import math
import re
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar
from urllib.parse import quote, urlencode

import jinja2
from starlette.responses import HTMLResponse, Response

from scope3db import words
from scope3db.reports import labels
from scope3db.reports.toolkit.style import Currency
from scope3db.services.purchasing.actions import outstanding, stamp_of

Listed = TypeVar("Listed")
PAGE_SIZE = 50
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# The importer's advice names the flags of the command line. On the page, each is a choice.
_FLAGS = {
    r"give --as (TABLE(: .*)?|'[^']*=TABLE')": "choose its table under “How to read it”",
    r"(give|with) --map '.*?=[^']*'": "choose under “How to read it”",
    r"give --set (\w+)=[A-Z]+": r"enter the \1 under “How to read it”",
    r"give --create": "tick “Add unknown parts and suppliers”",
    r"with --replace": "with “Remove what the file lacks” ticked",
    r"give --decimal \w+( or --decimal \w+)?": "choose the decimal mark under “How to read it”",
    r"give --dates( [\w-]+ or --dates [\w-]+)?": "choose the order of dates under “How to read it”",
    r", as in --encoding \w+": " under “How to read it”",
    r"a later --as-of": "a later day",
    r" `scope3db \w+` lists them\.": "",
}


@dataclass(frozen=True)
class Paged(Generic[Listed]):
    rows: Sequence[Listed]
    number: int
    total: int
    size: int = PAGE_SIZE

    @property
    def last(self) -> int:
        return max(1, math.ceil(self.total / self.size))


def page_of(rows: Sequence[Listed], number: int, size: int = PAGE_SIZE) -> Paged[Listed]:
    number = max(1, min(number, math.ceil(len(rows) / size)))
    return Paged(rows[(number - 1) * size : number * size], number, len(rows), size)


def searched(rows: Iterable[Listed], search: str, texts: Callable[[Listed], Iterable[object]]) -> list[Listed]:
    """Keep the rows that have every word of the search in some of their texts."""
    if not (wanted := search.casefold().split()):
        return list(rows)
    joined = ((row, " ".join(str(text) for text in texts(row) if text).casefold()) for row in rows)
    return [row for row, text in joined if all(word in text for word in wanted)]


def link(path: str, /, **query: object) -> str:
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


def without_flags(text: object) -> str:
    text = str(text)
    for flag, choice in _FLAGS.items():
        text = re.sub(flag, choice, text)
    return text


def download(name: str, write: Callable[[Path], object]) -> Response:
    """Send the workbook that `write` puts at a path. The name may hold users' text."""
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder) / "book.xlsx")
        content = path.read_bytes()
    name = re.sub(r"[^\w.-]+", "-", name).strip("-.")[:100] + ".xlsx"
    ascii_name = re.sub(r"[^ -~]", "_", name)
    disposition = f"attachment; filename=\"{ascii_name}\"; filename*=UTF-8''{quote(name)}"
    return Response(content, media_type=_XLSX, headers={"Content-Disposition": disposition})


def _exact(figure: float | None) -> str:
    return "" if figure is None else f"{figure:.15g}"


_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {
    "on": words.on,
    "day": words.day_and_month,
    "amount": lambda quantity: f"{quantity:,.10g}",
    "number": words.number,
    "money": words.money,
    "counted": words.count,
    "percent": words.percent,
    "listing": words.listing,
    "exact": _exact,
    "whole_amount": lambda value: f"{value:,.0f}" if value is not None and math.isfinite(value) else "–",
    "without_flags": without_flags,
}
_TEMPLATES.globals |= {
    "link": link,
    "between": words.between,
    "number": words.number,
    "pairs": lambda names: [(name, name) for name in names],
    "labels": labels,
    "Currency": Currency,
    "stamp_of": stamp_of,
    "outstanding": outstanding,
}


def render(template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    return HTMLResponse(_TEMPLATES.get_template(f"{template}.html").render(values), status)
