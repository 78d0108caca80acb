"""A table that is too large to import as one sheet goes on in further ones: `quotes`, `2. quotes` and so on."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from scope3db.db import Row

from ..reading.grid import UnreadableFile

Piece = TypeVar("Piece")


def pieces(name: str, rows: Sequence[Row], make: Callable[[Sequence[Row]], Piece]) -> dict[str, Piece]:
    """Halve the rows until `make`, which applies the reader's own limits, takes each piece. Name what it makes."""

    def halved(rows: Sequence[Row]) -> list[Piece]:
        try:
            return [make(rows)]
        except UnreadableFile:
            if len(rows) < 2:
                raise
        return halved(rows[: len(rows) // 2]) + halved(rows[len(rows) // 2 :])

    return {name if number == 1 else f"{number}. {name}": piece for number, piece in enumerate(halved(rows), 1)}


def further_pieces(folder: Path, name: str) -> list[Path]:
    return [file for file in folder.iterdir() if re.fullmatch(rf"\d+\. {name}\.csv", file.name)]
