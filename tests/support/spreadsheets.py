"""Writes the same sheets in every workbook format, and short ways to import them."""

import csv
import io
import struct
import zipfile
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import pytest
import xlsxwriter
import xlwt

from scope3db.db import Database
from scope3db.importers import ImportRefused, import_files
from scope3db.services.importing import exported_rows

WORKBOOK_FORMATS = ("xlsx", "xlsm", "xls", "xlsb", "ods")
DIV_0 = object()  # an error cell


@dataclass(frozen=True)
class Formatted:
    value: float
    pattern: str


def write_workbook(path, sheets, *, merges=None, from_1904=False):
    """`sheets` holds rows by name; `merges` holds (top, left, bottom, right) ranges by name."""
    writer = {"xlsx": _xlsx, "xlsm": _xlsx, "xls": _xls, "xlsb": _xlsb, "ods": _ods}[path.suffix[1:]]
    writer(path, sheets, merges or {}, from_1904)
    return path


def write_csv(path, rows, *, delimiter=",", encoding="utf-8", newline="\r\n", first_line=""):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(rows)
    path.write_bytes((first_line + text.getvalue()).replace("\n", newline).encode(encoding))
    return path


def serial(day, from_1904=False):
    moment = day if isinstance(day, datetime) else datetime(day.year, day.month, day.day)
    return (moment - (datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30))).total_seconds() / 86400


def _cells(rows, from_1904):
    """Row, column, value and number format of each filled cell."""
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if isinstance(cell, date):
                yield row, column, serial(cell, from_1904), "yyyy-mm-dd"
            elif isinstance(cell, Formatted):
                yield row, column, cell.value, cell.pattern
            elif cell not in (None, ""):
                yield row, column, cell, "General"


def _xlsx(path, sheets, merges, from_1904):
    with xlsxwriter.Workbook(path, {"date_1904": from_1904, "in_memory": True}) as book:
        style = cache(lambda pattern: book.add_format({"num_format": pattern}))
        for name, rows in sheets.items():
            page = book.add_worksheet(name)
            for area in merges.get(name, ()):
                page.merge_range(*area, "")
            for row, column, value, pattern in _cells(rows, from_1904):
                if value is DIV_0:
                    page.write_formula(row, column, "=1/0", None, "#DIV/0!")
                else:
                    (page.write_string if isinstance(value, str) else page.write)(row, column, value, style(pattern))


def _xls(path, sheets, merges, from_1904):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    style = cache(lambda pattern: xlwt.easyxf(num_format_str=pattern))
    for name, rows in sheets.items():
        page = book.add_sheet(name, cell_overwrite_ok=True)
        for top, left, bottom, right in merges.get(name, ()):
            page.merge(top, bottom, left, right)
        for row, column, value, pattern in _cells(rows, from_1904):
            if value is DIV_0:
                page.row(row).set_cell_error(column, "#DIV/0!")
            else:
                page.write(row, column, value, style(pattern))
    book.save(str(path))


def _record(kind, body=b""):
    def varying(number):
        return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + varying(number >> 7)

    return varying(kind) + varying(len(body)) + body


def _wide(text):
    return struct.pack("<I", len(text.encode("utf-16-le")) // 2) + text.encode("utf-16-le")


def _xlsb(path, sheets, merges, from_1904):
    """No library writes this format; these are the fewest records of [MS-XLSB] that make a workbook."""
    patterns, parts, tabs, links = ["General"], {}, b"", ""
    for number, (name, rows) in enumerate(sheets.items(), 1):
        data, last_row = b"", None
        for row, column, value, pattern in _cells(rows, from_1904):
            patterns += [pattern] * (pattern not in patterns)
            data += _record(0, struct.pack("<I", row) + bytes(13)) * (row != last_row)
            last_row, cell = row, struct.pack("<II", column, patterns.index(pattern))
            if value is DIV_0:
                data += _record(3, cell + b"\x07")
            else:
                data += (
                    _record(6, cell + _wide(value))
                    if isinstance(value, str)
                    else _record(5, cell + struct.pack("<d", value))
                )
        areas = b"".join(_record(176, struct.pack("<4I", t, b, le, r)) for t, le, b, r in merges.get(name, ()))
        body = _record(148, bytes(16)) + _record(145) + data + _record(146) + areas
        parts[f"xl/worksheets/sheet{number}.bin"] = _record(129) + body + _record(130)
        tabs += _record(156, struct.pack("<II", 0, number) + _wide(f"rId{number}") + _wide(name))
        links += f'<Relationship Id="rId{number}" Type="{_OFFICE}/worksheet" Target="worksheets/sheet{number}.bin"/>'
    formats = b"".join(_record(44, struct.pack("<H", 164 + n) + _wide(pattern)) for n, pattern in enumerate(patterns))
    styles = b"".join(_record(47, struct.pack("<HH", 0, 164 + n) + bytes(12)) for n in range(len(patterns)))
    count = struct.pack("<I", len(patterns))
    parts["xl/styles.bin"] = _record(615, count) + formats + _record(616) + _record(617, count) + styles + _record(618)
    properties = _record(153, struct.pack("<II", from_1904, 0) + _wide(""))
    parts["xl/workbook.bin"] = _record(131) + properties + _record(143) + tabs + _record(144) + _record(132)
    parts["xl/_rels/workbook.bin.rels"] = _RELATIONSHIPS.format(links)
    parts["_rels/.rels"] = _RELATIONSHIPS.format(
        f'<Relationship Id="rId1" Type="{_OFFICE}/officeDocument" Target="xl/workbook.bin"/>'
    )
    write_zip(path, parts)


_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_RELATIONSHIPS = (
    '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{}</Relationships>'
)
_ODS_TYPE = "application/vnd.oasis.opendocument.spreadsheet"


def _ods(path, sheets, merges, from_1904):
    def cell(value, span):
        text = ""
        if value is DIV_0:
            kind = 'table:formula="of:=1/0" office:value-type="string" office:string-value=""'
            text = "<text:p>#DIV/0!</text:p>"
        elif isinstance(value, date):
            kind = f'office:value-type="date" office:date-value="{value.isoformat()}"'
        elif isinstance(value, Formatted) and set(value.pattern) == {"0"}:
            kind = f'table:style-name="z{len(value.pattern)}" office:value-type="float" office:value="{value.value}"'
        elif isinstance(value, Formatted):
            currency = f'"currency" office:currency="{"EUR" if "€" in value.pattern else "USD"}"'
            value_type = '"percentage"' if "%" in value.pattern else currency
            kind = f'office:value-type={value_type} office:value="{value.value}"'
        elif isinstance(value, str) and value:
            kind, text = 'office:value-type="string"', f"<text:p>{escape(value)}</text:p>"
        else:
            kind = "" if value in (None, "") else f'office:value-type="float" office:value="{value}"'
        spans = 'table:number-rows-spanned="{}" table:number-columns-spanned="{}"'.format(*span) if span else ""
        return f"<table:table-cell {kind} {spans}>{text}</table:table-cell>"

    def table(name, rows):
        spans = {(t, le): (b - t + 1, r - le + 1) for t, le, b, r in merges.get(name, ())}
        lines = ("".join(cell(v, spans.get((r, c))) for c, v in enumerate(row or [""])) for r, row in enumerate(rows))
        body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
        return f"<table:table table:name={quoteattr(name)}>{body}</table:table>"

    spaces = {"office": "office", "table": "table", "text": "text", "style": "style", "number": "datastyle"}
    names = " ".join(f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{v}:1.0"' for k, v in spaces.items())
    zeros = "".join(
        f'<number:number-style style:name="N{n}"><number:number number:decimal-places="0" '
        f'number:min-integer-digits="{n}"/></number:number-style>'
        f'<style:style style:name="z{n}" style:family="table-cell" style:data-style-name="N{n}"/>'
        for n in range(2, 7)
    )
    epoch = '<table:calculation-settings><table:null-date table:date-value="1904-01-01"/></table:calculation-settings>'
    tables = epoch * from_1904 + "".join(table(name, rows) for name, rows in sheets.items())
    content = (
        f"<office:document-content {names}><office:automatic-styles>{zeros}</office:automatic-styles>"
        f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>"
    )
    write_zip(path, {"mimetype": _ODS_TYPE, "content.xml": content, "META-INF/manifest.xml": "<manifest/>"})


def write_zip(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def rewrite_zip(path, member, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    changed = change(parts[member].decode())
    assert changed != parts[member].decode()
    return write_zip(path, parts | {member: changed})


MASTERS = {
    "suppliers": [["supplier", "name"], ["acme", "Acme Metals"], ["bolt", "Bolt & Sons"]],
    "parts": [["part"], ["rotor"], ["frame"]],
    "products": [["product", "price"], ["drone", 1000]],
    "customers": [["customer"], ["city"]],
    "modes": [["mode", "speed_kmh", "hours_per_day"], ["truck", 80, 11]],
}
QUOTE = ["supplier", "part", "price", "lead_time_days"]


_one_database = cache(Database.in_memory)


def _reset_database(image):
    """One engine serves all tests, as a new one spends longer on compiling its queries than a test takes."""
    db = _one_database()
    db._memory().deserialize(image)
    return db


class Desk:
    """A database that knows `MASTERS`, and a folder for files to import into it."""

    _image = None

    def __init__(self, folder, db=None):
        self.folder = folder
        self.db = db or (_reset_database(Desk._image) if Desk._image else Database.in_memory())
        if db or Desk._image is None:
            import_files(self.db, self.book(MASTERS, "masters.xlsx"))
        if not db and Desk._image is None:
            Desk._image = self.db.image()

    def book(self, sheets, name="plant.xlsx", **options):
        return write_workbook(self.folder / name, sheets, **options)

    def csv(self, name, text, encoding="utf-8"):
        path = self.folder / (name if "." in name else f"{name}.csv")
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.replace(" | ", "\n").encode(encoding))
        return path

    def load(self, *paths, **options):
        """A dictionary of sheets stands for a workbook of them."""
        return import_files(self.db, [self.book(p) if isinstance(p, dict) else p for p in paths], **options)

    def refused(self, *paths, **options):
        """The problems of an import that must fail and leave no trace."""
        before = exported_rows(self.db)
        with pytest.raises(ImportRefused) as refusal:
            self.load(*paths, **options)
        assert exported_rows(self.db) == before
        return refusal.value.problems

    def problem(self, *paths, **options):
        (only,) = self.refused(*paths, **options)
        return only

    def rows(self, sheet, *columns):
        found = [tuple(row[name] for name in columns) for row in exported_rows(self.db)[sheet]]
        return found if len(columns) > 1 else [value for (value,) in found]


FIELD_FILES = Path(__file__).parents[1] / "importers" / "field_files"


@cache
def _pump_plant():
    with Database.in_memory() as db:
        import_files(db, FIELD_FILES / "base")
        return db.image()


class PumpDesk(Desk):
    """It knows the products PUMP and FAN, five parts, the suppliers Alder, Birch and Cedar, and two customers."""

    def __init__(self, folder):
        self.folder, self.db = folder, _reset_database(_pump_plant())

    def send(self, name, text, **options):
        return self.load(self.csv(name, text), **options)

    def cause(self, name, text, **options):
        return said(self.refused(self.csv(name, text), **options))

    def lines(self, sheet, columns):
        """The stored rows as text, in the way that `csv` takes it."""
        rows = exported_rows(self.db)[sheet]
        cells = ((row[name] for name in columns.split(",")) for row in rows)
        return " | ".join(
            ",".join("" if v is None else f"{v:g}" if isinstance(v, float) else str(v) for v in row) for row in cells
        )


def remarks(result):
    return said(result.notes + result.warnings)


def said(remarks):
    return "\n".join(map(str, remarks))


def visible_rows(db):
    hidden = ("id", "dated_by_run", "proposed_by", "first_arrives_on", "rescues")
    return {
        sheet: [{name: value for name, value in row.items() if name not in hidden} for row in rows]
        for sheet, rows in exported_rows(db).items()
    }
