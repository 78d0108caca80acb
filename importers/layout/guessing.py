"""Which table a sheet holds, where its name does not say."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from scope3db.db import SHEETS, Sheet

from ..catalogue import Catalogue
from ..reading.grid import shown
from ..values.text import squash, words
from .constants import NAMED_ONCE
from .naming import codes_named, sheets_hinted
from .qualifiers import LEVEL, POSITION
from .table import Block, Table

# A file that one table fits without these columns stays that table's, whichever other one they would make fit.
_SECONDARY = {
    "products": ("build_days",),
    "parts": ("safety_stock", "build_days", "manufacturing_cost", "unit"),
    "suppliers": ("on_time_percent", "days_late", "outage_percent", "order_cost", "min_order_value", "order_days"),
    "quotes": ("currency",),
    "orders": ("status",),
    "purchase_orders": ("received_on",),
}
_SUBORDINATE = ("deliveries", "price_breaks")  # their headings are nearly all those of purchase orders and quotes too
_MAIN_SHEETS = [sheet for name, sheet in SHEETS.items() if name not in _SUBORDINATE]
_CORE_SHEETS = [
    replace(sheet, columns=tuple(c for c in sheet.columns if c.name not in _SECONDARY.get(sheet.name, ())))
    for sheet in _MAIN_SHEETS
]
# Headings that any list of things has. For these tables, a sheet with no others might as well be one of those.
_COMMON = "item,item no,item code,item number,sku,part,part no,part number,part #,material,article,pn,product,code,id,"
_COMMON += "name,description,item name,part name,qty,units,price,unit price,list price,weight,date,supplier,vendor"
_COMMON_HEADINGS = set(map(squash, _COMMON.split(",")))
LOOKALIKES = {
    "products": ("quotes",),
    "stock": ("bom",),
    "capacities": ("purchase_orders", "stock"),
}
Find = Callable[[Sheet, Block], Table | None]


class Guesser:
    def __init__(self, find: Find, catalogue: Catalogue) -> None:
        self.find, self.catalogue = find, catalogue

    def fitting(self, block: Block) -> tuple[list[Table], bool]:
        """Return the tables that fit, best first, and whether the evidence is enough to go by."""
        fitting = self._by_columns(block)
        is_sure = len(fitting) == 1 and self._is_evident(fitting[0])
        least = len(fitting[0].headings) if is_sure else 2
        hinted = [table for sheet in self._hinted(block) if (table := self.find(sheet, block))]
        hinted = [t for t in hinted if _explained(t) >= least and not (is_sure and t.missing_key)]
        whole = [table for table in fitting if not table.missing_required]
        if _is_buy_list(both := [table for table in whole if table.sheet.name not in LOOKALIKES]):
            return both, True
        if hinted:
            best = max(hinted, key=lambda table: (not table.missing_key, *_merit(table)))
            # A bill of materials stays one in a file called "parts list".
            if not any(_merit(table) > _merit(best) and self._is_evident(table) for table in whole):
                return [best], True
        return fitting, is_sure

    def _hinted(self, block: Block) -> list[Sheet]:
        titles = [
            text
            for row in list(block.filled_rows())[:3]
            if len(texts := block.texts(row)) == 1
            for text in texts.values()
        ]
        names = (block.grid.name, " ".join(titles), block.file_name) if block.is_first else (" ".join(titles),)
        return next(filter(None, map(sheets_hinted, names)), [])

    def _by_columns(self, block: Block) -> list[Table]:
        fitting = self._best_of(_CORE_SHEETS, block)
        if len(fitting) == 1:
            fitting = list(filter(None, [self.find(SHEETS[fitting[0].sheet.name], block)]))
        else:
            fitting = self._best_of(_MAIN_SHEETS, block)
        for rival in filter(None, (self.find(SHEETS[name], block) for name in _SUBORDINATE)):
            is_best = all(table.missing_required and len(table.headings) < len(rival.headings) for table in fitting)
            if is_best and not rival.missing_required:
                return [rival]
        return fitting

    def _best_of(self, sheets: Iterable[Sheet], block: Block) -> list[Table]:
        """The table that explains the most headings, and any that needs a heading which that one leaves out."""
        found = (self.find(sheet, block) for sheet in sheets)
        candidates = [
            table
            for table in found
            if table
            and not table.missing_key
            and (_size(table) >= 3 or _size(table) > len(table.extras) + len(table.qualifiers))
        ]
        if not candidates:
            return []
        best = max(candidates, key=_merit)
        left_out = {*best.extras, *(heading.index for heading in best.qualifiers)}

        def is_rival(table: Table) -> bool:
            needed = (heading.index for heading in table.headings.values() if heading.column.required)
            is_whole = not table.missing_required and table.header_row == best.header_row
            is_taken = best.qualifiers and table.sheet.name in LOOKALIKES and not self._is_evident(table)
            return _merit(table) == _merit(best) or (
                is_whole and any(i in (best.extras if is_taken else left_out) for i in needed)
            )

        return [best, *(table for table in candidates if table is not best and is_rival(table))]

    def _is_evident(self, table: Table) -> bool:
        name, headings = table.sheet.name, table.headings.values()
        if table.members:
            return name in ("bom", "forecast", "routings") or table.has("lead_time_days")
        if name not in LOOKALIKES:
            return True
        if (
            any(word in ("level", "lvl") for text in table.extras.values() for word in words(text)[:1])
            and name == "stock"
        ):
            return False
        if any(squash(heading.text) not in _COMMON_HEADINGS and not heading.unit for heading in headings):
            return True
        if name == "stock" and any(
            not h.text.lower().startswith(("pos", "ref", "line", "no", "#", "item", "find", "des"))
            for h in table.qualifying(POSITION)
        ):
            return True
        if name == "products":
            if any(
                squash(text) in ("supplier", "vendor", "customer", "moq", "leadtime") for text in table.extras.values()
            ):
                return False
            if codes_named(table.block.file_name, ["suppliers"], self.catalogue):
                return False
            if any(
                self.catalogue.code(["products"], shown(cell)) for cell in table.sample(table.headings["product"].index)
            ):
                return True
        own = all(heading.own_name or heading.weak or heading.column.name == "price" for heading in headings)
        return own and not table.extras and not table.constants and not table.qualifying(POSITION)


def _is_buy_list(tables: list[Table]) -> bool:
    """A list of what goes into each product, with who sells it at what price, is two tables."""
    return {table.sheet.name for table in tables} == {"bom", "quotes"} and not any(t.members for t in tables)


def _size(table: Table) -> int:
    given = NAMED_ONCE.get(table.sheet.name) in table.constants or bool(table.qualifying(LEVEL))
    return len(table.headings) + given + 2 * bool(table.members)


def _explained(table: Table) -> int:
    described = any(squash(text) in ("description", "name") for text in table.extras.values())
    return max(len(table.headings) + described * (len(table.headings) > 1), _size(table))


def _merit(table: Table) -> tuple[int, bool, bool]:
    own_names = sum(heading.own_name for heading in table.headings.values())
    return _size(table), not table.missing_required, own_names == len(table.headings)
