"""Orders to print for one supplier. Nothing about any other goes into the file."""

import difflib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from scope3db.db.kinds import RowStatus, RunKind
from scope3db.planning.insight.records import Letterhead
from scope3db.services.ledger.rows import PurchaseOrder
from scope3db.words import on

from .content import Content
from .toolkit.book import Book
from .toolkit.files import ReportError
from .toolkit.page import Page, height_for
from .toolkit.style import MUTED, Currency, Kind, Tone
from .toolkit.table import ReportColumn, ReportTable

_LAST_FACT_COLUMN, _FACT_WIDTH = 5, 60
_Order = tuple[str, list[PurchaseOrder]]  # its number and its lines


def find_supplier(content: Content, asked: str) -> str:
    """Find a supplier by its code in any case, or by a name that only one supplier has."""
    codes = {supplier for supplier, _ in content.packs} | {entry.row.supplier for entry in content.purchases}
    codes |= set(content.supplier_names)
    wanted = " ".join(asked.split()).casefold()
    for spelling in (str, content.supplier):
        if len(matches := [code for code in codes if spelling(code).casefold() == wanted]) == 1:
            return matches[0]
    nearest = difflib.get_close_matches(asked, sorted(codes), n=1)
    raise ReportError(
        f"Run {content.run.id} knows no supplier {asked!r}." + "".join(f" Did you mean {n!r}?" for n in nearest)
    )


def open_orders(content: Content, rows: list[PurchaseOrder]) -> list[_Order]:
    """List the orders still to be placed, then those still awaited."""
    as_of = content.first.as_of
    wanted = [
        row
        for row in rows
        if row.status == RowStatus.PROPOSED
        or (row.status == RowStatus.RELEASED and (row.arrives_on >= as_of or row.number in content.overdue))
        or (
            row.status == RowStatus.RELEASED
            and row.received_quantity is not None
            and row.received_quantity < row.quantity
        )
    ]
    return sorted(content.order_groups(wanted), key=lambda order: order[1][0].status != RowStatus.PROPOSED)


def order_book(
    content: Content, supplier: str, orders: list[_Order], stamp: Callable[[PurchaseOrder], str] | None = None
) -> Book:
    """Draw one order to a page. `stamp` words the notice under its title from its first line, if not as usual."""
    title = f"Purchase orders for {content.supplier(supplier)}"
    book = Book(title, content.run.currency, created=content.run.started_at)
    page = book.page("Orders", "")
    page.sheet.set_portrait()
    page.least_width = 80
    for position, (number, lines) in enumerate(orders):
        if position:
            page.page_break()
        _order(page, content, supplier, number, lines, stamp(lines[0]) if stamp else usual_stamp(content, lines[0]))
    return book


def _order(page: Page, content: Content, supplier: str, number: str, lines: list[PurchaseOrder], stamp: str) -> None:
    first = lines[0]
    page.title(f"Purchase order {number}")
    if stamp:
        page.paragraph(stamp, bold=True, **Tone.WARN.colours)
    page.row += 1
    name = content.supplier(supplier)
    letterhead = content.last.letterheads.get(supplier, Letterhead())
    currency = Currency(content.conversion(first).currency)

    def price(row: PurchaseOrder) -> float | None:
        """In the quote's currency. Rounding takes off what converting there and back has added."""
        return None if row.price is None else round(row.price / content.conversion(row).rate, 8)

    def amount(row: PurchaseOrder) -> float | None:
        """Rounded line by line, as an invoice will be."""
        return None if (each := price(row)) is None else round(row.quantity * each + 1e-9, 2)

    facts: list[tuple[str, Any, Kind]] = [
        ("Supplier", name if name == supplier else f"{name} ({supplier})", Kind.TEXT),
        ("", letterhead.address, Kind.TEXT),
        ("Buyer", content.run.settings.get("company"), Kind.TEXT),
        ("Deliver to", content.run.settings.get("address"), Kind.TEXT),
        ("Order date", first.ordered_on, Kind.DATE),
        ("Transport", None if first.mode == "direct" else first.mode, Kind.TEXT),
        ("Currency", currency.code, Kind.TEXT),
        ("Payment", letterhead.payment_terms, Kind.TEXT),
    ]
    for label, value, kind in facts:
        if value:
            page.write(page.row, 0, label, font_color=MUTED, valign="top")
            style: dict[str, Any] = {"align": "left", "indent": 1, "valign": "top", "text_wrap": True}
            page.span(page.row, 1, _LAST_FACT_COLUMN, value, kind, bold=bool(label), **style)
            page.sheet.set_row(page.row, height_for(str(value), _FACT_WIDTH) + 2)
            page.row += 1
    page.row += 1
    packed = any(size and size > 1 for (code, _), size in content.packs.items() if code == supplier)
    # Every order of the file has the same columns, since they share one sheet's widths.
    measured = any(part in content.last.names.units for code, part in content.packs if code == supplier)
    packs = [
        ReportColumn[PurchaseOrder]("Packs", content.packs_of, Kind.QUANTITY),
        ReportColumn[PurchaseOrder]("Pack of", content.pack_size, Kind.QUANTITY),
    ]
    table = ReportTable[PurchaseOrder](
        "orders",
        lines,
        [
            ReportColumn("Line", lambda row: row.number, width=max(12, len(first.number) + 2)),
            ReportColumn("Part", lambda row: row.part),
            ReportColumn("Description", lambda row: content.item_names.get(row.part), Kind.PROSE, width=26),
            ReportColumn("Quantity" if measured else "Units", lambda row: row.quantity, Kind.QUANTITY),
            *([replace(content.unit_column(lambda row: row.part), optional=False)] if measured else []),
            *(packs if packed else []),
            ReportColumn("Deliver by", lambda row: row.arrives_on, Kind.DATE),
            ReportColumn("Unit price", price, Kind.PRICE),
            ReportColumn("Amount", amount, Kind.MONEY, total=True),
        ],
        currency=currency,
    )
    page.table(table, main=False)
    page.row += 1
    page.paragraph("Prices are for the parts alone, without freight or tax. Please confirm quantities and dates.")
    page.row += 2
    page.write(page.row, 0, "Ordered by", font_color=MUTED)
    page.span(page.row, 1, 2, None, bottom=1)
    page.row += 3


def usual_stamp(content: Content, line: PurchaseOrder) -> str:
    if content.run.kind != RunKind.LIVE:
        return f"NOT AN ORDER: from a {content.run.kind}, for information only."
    if content.view.superseded_by:
        return "NOT AN ORDER: from a plan that has been replaced."
    if line.status != RowStatus.PROPOSED:
        return "COPY of an order already placed: do not supply twice."
    if line.ordered_on > content.first.as_of:
        return f"Planned for {on(line.ordered_on)}. It may change until it is placed."
    return ""
