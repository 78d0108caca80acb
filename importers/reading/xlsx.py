"""The survey of .xlsx and .xlsm sheets."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.parsers import expat

from .grid import BUILT_IN_FORMATS, Cell, CellStyle, Survey, cell_name, error_cell, number_style
from .package import Package

_TRUE = ("1", "true")
_FIRST_COLUMNS = {cell_name(0, column)[:-1]: column for column in range(200)}


def survey_xlsx(package: Package) -> Iterator[Survey]:
    book = ElementTree.fromstring(package.read(package.workbook))
    parts, styles = package.links(), _styles(package)
    from_1904 = any(node.get("date1904") in _TRUE for node in book.iterfind("{*}workbookPr"))
    # Libraries that write formulas without working them out store a 0 and ask for a calculation on opening.
    uncalculated = any(node.get("fullCalcOnLoad") in _TRUE for node in book.iterfind("{*}calcPr"))
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        survey = Survey(sheet.attrib["name"], counts_from_1904=from_1904)
        link = next((value for name, value in sheet.items() if name.endswith("}id")), "")
        if link in parts:
            with survey.within_limits():
                _glance_at_the_end(package, parts[link], survey)
                with package.open(parts[link]) as part:
                    _SheetScanner(survey, styles, ("", 0.0) if uncalculated else ("",)).parser.ParseFile(part)
        yield survey


def _glance_at_the_end(package: Package, name: str, survey: Survey) -> None:
    """Finds the last filled cell without parsing, so that a sheet that is too long is refused at once."""
    last = b""
    with package.open(name) as part:
        while chunk := part.read(2**20):
            if (end := max(chunk.rfind(b"<v>"), chunk.rfind(b"<is>"))) > 0:
                last = chunk[max(end - 500, 0) : end]
    if references := re.findall(rb'<c r="([A-Z]+\d+)"', last):
        survey.reach(*_place(references[-1].decode()))


def _styles(package: Package) -> dict[str, CellStyle]:
    if not (content := package.styles()):
        return {}
    root = ElementTree.fromstring(content)
    own = {int(node.attrib["numFmtId"]): node.get("formatCode", "") for node in root.iterfind("{*}numFmts/{*}numFmt")}
    patterns = BUILT_IN_FORMATS | own
    struck = {
        str(index)
        for index, font in enumerate(root.iterfind("{*}fonts/{*}font"))
        if any(node.get("val", "1") in _TRUE for node in font.iterfind("{*}strike"))
    }
    styles = (
        CellStyle(
            number_style(patterns.get(int(node.get("numFmtId") or 0), "")),
            node.get("fontId") in struck,
            sum(int(float(alignment.get("indent") or 0)) for alignment in node.iterfind("{*}alignment")),
        )
        for node in root.iterfind("{*}cellXfs/{*}xf")
    )
    return {str(index): style for index, style in enumerate(styles) if style}


def _place(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    column = sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))
    return int(reference[len(letters) :]) - 1, column - 1


class _SheetScanner:
    """Sees only opening tags, which makes it several times faster than a full reader."""

    def __init__(self, survey: Survey, styles: dict[str, CellStyle], stand_ins: tuple[Cell, ...]) -> None:
        self.survey, self.styles, self.stand_ins = survey, styles, stand_ins
        self.row = self.column = -1
        self.row_digits = ""
        self.cell: dict[str, str] = {}
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self.start

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        survey = self.survey
        if tag == "c":
            self.cell = attributes
            if (reference := attributes.get("r")) is None:
                self.column += 1
            elif (column := _FIRST_COLUMNS.get(reference.removesuffix(self.row_digits))) is not None:
                self.column = column
            else:
                self.row, self.column = _place(reference)
                self.row_digits = str(self.row + 1)
        elif tag == "v" or tag == "is" or tag == "f":
            if self.row > survey.last_row or self.column > survey.last_column:
                survey.reach(self.row, self.column)
            if tag == "f" or self.cell.get("t") in ("e", "str") or self.cell.get("s", "0") in self.styles:
                self._content(tag)
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            self.row_digits = str(self.row + 1)
            if "hidden" in attributes or "outlineLevel" in attributes:
                depth = int(attributes.get("outlineLevel") or 0)
                survey.looks.note_row(self.row, hidden=attributes.get("hidden") in _TRUE, outline=depth)
        elif tag == "mergeCell":
            corners = re.findall(r"[A-Za-z]+\d+", attributes["ref"])
            survey.merges.append((*_place(corners[0]), *_place(corners[-1])))
        elif tag == "extLst":  # has an `f` of its own
            self.parser.StartElementHandler = None
        elif ":" in tag:
            self.start(tag.partition(":")[2], attributes)

    def _content(self, tag: str) -> None:
        place, kind = (self.row, self.column), self.cell.get("t")
        if kind == "e":
            self.survey.faults[place] = error_cell("#ERROR")
            if tag == "v":
                self.parser.CharacterDataHandler = self._error_text
        elif tag == "f":
            self.survey.formulas[place] = self.stand_ins
        elif kind == "str":  # a saved text result, which may well be empty
            self.survey.formulas.pop(place, None)
        if (style := self.styles.get(self.cell.get("s", "0"))) is not None:
            self.survey.note(place, style)

    def _error_text(self, text: str) -> None:
        if text.startswith("#"):
            self.survey.faults[self.row, self.column] = error_cell(text)
        self.parser.CharacterDataHandler = None
