"""Warnings of what is legal but likely wrong."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import islice

from scope3db.db import PlantSettings, Row

from ..ledger.plant import plan_in_force
from .comebacks import doubled_rows, replaced_rows, rows_brought_back
from .factory import factory_warnings
from .measures import PIECES, any_measure
from .names import listed
from .records import Key, Problem, key_text, value_text
from .replacing import old_lines_left
from .staging import StagedTables
from .terms import quantities_off_terms, terms_warnings

SEVERAL_TIMES = 3
_MOST_OF_A_KIND = 20
_PERCENTS = ("on_time_percent", "outage_percent")
_WATCHED = {
    "quotes": ("price", "lead_time_days"),
    "products": ("price",),
    "orders": ("price", "quantity"),
    "purchase_orders": ("price", "quantity"),
}


def find_warnings(staged: StagedTables) -> list[Problem]:
    doubts: list[Problem] = []
    doubts += doubled_rows(staged)  # each costs money, so none is cut off
    kinds = replaced_rows, rows_brought_back, _leaps, _outdated_quotes, _bills_of_materials, _missing_lanes
    more = _odd_values, _odd_percentages, factory_warnings, terms_warnings, quantities_off_terms, old_lines_left
    for kind in (*kinds, *more):
        found = kind(staged)
        doubts += islice(found, _MOST_OF_A_KIND)
        if rest := sum(1 for _ in found):
            doubts.append(Problem(f"… and {rest:,} more warnings like these"))
    return doubts


def _dated_quotes(staged: StagedTables) -> dict[Key, list[date]]:
    days: dict[Key, list[date]] = defaultdict(list)
    for supplier, part, valid_from in staged["quotes"]:
        if valid_from:
            insort(days[supplier, part], valid_from)
    return days


def _leaps(staged: StagedTables) -> Iterator[Problem]:
    dated = _dated_quotes(staged) if staged.changes["quotes"] else {}

    def quote_before(key: Key) -> Row | None:
        days = dated[key[:2]]
        earlier = days[place - 1] if (place := bisect_left(days, key[2])) else None
        return staged["quotes"].get((*key[:2], earlier))

    for sheet, columns in _WATCHED.items():
        for key, row in staged.written(sheet):
            before = staged.changes[sheet][key].before
            if before is None and sheet == "quotes" and row["valid_from"]:
                before = quote_before(key)
            for column in columns if before else ():
                old, new = (before or {})[column], row[column]
                if old is None or new is None or old == new or max(old, new) < SEVERAL_TIMES * min(old, new):
                    continue
                if column == "price" or abs(new - old) > 2:  # 1 day to 3 is no slip of the pen
                    times = f"{new / old:.3g} times what it was" if old and new else "far from what it was"
                    cause = f"{column} of {key_text(key)} is {times}: {value_text(old)} -> {value_text(new)}"
                    yield staged.problem(sheet, key, column, cause)


def _outdated_quotes(staged: StagedTables) -> Iterator[Problem]:
    """A price list without dates does not replace the dated quotes that are already stored."""
    undated = [key for key, _ in staged.written("quotes") if key[2] is None]
    dated = _dated_quotes(staged) if undated else {}
    for key in undated:
        if key[:2] in dated and "valid_from" not in staged.edits["quotes"][key].cells:
            cause = f"this quote holds only until the stored one from {min(dated[key[:2]])}; give it a valid_from"
            yield staged.problem("quotes", key, "price", cause)


def _bills_of_materials(staged: StagedTables) -> Iterator[Problem]:
    if not staged.touched("products", "parts", "bom", "quotes", "orders") or not staged["bom"]:
        return
    parts_of = defaultdict(list)
    for product, part in staged["bom"]:
        parts_of[product].append(part)
    needed: set[str] = set()
    ordered = {order["product"] for order in staged["orders"].values() if order["status"] in (None, "open")}
    spares = {code for code in ordered if (code,) in staged["parts"]}
    needed |= spares
    waiting = [*spares, *(product for (product,) in staged["products"])]
    while waiting:
        found = set(parts_of.get(waiting.pop(), ())) - needed
        needed |= found
        waiting += found
    first_day = _first_day_to_plan(staged)
    quoted, eligible = set(), set()
    for quote in staged["quotes"].values():
        floor = staged["parts"][quote["part"],]["min_quality"] or 0
        quoted.add(quote["part"])
        if (quote["quality"] is None or quote["quality"] >= floor) and (quote["valid_to"] or date.max) >= first_day:
            eligible.add(quote["part"])
    bought = needed - parts_of.keys()
    phantoms = {part for (part,), row in staged["parts"].items() if part in parts_of and not row["build_days"]}
    for codes, cause in (
        (bought - quoted, "needed, but with no quote, so no eligible supplier"),
        (bought & quoted - eligible, "needed, but with no eligible quote (all below min_quality, or expired)"),
        (
            quoted & phantoms,
            "a quote for a sub-assembly without build_days is ignored, and its parts are bought instead",
        ),
        (ordered - spares - parts_of.keys(), "ordered, but with no rows in bom, so built from nothing"),
    ):
        if codes:
            yield Problem(f"{cause}: {listed(sorted(codes), 20)}")


def _first_day_to_plan(staged: StagedTables) -> date:
    if run := plan_in_force(staged.session):
        return run.as_of
    return min((period["start"] for period in staged["periods"].values()), default=staged.today())


def _missing_lanes(staged: StagedTables) -> Iterator[Problem]:
    for party, dealings in (("supplier", "quotes"), ("customer", "orders")):
        if staged.touched(f"{party}s", f"{party}_lanes", dealings) and staged[f"{party}_lanes"]:
            without = {code for (code,) in staged[f"{party}s"]} - {code for code, _ in staged[f"{party}_lanes"]}
            if without:
                cause = f"other {party}s have lanes, but these have no lane, so no transit time, freight or carbon"
                yield Problem(f"{cause}: {listed(sorted(without), 20)}")


def _odd_percentages(staged: StagedTables) -> Iterator[Problem]:
    figures = [
        ("suppliers", key, name, name, row[name])
        for key, row in staged.written("suppliers")
        for name in _PERCENTS
        if row[name] != (staged.changes["suppliers"][key].before or {}).get(name)
    ]
    figures += [("settings", key, "value", key[0], row["value"]) for key, row in staged.written("settings")]
    for sheet, key, column, name, value in figures:
        if value is None or name not in (*_PERCENTS, "service_level"):
            continue
        figure = float(value)
        if name == "service_level":
            if 0 < figure < 0.5:
                yield staged.problem(sheet, key, column, f"this lets {1 - figure:.0%} of orders be late")
        elif 0 < figure < 1 or (figure == 1 and name == "on_time_percent"):
            cause = f"{name} is {figure:g} in 100; for {figure:.0%}, write {figure * 100:g}"
            yield staged.problem(sheet, key, column, cause)


def _odd_values(staged: StagedTables) -> Iterator[Problem]:
    for key, change in staged.changes["settings"].items():
        old, new = ((row or {}).get("value") for row in (change.before, change.after))
        if key == ("currency",) and (old or PlantSettings.currency) != (new or PlantSettings.currency):
            if any(code not in staged.changes["products"] for code in staged["products"]):
                yield staged.problem("settings", key, "value", "the currency changes, but no stored price is converted")
        elif new and key[0].endswith(("_sd", "_per_year")) and float(new) > 1:
            yield staged.problem(
                "settings", key, "value", f"this is {float(new):.0%}; for {new}%, add the percent sign"
            )
    for key, row in staged.written("disruptions"):
        if row["kind"] == "price" and row["value"] < 1:
            cause = (
                f"a price factor below 1 lowers the price; a surcharge of {row['value']:.0%} is {1 + row['value']:g}"
            )
            yield staged.problem("disruptions", key, "value", cause)
        if row["kind"] == "closed" and not row["supplier"]:
            cause = "with no supplier named, all are closed; the plant's own days off go in the sheet closed_days"
            yield staged.problem("disruptions", key, "kind", cause)
    for key, row in staged.written("orders"):
        if row["agreed_deadline"] and row["agreed_deadline"] < row["deadline"]:
            yield staged.problem("orders", key, "agreed_deadline", f"this is before the deadline, {row['deadline']}")
    for key, row in staged.written("parts"):
        old, new = (staged.changes["parts"][key].before or {}).get("unit"), row["unit"] or PIECES
        if old and any_measure(old) != any_measure(new):
            cause = f"the unit of {key[0]} changes from {old} to {new}, but no stored quantity or price is converted"
            yield staged.problem("parts", key, "unit", cause)
    for key, row in staged.written("quotes"):
        if row["price"] == 0:
            yield staged.problem("quotes", key, "price", "the part is free at this price")
