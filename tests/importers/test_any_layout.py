"""Any mix of layouts, units and qualifiers stores the rows that they stand for."""

import random
from decimal import Decimal
from html import escape

import pytest

from support.spreadsheets import write_csv, write_workbook

SUPPLIERS = {"Alder": "Alder Works", "Birch": "Birch Supply", "Cedar": "Cedar Trading"}
PARTS = ["BOLT", "SEAL", "MOTOR", "CABLE"]


def write(rng, folder, name, rows):
    kind = rng.choice(["csv", "xlsx", "xls", "html"])
    rows = [[float(cell) if isinstance(cell, Decimal) else cell for cell in row] for row in rows]
    if kind == "csv":
        return write_csv(folder / f"{name}.csv", rows)
    if kind != "html":
        return write_workbook(folder / f"plant.{kind}", {name: rows})
    lines = ("".join(f"<td>{escape(str(cell))}</td>" for cell in row) for row in rows)
    (folder / f"{name}.xls").write_text(f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>")
    return folder / f"{name}.xls"


def quote_sheet(rng, quotes, currency):
    """The price base, the currency and the weeks each stand somewhere, and the suppliers are laid out in some way."""
    base, share = rng.choice([1, 100, 1000]), rng.choice([1, Decimal("0.8")])
    layout = rng.choice(["plain", "named once", "captions", "across"])
    places = ["title", "footnote", "heading", "cell", *["column"] * (layout != "across")]
    said = {f"per {base}": rng.choice(places), currency: rng.choice(places), "weeks": rng.choice(places)}
    sentences = {
        f"per {base}": f"Prices per {base} pcs",
        currency: f"All prices in {currency}",
        "weeks": "Lead times in weeks",
    }
    columns = {f"per {base}": "Price unit", currency: "Currency", "weeks": "Lead time unit"}

    def at(place, *words):
        return [word for word in words or said if said[word] == place]

    def terms(price, weeks):
        price = " ".join([f"{price * base / share:.4f}", *at("cell", currency, f"per {base}")])
        return [price, " ".join([str(weeks), *at("cell", "weeks")]), *at("column")]

    price, lead_time = (
        " ".join(["Price", *at("heading", currency, f"per {base}")]),
        " ".join(["Lead time", *at("heading", "weeks")]),
    )
    header = [price, lead_time, *(columns[word] for word in at("column"))]
    if layout == "across":
        rows = [["Part", *(f"{supplier} {text}" for supplier in SUPPLIERS for text in header)]]
        for part in PARTS:
            cells = (terms(*quotes[s, part]) if (s, part) in quotes else ["", ""] for s in SUPPLIERS)
            rows.append([part, *(cell for pair in cells for cell in pair)])
    else:
        rows, previous = [["Supplier"] * (layout != "captions") + ["Part", *header]], None
        for (supplier, part), quote in quotes.items():
            name = rng.choice([supplier, SUPPLIERS[supplier]]) if supplier != previous or layout == "plain" else ""
            if layout == "captions":
                rows += [[rng.choice([name, f"Supplier: {name}"])]] * bool(name) + [[part, *terms(*quote)]]
            else:
                rows.append([name, part, *terms(*quote)])
            previous = supplier
    titles = [[sentences[word]] for word in at("title")] + [["Less 20% discount"]] * (share != 1)
    return [*titles, *rows, [], *([f"Note: {sentences[word]}"] for word in at("footnote"))]


@pytest.mark.parametrize("seed", range(30))
def test_any_quote_sheet(pumps, seed):
    rng = random.Random(seed)
    pairs = [(supplier, part) for supplier in SUPPLIERS for part in sorted(rng.sample(PARTS, rng.randint(1, 3)))]
    quotes = {pair: (Decimal(rng.randint(1, 999)) * 8 / 100, rng.randint(1, 9)) for pair in pairs}
    currency = rng.choice(["USD", "EUR"])
    file = write(rng, pumps.folder, "quotes", quote_sheet(rng, quotes, currency))
    pumps.load(pumps.csv("exchange_rates", "currency,rate | EUR,1.1"), file)
    assert pumps.rows("quotes", "supplier", "part", "price", "lead_time_days", "currency") == [
        (*pair, float(price), 7 * weeks, None if currency == "USD" else currency)
        for pair, (price, weeks) in quotes.items()
    ]


@pytest.mark.parametrize("seed", range(20))
def test_any_bill_of_materials(pumps, seed):
    rng = random.Random(seed)
    tree = {"PUMP": ["HEAD", *rng.sample(PARTS, 2)], "HEAD": rng.sample(PARTS, 2)}
    bom = {(parent, part): Decimal(rng.randint(2, 9)) for parent, parts in tree.items() for part in parts}
    layout = rng.choice(["parents", "named once", "levels", "dots", "outline"])
    rows = [["Parent" if layout in ("parents", "named once") else "Level", "Pos", "Component", "Qty", "UoM"]]

    def add(parent, path):
        for place, part in enumerate(rng.sample(tree[parent], len(tree[parent])), 1):
            outline = [*path, str(place)]
            first = {"levels": len(outline), "dots": "." * len(path) + f".{len(outline)}", "outline": ".".join(outline)}
            unit, factor = rng.choice([("m", 1), ("mm", 1000), ("cm", 100)]) if part == "CABLE" else ("EA", 1)
            for share in [1] if part == "HEAD" else rng.choice([[1], [Decimal("0.25"), Decimal("0.75")]]):
                rows.append([first.get(layout, parent), 10 * len(rows), part, bom[parent, part] * share * factor, unit])
            if part in tree:
                add(part, outline)

    add("PUMP", [])
    if layout == "named once":
        for below, above in [(rows[n], rows[n - 1][0]) for n in range(len(rows) - 1, 1, -1)]:
            below[0] = "" if below[0] == above else below[0]
    elif layout != "parents":
        rows.insert(0, rng.choice([["Product:", "PUMP"], ["PUMP - bill of materials, rev C"]]))
    pumps.load(pumps.csv("parts", "part,unit | CABLE,m"), write(rng, pumps.folder, "BOM", rows))
    assert pumps.rows("bom", "product", "part", "quantity") == sorted((*key, float(each)) for key, each in bom.items())
