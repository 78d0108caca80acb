"""Checks of price breaks, of quotes' currencies, and of purchases against their quotes."""

import math
from collections.abc import Collection, Iterator
from dataclasses import fields
from datetime import date

from scope3db.db import PlantSettings
from scope3db.db.kinds import RowStatus
from scope3db.grouping import grouped
from scope3db.planning.snapshot import Quote, Snapshot
from scope3db.planning.terms.quotes import QuoteBook, smallest_order

from .records import Key, Problem, key_text, value_text
from .staging import StagedTables


def plant_currency(staged: StagedTables) -> str:
    return str(staged["settings"].get(("currency",), {}).get("value") or PlantSettings.currency)


def breaks_by_quote(staged: StagedTables) -> dict[Key, list[Key]]:
    """Give the keys of each quote's breaks, by rising quantity."""
    return grouped(sorted(staged["price_breaks"], key=lambda key: key[3]), lambda key: key[:3])


def drop_orphaned_breaks(staged: StagedTables) -> None:
    """A quote's breaks go with it."""
    removed = set(staged.removed("quotes"))
    for key in [key for key in staged["price_breaks"] if key[:3] in removed] if removed else ():
        if key not in staged.changes["price_breaks"]:
            staged.put("price_breaks", key, None)


def terms_problems(staged: StagedTables, unread_sheets: Collection[str]) -> Iterator[Problem]:
    if staged.touched("quotes", "price_breaks") and "quotes" not in unread_sheets:
        yield from _broken_ladders(staged)
    if staged.touched("quotes", "exchange_rates", "settings") and "exchange_rates" not in unread_sheets:
        yield from _missing_rates(staged)
    for key, row in staged.written("exchange_rates"):
        if key[0] == plant_currency(staged) and row["rate"] not in (None, 1):
            cause = f"{key[0]} is the plant's currency, so its rate is 1; a rate is the {key[0]} that one unit is worth"
            yield staged.problem("exchange_rates", key, "rate", cause)


def _broken_ladders(staged: StagedTables) -> Iterator[Problem]:
    for quote, keys in breaks_by_quote(staged).items():
        if quote not in staged["quotes"]:
            if (quote[0],) in staged["suppliers"] and (quote[1],) in staged["parts"]:  # else that is the fault
                yield staged.problem("price_breaks", keys[0], None, _no_such_quote(staged, quote))
            continue
        below: tuple[str, Key] = "quotes", quote
        for key in keys:
            lower, price = staged[below[0]][below[1]]["price"], staged["price_breaks"][key]["price"]
            if lower is not None and price is not None and price > lower * (1 + 1e-12):
                cause = (
                    f"prices may not rise with quantity, but {key_text(quote)} would cost {value_text(price)} from "
                    f"{value_text(key[3])} units and {value_text(lower)} below that"
                )
                if key in staged.edits["price_breaks"]:
                    yield staged.problem("price_breaks", key, "price", cause)
                else:
                    yield staged.problem(*below, "price", f"{cause}; give its breaks too, or delete them")
            below = "price_breaks", key


def _no_such_quote(staged: StagedTables, quote: Key) -> str:
    days = sorted(value_text(key[2]) for key in staged["quotes"] if key[:2] == quote[:2])
    if days:
        return f"a break needs the valid_from of its quote, which is {' or '.join(days)}"
    return f"a break belongs to a quote, and {quote[0]} has none for {quote[1]}; add it to the sheet quotes"


def _missing_rates(staged: StagedTables) -> Iterator[Problem]:
    own = plant_currency(staged)
    covered = {None, own, *(currency for currency, _ in staged["exchange_rates"])}
    lacking = (key for key, row in staged["quotes"].items() if row["currency"] not in covered)
    for currency, keys in grouped(lacking, lambda key: staged["quotes"][key]["currency"]).items():
        if removed := [key for key in staged.removed("exchange_rates") if key[0] == currency]:
            cause = f"the last rate of {currency} cannot be removed while quotes use it (such as {key_text(keys[0])})"
            yield staged.problem("exchange_rates", removed[0], None, cause)
        else:
            key = next((key for key in keys if key in staged.changes["quotes"]), keys[0])
            others = f"this and {len(keys) - 1:,} more quotes are" if len(keys) > 1 else "this quote is"
            cause = (
                f"{others} in {currency}, which is not the plant's currency and has no rate; add a row to the sheet "
                f"exchange_rates with the currency {currency} and, as its rate, what 1 {currency} is worth in {own}"
            )
            yield staged.problem("quotes", key, "currency" if "currency" in _columns(staged, key) else "price", cause)


def _columns(staged: StagedTables, key: Key) -> Collection[str]:
    edit = staged.edits["quotes"].get(key)
    return edit.origin.columns if edit else ()


def terms_warnings(staged: StagedTables) -> Iterator[Problem]:
    """Warn where a quote's new price leans on what the file does not say."""
    ladders = breaks_by_quote(staged) if staged.touched("quotes") else {}
    for key, row in staged.written("quotes"):
        before, edit = staged.changes["quotes"][key].before, staged.edits["quotes"].get(key)
        if before is None or edit is None or (before["price"], before["currency"]) == (row["price"], row["currency"]):
            continue
        if row["currency"] and "currency" not in edit.cells:
            yield edit.problem("price", f"the file names no currency, so this is in {row['currency']}, as stored")
        elif before["currency"] != row["currency"] and "price" not in edit.cells:
            yield edit.problem("currency", "the currency changes, but the stored price is not converted")
        elif before["currency"] != row["currency"] and "currency" not in edit.origin.columns:
            old_code, new_code = (found["currency"] or plant_currency(staged) for found in (before, row))
            yield edit.problem("price", f"this is in {new_code}, but the stored quote was in {old_code}")
        if old := [value_text(step[3]) for step in ladders.get(key, ()) if step not in staged.edits["price_breaks"]]:
            yield edit.problem("price", f"the stored breaks of {key_text(key)} still hold, from {' and '.join(old)}")


def quantities_off_terms(staged: StagedTables) -> Iterator[Problem]:
    """Warn where a buyer's edit leaves an open line under its quote's minimum, or with part of a pack."""
    lines = {key: row for key, row in staged.written("purchase_orders") if _is_buyers_edit(staged, key)}
    if not lines:
        return
    quotes = _quote_book(staged, {(row["supplier"], row["part"]) for row in lines.values()})
    for key, row in lines.items():
        if not (quote := quotes.latest(row["supplier"], row["part"], row["ordered_on"] or staged.today())):
            continue
        quantity, pack, least = row["quantity"], quote.pack_size or 1, quote.min_order_quantity or 0
        faults = [f"is below the minimum of {value_text(least)}"] if quantity < least - 1e-9 else []
        if pack > 1 and not math.isclose(quantity / pack, round(quantity / pack)):
            faults.append(f"is not a whole number of packs of {pack}")
        if faults:
            fitting = max(smallest_order(quote), pack * math.ceil(quantity / pack))
            cause = (
                f"{key[0]} is for {value_text(quantity)}, which {' and '.join(faults)}; "
                f"agree that with {quote.supplier}, or order {fitting}"
            )
            yield staged.problem("purchase_orders", key, "quantity", cause)


def _is_buyers_edit(staged: StagedTables, key: Key) -> bool:
    """A new line from anywhere but a report is an order that its supplier has taken already."""
    change, edit = staged.changes["purchase_orders"][key], staged.edits["purchase_orders"].get(key)
    before, after = change.before, change.after
    if not (edit and after and after["quantity"]) or after["status"] in (RowStatus.RECEIVED, RowStatus.CANCELLED):
        return False
    if before is None:
        return edit.origin.report is not None
    return any(before[name] != after[name] for name in ("quantity", "supplier", "part", "ordered_on"))


def _quote_book(staged: StagedTables, sources: Collection[Key]) -> QuoteBook:
    rows = (row for key, row in staged["quotes"].items() if key[:2] in sources)
    quotes = tuple(Quote(**{field.name: row[field.name] for field in fields(Quote)}) for row in rows)
    return QuoteBook(Snapshot(date.min, periods=(), products=(), parts=(), bom=(), quotes=quotes, orders=()))
