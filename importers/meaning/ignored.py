"""What a table's ignored columns and hidden rows hold. Some of it cannot be passed over."""

import re
from collections.abc import Iterator

from scope3db.db import MONEY
from scope3db.services.importing import ITEM_COLUMNS, PIECES, Batch, Problem, cell_name, listed, read_measure

from ..layout import qualifiers as q
from ..layout.rows import DataRow
from ..layout.table import Table
from ..reading.grid import shown
from ..values.currencies import codes_of
from ..values.statuses import RowState, state_of
from ..values.text import squash, tidy, words
from ..values.units import is_label

_OF_SOMETHING_ELSE = re.compile(
    r"(?i)weight|size|dimension|volume|length|pack|pay|paid|invoic|bill|credit|tax|freight|class|grade"
)
_A_PRICE_BASE = re.compile(r"(?i)\b(per|(box|pack|bag|carton|case|reel|roll) of) (\d+|hundred|thousand|dozen)\b")
_OF_A_PRICE_BASE = re.compile(r"(?!.*total).*\b(price|cost|preis)\w* .*\b(qty|quantity|basis|base|factor)|pe|peinh")
_OF_AN_OPEN_QUANTITY = re.compile(
    r"(?!.*\b(value|amount|days|weeks|date|age|stock|balance|outstanding$))"
    r".*\b(open|outstanding|remain\w*|rest\w*|offen\w*|(un|not |not yet )(delivered|shipped|received))\b.*"
)
_AN_END = re.compile(r"(?i)\b(cancel+ed|obsolete|discontinued|storniert)\b")


def note_ignored_columns(table: Table, batch: Batch) -> None:
    if extras := {index: text for index, text in table.extras.items() if index not in table.warned_of}:
        names = (
            f"'{text}'" if text else f"column {cell_name(0, index)[:-1]} (no heading)"
            for index, text in sorted(extras.items())
        )
        batch.notes.append(Problem(f"columns ignored: {', '.join(names)}", table.file, table.tab))


def note_hidden_rows(table: Table, rows: list[DataRow], batch: Batch) -> None:
    hidden = table.grid.looks.hidden_rows
    if numbers := sorted({row.number + 1 for row in rows if row.number in hidden}) if hidden else []:
        cause = f"hidden or filtered rows are imported too: {listed(list(map(str, numbers)))}"
        batch.notes.append(Problem(cause, table.file, table.tab))


def check_ignored_columns(table: Table, rows: list[DataRow], currency: str, batch: Batch) -> None:
    for heading in table.qualifying(q.SURCHARGE):
        if any(shown(row.cells[heading.index]).strip("0.,% -") not in ("", "1") for row in rows):
            cause = "this column is not followed; if it adds to the quantity or the price, include it in those"
            batch.warnings.append(table.problem(table.header_row, heading.index, cause))
    for index, heading_text in table.extras.items() if table.sheet.name in (*ITEM_COLUMNS, "suppliers") else ():
        first_rows = {
            text: row.number
            for row in reversed(rows)
            if index < len(row.cells) and (cell := row.cells[index]) != "" and (text := tidy(shown(cell)[:300]))
        }
        if not first_rows:
            continue
        if table.sheet.name == "suppliers":
            if squash(heading_text) == "currency" and any(currency not in codes_of(text) for text in first_rows):
                cause = f"a supplier's currency is not stored; quotes that name none of their own are in {currency}"
                batch.warnings.append(table.problem(table.header_row, index, cause))
        elif name := _holds(table, heading_text, set(first_rows), currency):
            cause = f"this column seems to hold the rows' {name}, but is not headed so; if it does, head it '{name}'"
            cause += (
                f", and if not, leave it out with --map '{heading_text}='" if heading_text else ", and if not, clear it"
            )
            batch.problems.append(table.problem(min(first_rows.values()), index, cause))
        elif table.sheet.name == "bom" and re.search(r"(?i)(valid|effective) (to|until)|end date|expir", heading_text):
            cause = (
                "a bill of materials has no dates, so rows that have ended count too; give those the status obsolete"
            )
            batch.warnings.append(table.problem(table.header_row, index, cause))
        else:
            batch.warnings += list(_remarks(table, index, first_rows))[-3:]


def _headed_like(table: Table, heading: str, texts: set[str]) -> str | None:
    """Name the qualifier that a heading has the words of, if its cells bear that out."""
    spaced, sheet = " ".join(words(heading)), table.sheet.name
    is_based = table.qualifying(q.PRICE_BASE) or not table.has("price")
    if (
        not is_based
        and _OF_A_PRICE_BASE.fullmatch(spaced)
        and texts - {"1"}
        and all(re.fullmatch("10*", t) for t in texts)
    ):
        return "price unit"
    is_followed = table.qualifying(q.OPEN_QUANTITY) or sheet not in ("orders", "purchase_orders")
    if not is_followed and _OF_AN_OPEN_QUANTITY.fullmatch(spaced) and all(text.isdecimal() for text in texts):
        return "open quantity"
    has_status = table.has("status") or table.qualifying(q.STATUS)
    least = RowState.VOID if has_status else RowState.FINISHED
    return "status" if "status" in spaced and any((state_of(text, sheet) or 0) >= least for text in texts) else None


def _holds(table: Table, heading: str, texts: set[str], currency: str) -> str | None:
    """Name the qualifier that a column's cells are, whatever its heading."""
    sheet, lead_time = table.sheet.name, table.headings.get("lead_time_days")
    if _OF_SOMETHING_ELSE.search(heading):
        return None
    if name := _headed_like(table, heading, texts):
        return name
    has_money = any(h.column.unit == MONEY for h in table.headings.values()) or table.has("price")
    has_currency = table.has("currency") or table.qualifying(q.CURRENCY)
    if (
        has_money
        and not has_currency
        and all(codes_of(t) and len(t) != 2 for t in texts)
        and any(currency not in codes_of(t) for t in texts)
    ):
        return "currency"
    if table.has("price") and not table.qualifying(q.PRICE_BASE):
        bases = (
            read_measure(found[1]) for text in texts if (found := re.fullmatch(r"(?i)(?:prices? )?per (.+)", text))
        )
        if any(base and base.count != 1 for base in bases):
            return "price unit"
    if lead_time and not lead_time.unit and "lead_time_days" not in table.unit_columns:
        are_times = all(len(text) > 1 and is_label(text, lead_time.column) for text in texts)
        if are_times and any(text.lower()[0] != "d" for text in texts):
            return "lead time unit"
    if not table.qualifying(q.UNIT) and all(not text[0].isdigit() and read_measure(text) for text in texts):
        units = {
            measure.unit for text in texts if (len(text) > 1 or text.islower()) and (measure := read_measure(text))
        }
        if units & {"mm", "cm", "m", "ft", "g", "kg", "lb", "ml", "l", "m2"} or (PIECES in units and len(units) > 1):
            return "unit"
    states = [state_of(text, sheet) or 0 for text in texts] if len(texts) < 50 else []
    has_status = table.has("status") or table.qualifying(q.STATUS)
    if (
        not has_status
        and states
        and (
            any(_AN_END.fullmatch(t) for t in texts)
            or (all(states) and len(states) > 1 and max(states) >= RowState.FINISHED)
        )
    ):
        return "status"
    return None


def _remarks(table: Table, index: int, first_rows: dict[str, int]) -> Iterator[Problem]:
    is_bare = table.has("price") and not (table.qualifying(q.UNIT) or table.qualifying(q.PRICE_BASE))
    is_bare = is_bare and not getattr(table.headings.get("price"), "unit", "").count("per")
    for text, row in first_rows.items():
        if is_bare and _A_PRICE_BASE.search(text):
            yield table.problem(row, index, "the price is read as that of one; if it is not, add a column price unit")
        elif not table.has("status") and _AN_END.search(text):
            yield table.problem(row, index, "this is not followed; if the row no longer holds, add a column status")
