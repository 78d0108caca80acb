"""Zipped workbooks: .xlsx, .xlsm, .xlsb and .ods.

Calamine reads the values fast, but shows error cells and unsaved formulas as blank and knows no number formats. A
survey of each sheet supplies those, and measures the sheet before calamine allots memory for it.
"""

import io
import warnings
import zipfile
from collections.abc import Collection
from typing import cast

from .calamine import calamine_grids
from .grid import MAX_CELLS, MAX_UNPACKED_BYTES, UNSAVED_FORMULA, Cell, Grid, StyledNumber, Survey, UnreadableFile
from .ods import survey_ods, without_oversized
from .package import Package
from .xls import DAMAGED, PROTECTED
from .xlsb import survey_xlsb
from .xlsx import survey_xlsx

_ODS_CONTENT = "content.xml"


def read_zipped_workbook(content: bytes) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_archive(archive)
            package = Package(archive)
            surveys = _survey(package)
            left_out = {survey.name for survey in surveys if survey.oversize}
            if left_out and not package.workbook:
                content = package.repacked({_ODS_CONTENT: without_oversized(package.read(_ODS_CONTENT), surveys)})
            # Calamine is strict about the archive's own bookkeeping, and about some of what is in it.
            grids = (
                calamine_grids(content, left_out)
                or calamine_grids(tidied := package.repacked({}), left_out)
                or _openpyxl_grids(tidied, left_out)
            )
        by_name = {survey.name: survey for survey in surveys}
        return [_grid(grid.rows, by_name[grid.name], hidden=grid.hidden) for grid in grids]
    except UnreadableFile:
        raise
    except Exception as error:  # each parser fails in its own way
        raise UnreadableFile(DAMAGED) from error


def check_unpacked_size(archive: zipfile.ZipFile) -> None:
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise UnreadableFile(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB; split it")


def _check_archive(archive: zipfile.ZipFile) -> None:
    check_unpacked_size(archive)
    manifest = "META-INF/manifest.xml"
    if any(member.flag_bits & 1 for member in archive.infolist()) or (
        manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)
    ):
        raise UnreadableFile(PROTECTED)
    if archive.testzip():  # also finds a member that is larger than it claims
        raise UnreadableFile(DAMAGED)


def _survey(package: Package) -> list[Survey]:
    if package.workbook:
        surveys = list((survey_xlsb if package.workbook.endswith(".bin") else survey_xlsx)(package))
    elif _ODS_CONTENT in package:
        surveys = list(survey_ods(package))
    else:
        raise UnreadableFile("it is a zip archive, but not a workbook; unpack it, or save it as .xlsx")
    while sum(survey.cells for survey in surveys) > MAX_CELLS:
        largest = max(surveys, key=lambda survey: survey.cells)
        largest.oversize = f"with sheet '{largest.name}' it spans more than the limit of {MAX_CELLS:,} cells; split it"
    return surveys


def _openpyxl_grids(content: bytes, left_out: Collection[str]) -> list[Grid]:
    import openpyxl  # slow to load, and rarely needed

    grids = []
    with warnings.catch_warnings(action="ignore"):
        for page in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
            page.reset_dimensions()
            values = () if page.title in left_out else page.iter_rows(values_only=True)
            rows = [["" if value is None else cast(Cell, value) for value in row] for row in values]
            grids.append(Grid(page.title, rows, hidden=page.sheet_state != "visible"))
    return grids


def _grid(rows: list[list[Cell]], survey: Survey, *, hidden: bool) -> Grid:
    if survey.oversize:
        return Grid(survey.name, [], hidden=hidden, oversize=survey.oversize)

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
    return Grid(survey.name, rows, survey.merges, hidden, survey.counts_from_1904, looks=survey.looks)
