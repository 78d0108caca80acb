"""The bare values of a workbook of any format."""

import io
from collections.abc import Collection
from typing import cast

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from .grid import Cell, Grid


def calamine_grids(content: bytes, left_out: Collection[str] = ()) -> list[Grid]:
    """Return a grid for each sheet, without rows for those left out, or none at all if calamine cannot open it."""

    def rows(name: str) -> list[list[Cell]]:
        found = [] if name in left_out else book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return cast(list[list[Cell]], found)

    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            return [
                Grid(sheet.name, rows(sheet.name), hidden=sheet.visible != SheetVisibleEnum.Visible)
                for sheet in book.sheets_metadata
                if sheet.typ == SheetTypeEnum.WorkSheet
            ]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a Rust panic is not even an Exception
        return []
