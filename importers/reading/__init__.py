"""Files to grids of cells. Nothing here knows what the cells mean."""

from .delimited import escaped
from .files import MARKED_SUFFIX, Document, files_in, is_importable, read_document
from .grid import (
    MAX_CELLS,
    MAX_FILE_BYTES,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    Cell,
    Faulty,
    Grid,
    Styled,
    UnreadableFile,
    cell_name,
    shown,
)

__all__ = [
    "MARKED_SUFFIX",
    "MAX_CELLS",
    "MAX_FILE_BYTES",
    "MAX_ROWS",
    "MAX_UNPACKED_BYTES",
    "Cell",
    "Document",
    "Faulty",
    "Grid",
    "Styled",
    "UnreadableFile",
    "cell_name",
    "escaped",
    "files_in",
    "is_importable",
    "read_document",
    "shown",
]
