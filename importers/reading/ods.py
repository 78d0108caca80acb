"""The survey of .ods sheets."""

import re
from collections.abc import Iterator
from itertools import product
from xml.parsers import expat

from .grid import MAX_ROWS, UNSAVED_FORMULA, CellStyle, NumberStyle, Survey, error_cell, number_style
from .package import Package

_CELLS = ("table:table-cell", "table:covered-table-cell")
_NUMBER_STYLES = ("number:number-style", "number:currency-style")


def survey_ods(package: Package) -> Iterator[Survey]:
    scanner = _Scanner()
    for name in ("styles.xml", "content.xml"):
        if name in package:
            parser = expat.ParserCreate()
            parser.StartElementHandler, parser.EndElementHandler = scanner.start, scanner.end
            parser.CharacterDataHandler = scanner.text.append
            with package.open(name) as part:
                parser.ParseFile(part)
    return iter(scanner.surveys)


def without_oversized(content: bytes, surveys: list[Survey]) -> bytes:
    """Empty those sheets in content.xml, since calamine loads all of an .ods file as it opens it."""
    in_order = iter(surveys)
    return re.sub(
        rb"(<table:table\s[^>]*?)(?:/>|>.*?</table:table>)",
        lambda found: found[1] + b"></table:table>" if next(in_order).oversize else found[0],
        content,
        flags=re.DOTALL,
    )


class _Scanner:
    def __init__(self) -> None:
        self.surveys: list[Survey] = []
        self.text: list[str] = []
        self.from_1904 = False
        self.row = self.column = 0
        self.row_count = 1
        self.cell: dict[str, str] = {}
        self.has_paragraph = False
        self.patterns: dict[str, str] = {}  # number styles, written the way Excel would
        self.open_pattern: str | None = None
        self.cell_styles: dict[str, str] = {}
        self.column_styles: list[str] = []
        self.open_style = ""
        self.struck: set[str] = set()
        self.margins: dict[str, int] = {}
        self.group_depth = 0
        self.is_hidden = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self.cell, self.has_paragraph = attributes, False
            self.text.clear()
        elif tag == "text:p":
            self.has_paragraph = True
        elif tag == "table:table-row":
            self.row_count, self.column = int(attributes.get("table:number-rows-repeated", 1)), 0
            self.is_hidden = attributes.get("table:visibility", "visible") != "visible"
        elif tag == "table:table-row-group":
            self.group_depth += 1
        elif tag == "table:table":
            self.surveys.append(Survey(attributes.get("table:name", ""), counts_from_1904=self.from_1904))
            self.row, self.column_styles = 0, []
        elif tag == "table:table-column":
            count = min(int(attributes.get("table:number-columns-repeated", 1)), 2**14)
            self.column_styles += [attributes.get("table:default-cell-style-name", "")] * count
        elif tag == "table:null-date":
            self.from_1904 = attributes.get("table:date-value", "").startswith("1904")
        elif tag == "style:style":
            inherited = self.cell_styles.get(attributes.get("style:parent-style-name", ""), "")
            self.open_style = attributes.get("style:name", "")
            self.cell_styles[self.open_style] = attributes.get("style:data-style-name", inherited)
        elif attributes.get("style:text-line-through-style", "none") != "none":
            self.struck.add(self.open_style)
        elif tag == "style:paragraph-properties" and (
            size := re.match(r"[\d.]+", attributes.get("fo:margin-left", ""))
        ):
            self.margins[self.open_style] = round(float(size[0]) * 100)  # only their order counts
        elif tag in _NUMBER_STYLES:
            self.open_pattern = attributes["style:name"]
            self.patterns[self.open_pattern] = ""
        elif self.open_pattern:
            self.text.clear()
            if tag == "number:number":
                plain = attributes.get("number:decimal-places") == "0" and "number:grouping" not in attributes
                digits = "0" * min(int(attributes.get("number:min-integer-digits", 1)), 30)
                self.patterns[self.open_pattern] += digits if plain and digits else "#"

    def end(self, tag: str) -> None:
        if tag in _CELLS:
            count = int(self.cell.get("table:number-columns-repeated", 1))
            if not (survey := self.surveys[-1]).oversize:
                with survey.within_limits():
                    self._note_cells(survey, count)
            self.column += count
        elif tag == "table:table-row":
            if self.is_hidden or self.group_depth:
                for row in range(self.row, min(self.row + self.row_count, self.surveys[-1].last_row + 1, MAX_ROWS)):
                    self.surveys[-1].looks.note_row(row, hidden=self.is_hidden, outline=self.group_depth)
            self.row += self.row_count
        elif tag == "table:table-row-group":
            self.group_depth -= 1
        elif tag in _NUMBER_STYLES:
            self.open_pattern = None
        elif self.open_pattern and tag in ("number:text", "number:currency-symbol"):
            self.patterns[self.open_pattern] += '"{}"'.format("".join(self.text))

    def _note_cells(self, survey: Survey, count: int) -> None:
        cell, kind = self.cell, self.cell.get("office:value-type")
        down, across = (int(cell.get(f"table:number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
        if down or across:
            survey.merges.append((self.row, self.column, self.row + down, self.column + across))
        if kind is None and "table:formula" not in cell:
            return
        survey.reach(self.row + self.row_count - 1, self.column + count - 1)
        text = "".join(self.text).strip()
        places = product(range(self.row, self.row + self.row_count), range(self.column, self.column + count))
        if cell.get("calcext:value-type") == "error" or ("table:formula" in cell and _is_error(text)):
            survey.faults.update(dict.fromkeys(places, error_cell(text)))
        elif kind is None and not self.has_paragraph:  # an empty result has an empty paragraph
            survey.faults.update(dict.fromkeys(places, UNSAVED_FORMULA))
        elif kind != "string" or self.struck or self.margins:
            styles = {column: self._style(column) for column in range(self.column, self.column + count)}
            for place in places if any(styles.values()) else ():
                survey.note(place, styles[place[1]])

    def _style(self, column: int) -> CellStyle:
        default = self.column_styles[column] if column < len(self.column_styles) else ""
        name = self.cell.get("table:style-name", default)
        return CellStyle(self._number_style(name), name in self.struck, self.margins.get(name, 0))

    def _number_style(self, name: str) -> NumberStyle | None:
        if self.cell.get("office:value-type") == "percentage":
            return number_style("0.00%")
        own = number_style(self.patterns.get(self.cell_styles.get(name, ""), ""))
        currency = self.cell.get("office:currency")
        # Any more than the currency's sign, such as "per 100", must not be lost.
        return number_style(f'#,##0.00 "{currency}"') if currency and not (own and len(own.label) > 3) else own


def _is_error(text: str) -> bool:
    return text.startswith("Err:") or text == "#N/A" or (text.startswith("#") and text.endswith(("!", "?")))
