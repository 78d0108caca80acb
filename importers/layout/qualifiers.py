"""Columns that no table has, but which change what a row means: its unit, its discount, its line, its level."""

import re
from functools import cache

from scope3db.db import Column, Sheet
from scope3db.db.kinds import ColumnKind

from ..values.text import squash, words

_PRICED = ("quotes", "price_breaks", "orders", "purchase_orders")
_COUNTED = (*_PRICED, "bom", "stock", "capacities", "forecast", "production")
_ORDERS = ("orders", "purchase_orders")
_OF_STATUS = (
    "order,line,item,po,so,delivery,shipping,shipment,receipt,fulfilment,fulfillment,document,header,overall,quote,"
    "price,bom,part,component,row,record,lifecycle,quality,qc,lot,batch,inventory,supplier,vendor,current"
)


def _both_ways(names: str) -> str:
    """Give "open qty" and "qty open" for "open"."""
    return ",".join(f"{name} qty,qty {name}" for name in names.split(","))


def _qualifier(name: str, synonyms: str, unit: str | None = None) -> Column:
    kind = ColumnKind.TEXT if unit is None else ColumnKind.NUMBER
    return Column(name, kind, "", unit=unit or "", synonyms=tuple(synonyms.split(",")))


CURRENCY = _qualifier(
    "currency",
    "currency code,ccy,curr,cur,crcy,währung,devise,moneda,valuta,price currency,quote currency,order currency,"
    "po currency,document currency,supplier currency,vendor currency,purchase currency,cost currency",
)
PRICE_BASE = _qualifier(
    "per",
    "price per,cost per,per qty,price basis,price base,price quantity,price unit,price units,price uom,pricing unit,"
    "cost unit,cost uom,unit price unit,unit price uom,priced per,price per qty,preiseinheit",
)
UNIT = _qualifier(
    "unit",
    "units,uom,um,u/m,unit of measure,unit of measurement,measure,base unit,base uom,stock unit,stock uom,order unit,"
    "order uom,purchase unit,purchase uom,purchasing uom,sales unit,sales uom,qty unit,qty uom,component unit,"
    "component uom,sold by,sold as,einheit,unité,unidad",
)
DISCOUNT = _qualifier("discount", "disc,line discount,trade discount,discount rate,rebate,rabatt,remise", "share")
BASE_QUANTITY = _qualifier(
    "base_quantity",
    _both_ways("base,batch,header,parent,output,produced") + ",batch size,per,makes,basismenge",
    "units",
)
OPEN_QUANTITY = _qualifier(
    "open_quantity",
    _both_ways(
        "open,outstanding,remaining,balance,due,pending,backorder,backordered,to deliver,to receive,to ship,left"
    )
    + ",open,outstanding,remaining,balance,backlog,still to be delivered,still to be delivered qty,still open",
    "units",
)
SHIPPED_QUANTITY = _qualifier(
    "shipped_quantity", _both_ways("shipped,delivered,dispatched,fulfilled") + ",shipped,delivered", "units"
)
FROM_QUANTITY = _qualifier(
    "from_quantity",
    _both_ways("from,break,tier,scale") + ",break,price break,tier,qty range,qty break,staffel,qty,volume",
    "units",
)
LEVEL = _qualifier("level", "lvl,lv,bom level,indent,indent level,depth,explosion level,stufe,ebene")
POSITION = _qualifier(
    "position",
    "pos,pos no,position no,find no,find number,line,line no,seq,sequence,op,operation,operation no,op no,step,ref,"
    "reference,references,ref des,designator,reference designator,balloon,#,no,bin,bin no,bin code,"
    "bin location,location,location code,loc,storage location,storage bin,shelf,rack,lot,lot no,lot number,batch,"
    "batch no,batch number,serial,serial no,serial number,warehouse,whse,store,lagerplatz",
)
LINE = _qualifier(
    "line",
    "line no,line number,line #,line id,line item,ln,pos,position,order line,so line,po line,po item,schedule line,"
    "release no",
)
ORDER_LINE = _qualifier("order_line", "order line no,so line,sales order line,order item")
VERSION = _qualifier("version", "rev,revision,bom version,bom rev,bom revision,alt,alternative,alternative bom,variant")
STATUS = _qualifier("status", "state," + ",".join(f"{word} status" for word in _OF_STATUS.split(",")))
FLAG = _qualifier("flag", "")  # its heading is a status, and its cells say yes or no
SURCHARGE = _qualifier("surcharge", "scrap,scrap factor,scrap rate,component scrap,waste,wastage,yield,markup")

_QUALIFIERS = {
    PRICE_BASE: (*_PRICED, "products"),
    UNIT: _COUNTED,
    DISCOUNT: _PRICED,
    BASE_QUANTITY: ("bom",),
    OPEN_QUANTITY: _ORDERS,
    SHIPPED_QUANTITY: _ORDERS,
    FROM_QUANTITY: ("quotes",),
    LEVEL: ("bom",),
    ORDER_LINE: ("shipments",),
    LINE: (*_ORDERS, "deliveries", "shipments"),
    POSITION: ("bom", "stock", "routings"),
    VERSION: ("bom", "routings"),
    STATUS: (*_COUNTED, "shipments", "routings", "parts", "products", "suppliers"),
    SURCHARGE: ("bom", "quotes"),
}
# A row may have several of these, such as a bin and a lot.
REPEATABLE = (POSITION, LINE, STATUS, FLAG, LEVEL, DISCOUNT, VERSION, SURCHARGE)
# Headings that no list of synonyms would cover.
_PATTERNS = {
    LEVEL: re.compile(
        r"((bom|assembly|assy|structure|hierarchy|item|part) )?(level|lvl|tier)( ?\d\d?| no| number| #)?|l\d"
    ),
    DISCOUNT: re.compile(
        r"(?!.*(price|cost|net|cash|pay|early|code|group|term|date|total)).*\b(discount|rebate|rabatt) ?.*"
    ),
    LINE: re.compile(
        r"((so|po|order|sales order|purchase order|doc|document) )?(line|zeile|ligne)( item)?( no| nr| number| #)?"
    ),
}
_FLAG = re.compile(
    r"(?:is |order |line |delivery )?(cancel+ed|void(?:ed)?|deleted|deletion|closed|completed?|shipped|delivered|"
    r"active|inactive|obsolete|discontinued|blocked|dnp)(?: (?:on|date|flag|indicator|y n|quantity|qty))?"
)


@cache
def _aliases(sheet: str) -> dict[str, Column]:
    columns = [CURRENCY, *(column for column, sheets in _QUALIFIERS.items() if sheet in sheets)]
    return {squash(name): column for column in reversed(columns) for name in (column.name, *column.synonyms)}


def qualifier_named(sheet: Sheet, text: str) -> Column | None:
    bare = re.sub(r"[(\[].*|%|\bin %|percent(age)?", "", text, flags=re.IGNORECASE)
    if column := _aliases(sheet.name).get(squash(bare)):
        return column
    spaced = " ".join(words(bare))
    fitting = (column for column, pattern in _PATTERNS.items() if pattern.fullmatch(spaced))
    return next((column for column in fitting if sheet.name in _QUALIFIERS[column]), None)


def flag_word(sheet: Sheet, text: str) -> str | None:
    """Return the status that a heading such as "Cancelled?" stands for."""
    found = _FLAG.fullmatch(" ".join(words(text))) if sheet.name in _QUALIFIERS[STATUS] else None
    return found and {"deletion": "deleted"}.get(found[1], found[1])
