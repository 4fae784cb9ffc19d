"""A DataFrame as a Grid."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from emissions.tables.grid import Grid, Measured, check_size
from emissions.units.boundary import as_quantity


def _header(name: Any) -> str:
    if isinstance(name, tuple) and len(name) == 2:  # as pint-pandas's dequantify() leaves it
        return str(name[0]) if name[1] in ("", "No Unit") else f"{name[0]} [{name[1]}]"
    return re.sub(r"^Unnamed: \d+$", "", str(name))


def frame_grid(frame: pd.DataFrame, label: str) -> Grid:
    """Rows are known by their index where that holds distinct integers, and otherwise by position from 0."""
    check_size(label, rows=len(frame), columns=frame.shape[1])
    numbered = frame.index.dtype.kind in "iu" and frame.index.is_unique
    rows = frame.index.to_numpy(dtype=np.int64) if numbered else np.arange(len(frame))
    levels = [name for name in frame.index.names if name not in (None, "row") and name not in frame.columns]
    columns = [frame.index.get_level_values(name) for name in levels] + [series for _, series in frame.items()]

    def cells(position: int) -> Any:
        series = columns[position]
        if (held := as_quantity(series)) is not None:
            return Measured(pd.array(held.magnitude).to_numpy(dtype=float, na_value=np.nan), held)
        if series.dtype.kind == "M":
            return pd.DatetimeIndex(series)
        if series.dtype.kind == "m":
            return Measured(series.to_numpy() / np.timedelta64(1, "h"), "h")
        if series.dtype.kind == "f" or (series.dtype.kind in "iu" and isinstance(series.dtype, np.dtype)):
            return series.to_numpy() if series.dtype.kind in "iu" else series.to_numpy(dtype=float, na_value=np.nan)
        values = np.array(series.array, dtype=object)
        values[pd.isna(values)] = ""
        return values.tolist()

    return Grid([_header(name) for name in [*levels, *frame.columns]], rows, cells)
