"""A run's lists as pandas DataFrames. Only `Run.frames` loads this module, and pandas with it."""

from collections.abc import Sequence
from datetime import date
from types import NoneType
from typing import Any, get_args, get_type_hints

import pandas as pd

# By a field's type and whether it may be None. In seconds, unlike nanoseconds, every date fits.
_DTYPES: dict[tuple[type, bool], Any] = {
    (int, False): "int64",
    (int, True): "Int64",
    (bool, False): "bool",
    **{(float, optional): "float64" for optional in (False, True)},
    **{(date, optional): "datetime64[s]" for optional in (False, True)},
}


def frame_of(rows: Sequence[dict[str, Any]], record: type, columns: Sequence[str] = ()) -> pd.DataFrame:
    """Make a frame of rows in their JSON form. `record` gives the dtypes, and the columns unless they are named."""
    hints = get_type_hints(record)
    return pd.DataFrame({name: _column([row[name] for row in rows], hints[name]) for name in columns or hints})


def _column(values: list[Any], hint: Any) -> "pd.Series[Any]":
    kind, *others = get_args(hint) or (hint,)
    if dtype := _DTYPES.get((kind, NoneType in others)):
        return pd.Series(values, dtype=dtype)
    return pd.Series([None if value is None else str(value) for value in values], dtype="string")
