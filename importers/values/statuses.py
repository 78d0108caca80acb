"""The words that ERP systems and people have for the state of a row."""

import re
from datetime import date
from enum import IntEnum
from functools import lru_cache

from ..reading.grid import Cell, shown
from .conventions import CellError
from .text import words


class RowState(IntEnum):
    """Where a row has several statuses, the highest holds."""

    PROPOSED = 1
    OPEN = 2
    PARTLY = 3
    FINISHED = 4
    VOID = 5


_FULLY = r"((fully|completely|all) )?"
_OPEN = (
    r"open(ed)?( order)?|new|active|(re)?confirmed|acknowledged|accepted|approved|released|firm(ed)?|booked|entered|"
    r"created|ordered|on order|sent|issued|placed|submitted|in (progress|process|production|work)|processing|"
    r"wip|started|scheduled|(on )?back ?order(ed)?|late|overdue|delayed|on (time|track)|outstanding|"
    r"(un|not |not yet )(shipped|delivered|received|started|fulfilled)|allocated|picked|packed|ready( to ship)?|"
    r"(sales|purchase) order|pending|(awaiting|pending|waiting for) (receipt|delivery|shipment|shipping|fulfil+ment|"
    r"parts|material|stock|production|confirmation)|to (deliver|receive|ship)( and bill)?|offen|bestätigt|freigegeben"
)
_PARTLY = (
    r"(.+ )?(part(ial|ially|ly)?)( (received|shipped|delivered|fulfilled|delivery|receipt|complete|billed|invoiced))?"
)
_FINISHED = (
    rf"{_FULLY}(closed|completed?|done|finished|fulfil+ed|delivered|received)( in full)?|goods received|fully billed|"
    r"to bill|pending bill(ing)?|erledigt|geliefert|abgeschlossen"
)
_LEFT = rf"{_FULLY}(shipped|d[ie]spatched)( in full)?|in transit"
_CANCELLED = r"cancel+ed|cancel|cxl|void(ed)?|deleted|rejected|declined|withdrawn|lost|storniert|annulée?"
_UNUSABLE = (
    rf"{_CANCELLED}|obsolete|inactive|expired|superseded|replaced|discontinued|blocked|disabled|archived|removed|"
    r"invalid|not valid|dnp|do not (use|populate|place|fit)|not fitted|quarantined?|scrap(ped)?|damaged|defective|"
    r"(on |qa |qc |quality )?hold|gesperrt"
)
_USABLE = (
    rf"{_OPEN}|valid|current|ok(ay)?|good|available|unrestricted|preferred|standard|production|in use|final|live|yes|"
    r"quoted|received|awarded|selected|counted|checked|verified|(in|out of|low|no) stock|low|reorder( \w+)?|fitted"
)
_OF_ORDERS = {RowState.OPEN: _OPEN, RowState.PARTLY: _PARTLY, RowState.FINISHED: _FINISHED, RowState.VOID: _CANCELLED}
_OF_LEDGER = {RowState.PROPOSED: "proposed", **_OF_ORDERS}
_WORDS: dict[str, dict[RowState, str]] = {
    # A sales order that is "received" may as well be a new one.
    "orders": _OF_ORDERS
    | {RowState.OPEN: f"{_OPEN}|planned"}
    | {RowState.FINISHED: rf"(?!received$)({_FINISHED})|{_LEFT}|{_FULLY}(invoiced|billed)"},
    # What a supplier has shipped is yet to come.
    "purchase_orders": _OF_LEDGER | {RowState.OPEN: rf"{_OPEN}|{_LEFT}"},
    "production": {state: pattern for state, pattern in _OF_LEDGER.items() if state != RowState.PARTLY},
    "shipments": _OF_LEDGER | {RowState.FINISHED: rf"{_FINISHED}|{_LEFT}", RowState.PARTLY: "(?!)"},
}
_OF_OTHERS = {RowState.OPEN: _USABLE, RowState.VOID: _UNUSABLE}
_YES, _NO = ("yes", "y", "true", "x", "1", "ja", "✓", "✔", "l"), ("no", "n", "false", "0", "nein", "-", "")


@lru_cache(maxsize=1024)
def state_of(text: str, sheet: str) -> RowState | None:
    """Return what a status means in this sheet, or None for a word that is not known or not clear."""
    plain = " ".join(words(re.sub(r"^\d+ ?[-.:)] ?(?=\D)", "", text[:60])))  # "30 - Released"
    patterns = () if "?" in text else _WORDS.get(sheet, _OF_OTHERS).items()
    return next((state for state, pattern in patterns if re.fullmatch(pattern, plain)), None)


def stored_status(state: RowState, sheet: str) -> str:
    if state == RowState.FINISHED:
        return {"orders": "closed", "purchase_orders": "received"}.get(sheet, "done")
    usual = "open" if sheet == "orders" else "released"
    return {RowState.PROPOSED: "proposed", RowState.VOID: "cancelled"}.get(state, usual)


def is_flag(cell: Cell) -> bool:
    return isinstance(cell, date) or shown(cell).strip().lower() in (*_YES, *_NO)


def read_flag(cell: Cell, word: str) -> bool:
    """Read a column such as Cancelled, which holds a tick, a day or that word where it applies."""
    text = shown(cell).strip().lower()
    if text in _NO:
        return False
    if text in (*_YES, word) or isinstance(cell, date) or re.fullmatch(r"\d+([-/.])\w+\1\d+.*", text):
        return True
    raise CellError(f"this does not say whether the row is {word}; write yes or no")
