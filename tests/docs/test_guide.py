"""Follows the guide as a reader would: types its tables into the template, runs its commands, reads the report."""

import re
from collections import Counter
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest

GUIDE = Path(__file__).parents[2] / "docs" / "guide.md"
KEY_LENGTHS = {"bom": 2, "quotes": 2, "routings": 2}
RESULT_SHEETS = {"Supplier": "Purchase orders", "Order": "Shipments"}
ACTION_DAYS = {"Purchase orders": "Ordered on", "Production": "Built on", "Shipments": "Shipped on"}

pytestmark = pytest.mark.filterwarnings("ignore:.*extension is not supported")


def typed(text):
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return datetime.fromisoformat(text)
    return float(text) if re.fullmatch(r"[\d.]+", text) else text or None


def table(block):
    header, _, *rows = ([cell.strip() for cell in line[1:-1].split("|")] for line in block.splitlines())
    return header, [tuple(map(typed, row)) for row in rows]


def type_in(name, header, rows):
    book = openpyxl.load_workbook("plant.xlsx")
    sheet, length = book[name], KEY_LENGTHS.get(name, 1)
    headings = [cell.value for cell in sheet[1]]
    for row in rows:
        keys = [values[:length] for values in sheet.values if values[0] is not None]
        line = keys.index(row[:length]) if row[:length] in keys else len(keys)
        for heading, value in zip(header, row, strict=True):
            sheet.cell(line + 1, headings.index(heading) + 1, value)
    book.save("plant.xlsx")


def reported(name):
    rows = list(openpyxl.load_workbook("plan.xlsx", data_only=True)[name].values)
    top = next(index for index, row in enumerate(rows) if row[0] in ("Number", "Resource"))
    return [dict(zip(rows[top], row, strict=True)) for row in rows[top + 1 :] if row[0]]


def totals(name, columns):
    found = Counter()
    for row in reported(name):
        found[tuple(row[column] for column in columns)] += row["Quantity"]
    return dict(found)


def test_the_guide_gives_the_results_it_states(shell):
    blocks = GUIDE.read_text(encoding="utf-8").strip().split("\n\n")
    results = 0
    for before, block in zip(["", *blocks], blocks, strict=False):
        if block.startswith("```sh"):
            for line in block.splitlines()[1:-1]:
                printed = shell(line)
                assert "Warning" not in printed
                assert " plan " not in line or "No exceptions." in printed
        elif block.startswith("|"):
            header, rows = table(block)
            if header[0].islower():
                type_in(re.search(r"[Ss]heet `(\w+)`", before)[1], header, rows)
            elif header[-1] == "Quantity":
                assert totals(RESULT_SHEETS[header[0]], header[:-1]) == {row[:-1]: row[-1] for row in rows}, before
                results += 1
            elif header[0] == "Resource":
                (bench, _) = reported("Resources")
                assert [tuple(bench[column] for column in header)] == rows and "Overtime cost" not in bench
                results += 1
    assert results == 5

    days = {row[column].date() for name, column in ACTION_DAYS.items() for row in reported(name)}
    assert all(day.weekday() < 5 and day != date(2027, 3, 26) for day in days)
    assert max(totals("Production", ["Built on"]).values()) <= 8
    chests = [row for row in reported("Production") if row["Product"] == "chest"]
    assert chests and all((row["Finished on"] - row["Built on"]).days in (2, 4) for row in chests)
    assert any("oak" in row and 22 in row for row in openpyxl.load_workbook("mill.xlsx").active.values)
