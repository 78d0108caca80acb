"""pandas DataFrames as grids. Only a caller who has frames loads this module, and pandas with it."""

from collections.abc import Hashable
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd

from scope3db.errors import Scope3Error

from .grid import Cell, FaultyCell, Grid

_EXACT_WHOLE = 10**15  # a longer number may be a code, which a float would round


def frame_grid(name: str, frame: object) -> Grid:
    """Lay a frame out as its CSV file would be. A named index gives columns, and any other only names the rows."""
    if not isinstance(frame, pd.DataFrame):
        raise Scope3Error(f"{name} is a {type(frame).__name__}, not a pandas DataFrame.")
    if frame.columns.empty and not any(frame.index.names):
        raise Scope3Error(f"The DataFrame {name} has no columns.")
    levels = [(level, label) for level, label in enumerate(frame.index.names) if label not in (None, *frame.columns)]
    columns: list[tuple[Hashable, pd.Index | pd.Series]] = [
        *((label, frame.index.get_level_values(level)) for level, label in levels),
        *frame.items(),
    ]
    cells = ([_heading(label), *map(_cell, values.array)] for label, values in columns)
    rows = [list(row) for row in zip(*cells, strict=True)]
    return Grid(name, rows, delimiter=",", row_labels=frame.index.tolist())


def _heading(label: Hashable) -> Cell:
    return " ".join(map(str, label)).strip() if isinstance(label, tuple) else _cell(label)


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return str(value)
    if not pd.api.types.is_scalar(value):
        return FaultyCell(str(value)[:100], f"a {type(value).__name__} where a single value belongs")
    if pd.isna(value):
        return ""
    match value:
        case bool() | np.bool_():
            return bool(value)
        case timedelta() | np.timedelta64():  # ahead of the integers, which NumPy counts it among
            return f"{pd.Timedelta(value) / pd.Timedelta(hours=24):.15g} days"
        case int() | np.integer():
            return float(value) if abs(int(value)) < _EXACT_WHOLE else str(value)
        case float() | np.floating() | Decimal():
            return float(str(value))  # by its digits, or 0.1 in single precision would be 0.100000001
        case datetime() | np.datetime64():
            return pd.Timestamp(value).date()
        case date() | time():
            return value
    return str(value)
