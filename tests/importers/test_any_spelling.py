"""Any mix of spellings, layouts and formats of a case stores the same rows as the clean case."""

import csv
import random
from datetime import date, datetime
from decimal import Decimal
from functools import cache

import pytest

from scope3db.db import MONEY, SHEETS
from scope3db.importers import ImportRefused, import_files
from support.cases import CASES, EXAMPLES
from support.memory import in_memory
from support.spreadsheets import WORKBOOK_FORMATS, Formatted, serial, visible_rows, write_csv, write_workbook

# Heading, and what a value is multiplied by under it.
UNITS = {
    "weight_t": [("Weight (kg)", 1000), ("weight in g", 10**6), ("Weight [t]", 1)],
    "lead_time_days": [("Lead Time", 1), ("Lead time (days)", 1)],
    "price": [("Unit Price", 1), ("Price (USD)", 1)],
}
PRICE_BASES = [("Price per 100", 100), ("Price (USD/1000)", 1000)]
SYNONYMS = {
    "supplier": ["Vendor", "Vendor No."],
    "part": ["Item", "SKU", "Part No."],
    "customer": ["Client"],
    "quantity": ["Qty"],
    "min_order_quantity": ["MOQ"],
    "deadline": ["Due Date"],
}


class Author:
    """Someone who keeps one file. The decimal mark and date order are their own; all else changes from cell to cell."""

    def __init__(self, rng, *, typed_cells):
        self.rng, self.typed_cells = rng, typed_cells
        self.decimal, self.dates = rng.choice(["point", "comma"]), rng.choice(["day-first", "month-first"])
        self.from_1904 = typed_cells and rng.random() < 0.3

    def recased(self, text):
        return self.rng.choice([str, str.upper, str.lower, str.title])(text)

    def padded(self, text):
        return self.rng.choice(["{}", "{}", " {}", "{} ", "\xa0{}\xa0"]).format(text)

    def name(self, text):
        return self.recased(text.replace("_", self.rng.choice("_ -")))

    def figure(self, value):
        text = f"{value.normalize():,f}".replace(",", "G").replace(".", "." if self.decimal == "point" else ",")
        return text.replace("G", self.rng.choice(["", " ", "\xa0", "," if self.decimal == "point" else "."]))

    def number(self, value, column, *, percent=False):
        spellings = [self.padded(self.figure(value)), *[float(value)] * self.typed_cells]
        if column.unit == MONEY:
            spellings += [f"${self.figure(value)}", f"{self.figure(value)} USD"]
            spellings += [Formatted(float(value), "$#,##0.00")] * self.typed_cells
        if column.name == "lead_time_days":
            spellings.append(f"{value // 7} weeks" if value % 7 == 0 else f"{value} days ARO")
            spellings.append(f"{value - 1}-{value} days" if value else "in stock")
        if percent or column.unit == "%":
            share = value if percent else value / 100
            spellings += [f"{self.figure(share * 100)}%", *[Formatted(float(share), "0.00%")] * self.typed_cells]
        return self.rng.choice(spellings)

    def day(self, day):
        ordered = ["%d/%m/%Y", "%d.%m.%Y", "%d/%m/%y %H:%M"] if self.dates == "day-first" else ["%m/%d/%Y", "%m/%d/%y"]
        spellings = [f"{day:{pattern}}" for pattern in (*ordered, "%Y-%m-%d", "%d-%b-%y", "%B %d, %Y")]
        spellings.append(f"{serial(day, self.from_1904):.0f}")
        if self.typed_cells:
            spellings += [day, datetime(day.year, day.month, day.day, 17, 30), serial(day, self.from_1904)]
        return self.rng.choice(spellings)

    def cell(self, text, column, factor, row):
        if not text:
            return ""
        if column.kind == "date":
            return self.day(date.fromisoformat(text))
        if column.kind in ("number", "whole"):
            return self.number(Decimal(text) * factor, column)
        if "setting" in row and column.name == "value" and text[0].isdigit():
            return self.number(Decimal(text), column, percent=row["setting"] == "holding_rate_per_year")
        # The sheet that defines a code decides its case.
        return self.padded(self.recased(text) if column.refers or column.choices else text)

    def heading(self, column):
        others = [*UNITS.get(column.name, ()), *((name, 1) for name in SYNONYMS.get(column.name, ()))]
        others += PRICE_BASES * (column is SHEETS["quotes"].by_name["price"])
        text, factor = self.rng.choice([(self.name(column.name), 1), *others])
        return self.padded(text), factor

    def sheet(self, file):
        """Rows and merged ranges."""
        rng, sheet = self.rng, SHEETS[file.stem]
        with file.open(newline="") as lines:
            reader = csv.DictReader(lines)
            records, names = list(reader), reader.fieldnames
        columns = [sheet.by_name[name] for name in rng.sample(names, len(names))]
        headings = [self.heading(column) for column in columns]
        left, extra = [""] * rng.choice([0, 0, 2]), rng.random() < 0.3
        rows = rng.choice(
            [[], [], [[f"Our {sheet.name} for 2026"], []], [["Confidential"], ["Ask before editing"], [], []]]
        )
        rows.append([*left, *(text for text, _ in headings), *["Checked by"] * extra])
        merged = names[0] if self.typed_cells and len(sheet.key) > 1 and rng.random() < 0.5 else None
        merges, previous = [], None
        for record in records if merged else rng.sample(records, len(records)):
            if not merged and rng.random() < 0.1:
                rows.append([])
            cells = [self.cell(record[c.name], c, f, record) for c, (_, f) in zip(columns, headings, strict=True)]
            rows.append([*left, *cells, *["Kim"] * extra])
            if merged:
                index = len(left) + columns.index(sheet.by_name[merged])
                if previous == record[merged]:
                    rows[-1][index], merges[-1][2] = "", len(rows) - 1
                else:
                    merges.append([len(rows) - 1, index, len(rows) - 1, index])
                previous = record[merged]
        if len(columns) > 1 and rng.random() < 0.3:
            totals = [99 if c.kind == "number" else "" for c in columns]
            totals[columns.index(sheet.by_name[sheet.key[0]])] = "Total"
            rows.append([*left, *totals])
        return rows, [area for area in merges if area[2] > area[0]]


def write_case(case, folder, rng):
    """The paths written, and the conventions of their author."""
    kind = rng.choice([*WORKBOOK_FORMATS, "csv", "csv", "tsv"])
    author = Author(rng, typed_cells=kind in WORKBOOK_FORMATS)
    sheets = {author.name(file.stem): author.sheet(file) for file in sorted(case.glob("*.csv"))}
    if author.typed_cells:
        rows = {name: rows for name, (rows, _) in sheets.items()} | {"Notes": [["Call the bank"]]}
        merges = {name: merges for name, (_, merges) in sheets.items()}
        return write_workbook(folder / f"plant.{kind}", rows, merges=merges, from_1904=author.from_1904), author
    for name, (rows, _) in sheets.items():
        # Commas between cells would say that a lone 1.200 has a decimal point.
        delimiter = "\t" if kind == "tsv" else rng.choice(";," if author.decimal == "point" else ";")
        write_csv(
            folder / f"{name}.{kind}",
            rows,
            delimiter=delimiter,
            encoding=rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
            newline=rng.choice(["\n", "\r\n", "\r"]),
            first_line=rng.choice(["", "", f"sep={delimiter}\n"]),
        )
    return folder, author


def stored(path, **options):
    with in_memory() as db:
        import_files(db, path, **options)
        return visible_rows(db)


clean_rows = cache(stored)


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_spellings_stores_the_same_rows(tmp_path, seed):
    rng = random.Random(seed)
    case = rng.choice([EXAMPLES / "base", CASES / "lots-1", CASES / "mixed-1", CASES / "by-hand"])
    path, author = write_case(case, tmp_path, rng)
    try:
        rows = stored(path)
    except ImportRefused as refusal:  # allowed only where the file truly leaves the convention open
        assert all("nothing else in the file tells which" in problem.cause for problem in refusal.problems), refusal
        rows = stored(path, decimal=author.decimal, dates=author.dates)
    assert rows == clean_rows(case)
