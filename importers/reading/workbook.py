"""Zipped workbooks: .xlsx, .xlsm, .xlsb and .ods.

Calamine reads the values fast, but shows error cells and unsaved formulas as blank and knows no number formats. A
survey of each sheet supplies those, and measures the sheet before calamine allots memory for it.
"""

import io
import zipfile
from typing import cast

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from .grid import MAX_CELLS, MAX_UNPACKED_BYTES, UNSAVED_FORMULA, Cell, Grid, StyledNumber, Survey, UnreadableFile
from .ods import survey_ods
from .xls import DAMAGED, PROTECTED
from .xlsb import survey_xlsb
from .xlsx import survey_xlsx


def read_zipped_workbook(content: bytes) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            surveys = _survey(archive)
        if sum((survey.last_row + 1) * (survey.last_column + 1) for survey in surveys.values()) > MAX_CELLS:
            raise UnreadableFile(f"its sheets together span more than the limit of {MAX_CELLS:,} cells; split it")
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            return [
                _grid(
                    cast(list[list[Cell]], book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)),
                    surveys[sheet.name],
                    hidden=sheet.visible != SheetVisibleEnum.Visible,
                )
                for sheet in book.sheets_metadata
                if sheet.typ == SheetTypeEnum.WorkSheet
            ]
    except (UnreadableFile, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # each parser fails in its own way, and a Rust panic is not even an Exception
        raise UnreadableFile(DAMAGED) from error


def _survey(archive: zipfile.ZipFile) -> dict[str, Survey]:
    members = archive.infolist()
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise UnreadableFile(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB; split it")
    names = {member.filename for member in members}
    manifest = "META-INF/manifest.xml"
    if any(member.flag_bits & 1 for member in members) or (
        manifest in names and b"encryption-data" in archive.read(manifest)
    ):
        raise UnreadableFile(PROTECTED)
    if archive.testzip():  # also finds a member that is larger than it claims
        raise UnreadableFile(DAMAGED)
    for part, survey in (
        ("xl/workbook.xml", survey_xlsx),
        ("xl/workbook.bin", survey_xlsb),
        ("content.xml", survey_ods),
    ):
        if part in names:
            return {found.name: found for found in survey(archive)}
    raise UnreadableFile("it is a zip archive, but not a workbook; unpack it, or save it as .xlsx")


def _grid(rows: list[list[Cell]], survey: Survey, *, hidden: bool) -> Grid:
    def cell(row: int, column: int) -> Cell:
        return rows[row][column] if row < len(rows) and column < len(rows[row]) else ""

    for (row, column), style in survey.styles.items():
        if type(value := cell(row, column)) in (float, int):
            rows[row][column] = StyledNumber(cast(float, value), style)
    unsaved = {
        place: UNSAVED_FORMULA
        for place, stand_ins in survey.formulas.items()
        if getattr(result := cell(*place), "value", result) in stand_ins
    }
    for (row, column), fault in (unsaved | survey.faults).items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        rows[row][column] = fault
    return Grid(survey.name, rows, survey.merges, hidden, survey.counts_from_1904)
