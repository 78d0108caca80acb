"""File formats, encodings, formulas, and files that cannot be read."""

import re
import struct
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from scope3db.importers.reading.files import is_importable, read_document
from scope3db.importers.reading.grid import MAX_FILE_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES
from scope3db.importers.writing.marked import write_marked_copy
from support.spreadsheets import (
    DIV_0,
    QUOTE,
    WORKBOOK_FORMATS,
    Formatted,
    rewrite_zip,
    said,
    serial,
    write_csv,
    write_zip,
)

SAVED = Path(__file__).parent / "saved_by_libreoffice"
SHEET_XML = "xl/worksheets/sheet1.xml"
ONE_QUOTE = {"quotes": [QUOTE, ["acme", "rotor", 13.75, 5]]}


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("kind", WORKBOOK_FORMATS)
def test_every_workbook_format_gives_values_formats_and_merges(desk, kind, from_1904):
    day = date(2027, 3, 25)
    sheets = {
        "settings": [["setting", "value"], ["holding_rate_per_year", Formatted(0.329, "0.0%")]],
        "penalties": [["from_day", "percent_per_day"], [1, Formatted(0.0005, "0.00%")]],
        "suppliers": [["supplier", "name"], [Formatted(7, "000"), "Müller"]],
        "quotes": [
            [],
            [None, *QUOTE, "valid_from"],
            [None, "007", "frame", Formatted(1200, "$#,##0.00"), 5, day],
            [None, None, "rotor", 13.75, 21, serial(day, from_1904)],
        ],
    }
    desk.load(desk.book(sheets, f"plant.{kind}", merges={"quotes": [(2, 1, 3, 1)]}, from_1904=from_1904))
    assert desk.rows("quotes", *QUOTE, "valid_from") == [
        ("007", "frame", 1200, 5, day),
        ("007", "rotor", 13.75, 21, day),
    ]
    assert desk.rows("penalties", "percent_per_day") == [0.05]
    assert desk.rows("settings", "value") == ["0.329"]


@pytest.mark.parametrize("kind", WORKBOOK_FORMATS)
def test_error_cells_and_foreign_currency_formats_are_refused_in_every_format(desk, kind):
    rows = [[*QUOTE, "pack_size"], ["acme", "rotor", Formatted(9, "#,##0.00 [$€-407]"), 5, DIV_0]]
    euro, error = desk.refused(desk.book({"quotes": rows}, f"plant.{kind}"))
    assert (euro.cell, "USD" in euro.cause) == ("C2", True)
    assert (error.cell, error.value, "error cell" in error.cause) == ("E2", "#DIV/0!", True)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbooks_saved_by_a_real_spreadsheet_program(desk, kind):
    desk.load(SAVED / f"good.{kind}")
    assert desk.rows("quotes", *QUOTE, "valid_from", "pack_size") == [
        ("007", "frame", 1200, 21, date(2027, 3, 25), None),
        ("007", "rotor", 13.75, 14, date(2027, 5, 4), 10),
    ]
    assert desk.rows("settings", "setting", "value") == [("holding_rate_per_year", "0.329"), ("nightly_at", "03:30")]
    assert [problem.cell for problem in desk.refused(SAVED / f"bad.{kind}")] == ["C2", "E2", "E3"]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_text_files(desk, encoding, delimiter, newline):
    rows = [["supplier", "name"], ["müller", 'Müller, "Söhne"; €'], ["société", "Société\tGénérale"]]
    desk.load(write_csv(desk.folder / "suppliers.csv", rows, delimiter=delimiter, encoding=encoding, newline=newline))
    assert desk.rows("suppliers", "supplier", "name")[2:] == [tuple(row) for row in rows[1:]]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "São Paulo Hélices"), ("cp1250", "Zakłady Łódź"), ("cp1250", "Dvořák"), ("cp1251", "Завод Металл")],
)
def test_a_code_page_is_told_by_its_words_and_named(desk, encoding, name):
    result = desk.load(desk.csv("suppliers", f"supplier,name | acme,{name}", encoding))
    assert desk.rows("suppliers", "name")[0] == name
    assert f"code page {encoding[2:]}" in said(result.warnings)


@pytest.mark.parametrize(("encoding", "name"), [("cp932", "山田製作所"), ("gbk", "深圳电机"), ("cp850", "Müller")])
def test_an_uncertain_code_page_needs_the_flag(desk, encoding, name):
    file = desk.csv("suppliers", f"supplier,name | acme,{name}", encoding)
    assert "--encoding" in desk.problem(file).cause
    desk.load(file, encoding=encoding)
    assert desk.rows("suppliers", "name")[0] == name


def test_an_unknown_encoding_is_named(desk):
    assert "latin-99" in desk.problem(desk.csv("parts", "part | x"), encoding="latin-99").cause


@pytest.mark.parametrize("name", ["quotes.csv", "quotes.tsv", "quotes.xls", "QUOTES.CSV"])
def test_a_sep_line_and_any_suffix(desk, name):
    desk.load(desk.csv(name, "sep=: | supplier:part:price:lead_time_days | acme:rotor:13,75:5"))
    assert desk.rows("quotes", "price") == [13.75]


def test_cells_are_named_as_a_spreadsheet_would_after_a_sep_line(desk):
    assert desk.problem(desk.csv("parts", "sep=; | part;weight_t | x;TBD")).cell == "B3"


def test_a_title_full_of_commas_does_not_decide_the_delimiter(desk):
    desk.load(
        desk.csv("quotes", "Prices, March, draft | supplier;part;price;lead time | acme;rotor;1,5;5 | bolt;rotor;2,5;5")
    )
    assert desk.rows("quotes", "price") == [1.5, 2.5]


@pytest.mark.parametrize("line", ["acme,rotor,1,200,5,7", "acme,rotor,1,200,5,"])
def test_a_bare_comma_inside_a_number_does_not_shift_the_cells(desk, line):
    file = desk.csv("quotes", f"supplier,part,price,lead_time_days,quality | bolt,rotor,9,5,8 | {line}")
    assert "6 cells, but the header has 5" in desk.problem(file).cause


def test_an_unclosed_quote_mark_does_not_swallow_rows(desk):
    assert "line 2" in desk.problem(desk.csv("parts", 'part,name | a,"12 wheel | b,nut | c,"bolt"')).cause
    desk.load(desk.csv("parts", 'part,name | a,12" wheel | b, "nut, large" '))
    assert desk.rows("parts", "name")[:2] == ['12" wheel', "nut, large"]


@pytest.mark.parametrize("size", ["A1:A1", "A1:XFD1048576", "C7:D9"])
def test_a_workbook_that_misstates_its_size(desk, size):
    file = rewrite_zip(desk.book(ONE_QUOTE), SHEET_XML, lambda xml: xml.replace('ref="A1:D2"', f'ref="{size}"'))
    desk.load(file)
    assert desk.rows("quotes", *QUOTE) == [("acme", "rotor", 13.75, 5)]


def test_cells_without_addresses_and_with_prefixed_tags(desk):
    def strip(xml):
        xml = re.sub(r' r="[A-Z]*\d+"', "", xml).replace("<worksheet xmlns=", "<worksheet xmlns:x=")
        return re.sub(r"<(/?)(?=[a-z])", r"<\1x:", xml)

    file = desk.book({"quotes": [[*QUOTE, "quality"], ["acme", "rotor", 9, 5, DIV_0]]})
    assert desk.problem(rewrite_zip(file, SHEET_XML, strip)).cell == "E2"


def test_a_formula_gives_its_saved_value(desk):
    with xlsxwriter.Workbook(desk.folder / "f.xlsx") as book:
        page = book.add_worksheet("quotes")
        page.write_row(0, 0, [*QUOTE, "quality"])
        for column, result in enumerate(["acme", "rotor", 27.5, 5, "blank"]):
            page.write_formula(1, column, "=Elsewhere!A1", None, result)
    desk.load(rewrite_zip(desk.folder / "f.xlsx", SHEET_XML, lambda xml: xml.replace("<v>blank</v>", "<v></v>")))
    assert desk.rows("quotes", *QUOTE, "quality") == [("acme", "rotor", 27.5, 5, None)]


@pytest.mark.parametrize("library", ["openpyxl", "xlsxwriter"])
def test_a_formula_never_worked_out_is_neither_blank_nor_zero(desk, library):
    rows, file = [[*QUOTE, "order_cost"], ["acme", "rotor", 9, 5, "=2*50"]], desk.folder / "f.xlsx"
    if library == "openpyxl":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(file)
    else:
        with xlsxwriter.Workbook(file) as book:
            page = book.add_worksheet()
            for number, row in enumerate(rows):
                page.write_row(number, 0, row)
    problem = desk.problem(file)
    assert (problem.cell, "no saved result" in problem.cause) == ("E2", True)


def test_an_error_saved_into_a_csv_file_is_no_name(desk):
    assert desk.problem(desk.csv("parts", "part,name | #N/A,x")).cell == "A2"


def test_faults_in_what_is_ignored_do_no_harm(desk):
    desk.load({"quotes": [[*QUOTE, "Margin"], ["acme", "rotor", 9, 5, DIV_0]], "Scratch": [[DIV_0]]})
    assert desk.rows("quotes", "price") == [9]


@pytest.mark.parametrize("kind", WORKBOOK_FORMATS)
def test_a_workbook_cut_short_is_refused(desk, kind):
    file = desk.book(ONE_QUOTE, f"plant.{kind}")
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    assert "damaged" in desk.problem(file).cause


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.xlsx", b"supplier,part", "not a real .xlsx"),
        ("a.xlsx", b"", "empty"),
        ("a.csv", b" \n\n", "no data"),
        ("products.csv", b"product,price\ndrone\0\0,2\nkite,1\x005\n", "a value on line 3 has an empty byte"),
        ("a.csv", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither a workbook nor a text file"),
        ("a.xls", b"<html><table><tr><td>x", "web page"),
        ("a.xlsx", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + "EncryptedPackage".encode("utf-16-le"), "password"),
    ],
)
def test_what_is_no_spreadsheet_is_refused_by_name(desk, name, content, cause):
    (desk.folder / name).write_bytes(content)
    problem = desk.problem(desk.folder / name)
    assert (Path(problem.file).name, cause in problem.cause) == (name, True)


def test_broken_xml_another_archive_and_a_missing_file(desk):
    broken = rewrite_zip(desk.book(ONE_QUOTE), SHEET_XML, lambda xml: xml[:-40])
    other = write_zip(desk.folder / "letter.xlsx", {"word/document.xml": "<a/>"})
    causes = said(desk.refused(broken, other, desk.folder / "nowhere.csv"))
    assert "damaged" in causes and "not a workbook" in causes and "no such file" in causes


def test_password_protected_old_and_open_formats(desk):
    ods = write_zip(desk.folder / "a.ods", {"content.xml": "x", "META-INF/manifest.xml": "<m:encryption-data/>"})
    xls = desk.book(ONE_QUOTE, "a.xls")
    interface_header, file_password = struct.pack("<HH", 0xE1, 2), struct.pack("<HH", 0x2F, 2)
    xls.write_bytes(xls.read_bytes().replace(interface_header, file_password, 1))
    assert ["password" in problem.cause for problem in desk.refused(ods, xls)] == [True, True]


def test_the_limit_on_file_size(desk):
    with (desk.folder / "quotes.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert "limit of 100 MB" in desk.problem(desk.folder / "quotes.csv").cause


def test_the_limit_on_unpacked_size(desk):
    file = desk.book(ONE_QUOTE)
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("xl/media/filler.bin", b"x")
        archive.getinfo("xl/media/filler.bin").file_size = MAX_UNPACKED_BYTES
    assert "unpacks to more than the limit of 500 MB" in desk.problem(file).cause


def test_the_limits_on_rows_and_cells(desk):
    assert "500,000 rows" in desk.problem(desk.csv("parts", "part\n" + "x\n" * MAX_ROWS * 2)).cause
    for stray, cause in (("XFD1048576", "500,000 rows"), ("XFD9000", "XFD9000")):
        cell = f'<row><c r="{stray}"><v>1</v></c></row></sheetData>'
        file = rewrite_zip(desk.book(ONE_QUOTE), SHEET_XML, lambda xml, cell=cell: xml.replace("</sheetData>", cell))
        assert cause in desk.problem(file).cause
    repeated = '<table:table-row table:number-rows-repeated="900000">'
    ods = rewrite_zip(desk.book(ONE_QUOTE, "a.ods"), "content.xml", lambda x: x.replace("<table:table-row>", repeated))
    assert "500,000 rows" in desk.problem(ods).cause


def test_a_folder_is_read_without_its_lock_files_and_marked_copies(desk):
    desk.csv("in/parts", "part | nut")
    desk.book({"suppliers": [["supplier"], ["new"]]}, "in/more.xlsx")
    for name in ("~$more.xlsx", ".~lock.parts.csv#", "old.problems.xlsx", "README.txt"):
        (desk.folder / "in" / name).write_text("junk")
    assert desk.load(desk.folder / "in").added == 2
    assert [is_importable(Path(name)) for name in ("a.XLSX", "~$a.xlsx", ".a.csv", "a.pdf")] == [
        True,
        False,
        False,
        False,
    ]


def test_a_text_file_of_too_many_cells_is_refused_before_it_is_split(desk, monkeypatch):
    monkeypatch.setattr("scope3db.importers.reading.delimited._rows", None)
    assert "20,000,000 cells" in desk.problem(desk.csv("parts", ("," * 99 + "\n") * 300_000)).cause


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_stray_cell_on_an_unused_sheet_refuses_nothing(desk, kind):
    file = desk.book(ONE_QUOTE | {"Scratch": [["x"]]}, f"plant.{kind}")
    if kind == "xlsx":
        rewrite_zip(file, "xl/worksheets/sheet2.xml", lambda xml: xml.replace('r="A1"', 'r="XFD1048576"'))
    else:
        row = 'name="Scratch"><table:table-row'
        rewrite_zip(file, "content.xml", lambda xml: xml.replace(row, f'{row} table:number-rows-repeated="9000000"'))
    assert "Scratch" in said(desk.load(file).notes) and desk.rows("quotes", "price") == [13.75]


WEB_PAGE = """<!DOCTYPE html><html><head><meta charset="iso-8859-1"><title>Report</title>
<style>.gone {text-decoration: line-through}</style></head><body><table><tr><td><h1>Prices per 100</h1><table>
<tr><th>Supplier<th>Part<th>Price<th>Lead<br>time
<tr><td rowspan=2>müller<td>frame<td x:num="1375.5">$1,376<td>5
<tr style="display: none"><td {}>rotor&nbsp;<td>20<td>7
</table></td></tr></table></body></html>"""
XML_WORKBOOK = """<?xml version="1.0" encoding="ISO-8859-1"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Styles><Style ss:ID="per"><NumberFormat ss:Format="0.00&quot; per 100&quot;"/></Style>
<Style ss:ID="gone"><Font ss:StrikeThrough="1"/></Style></Styles>
<Worksheet ss:Name="Quotes"><Table><Column ss:Index="3" ss:StyleID="per"/><Row ss:Index="2">
<Cell><Data ss:Type="String">Supplier</Data></Cell><Cell><Data ss:Type="String">Part</Data></Cell>
<Cell><Data ss:Type="String">Price</Data></Cell><Cell><Data ss:Type="String">Lead time</Data></Cell></Row>
<Row><Cell ss:MergeDown="1"><Data ss:Type="String">müller</Data></Cell><Cell><Data ss:Type="String">frame</Data></Cell>
<Cell><Data ss:Type="Number">1375.5</Data></Cell><Cell><Data ss:Type="Number">5</Data></Cell></Row>
<Row ss:Hidden="1"><Cell ss:Index="2" {}><Data ss:Type="String">rotor</Data></Cell>
<Cell><Data ss:Type="Number">20</Data></Cell><Cell><Data ss:Type="Number">7</Data></Cell></Row>
</Table></Worksheet></Workbook>"""


@pytest.mark.parametrize(
    ("text", "stroke"), [(WEB_PAGE, "class=gone"), (XML_WORKBOOK, 'ss:StyleID="gone"')], ids=["html", "xml"]
)
def test_a_web_page_or_xml_saved_as_xls(desk, text, stroke):
    def file(content):
        return desk.csv("quotes.xls", content, "latin-1")

    result = desk.load(file(text.replace("{}", "")), create=True)
    assert desk.rows("quotes", *QUOTE) == [("müller", "frame", 13.755, 5), ("müller", "rotor", 0.2, 7)]
    assert "hidden or filtered rows" in said(result.notes)
    assert "struck through" in desk.problem(file(text.replace("{}", stroke))).cause
    assert "not copied in full" in desk.problem(file(text.replace("{}", "")[:-60])).cause


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_strokes_hidden_rows_and_indents_as_a_real_spreadsheet_program_saves_them(desk, kind):
    looks = read_document(SAVED / f"looks.{kind}").grids[0].looks
    assert (looks.struck, looks.hidden_rows, list(looks.indents), looks.outline) == ({(1, 1)}, {2}, [(3, 0)], {3: 1})


def test_a_marked_copy_keeps_strokes(desk):
    file = desk.csv("quotes.xls", WEB_PAGE.replace("{}", "class=gone"), "latin-1")
    copy = write_marked_copy(desk.refused(file, create=True), file, desk.folder / "copy.xlsx")
    assert "struck through" in desk.problem(copy, create=True).cause


def test_a_workbook_that_only_openpyxl_opens(desk, monkeypatch):
    monkeypatch.setattr("scope3db.importers.reading.workbook.calamine_grids", lambda *_: [])
    desk.load({"quotes": [[*QUOTE, "valid_to"], ["acme", "rotor", Formatted(9, '0" per 10"'), 5, date(2027, 3, 25)]]})
    assert desk.rows("quotes", "price", "valid_to") == [(0.9, date(2027, 3, 25))]
