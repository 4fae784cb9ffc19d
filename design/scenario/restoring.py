"""Undo the filling-in of a table that comes back to `Scenario.replace`.

`scenario.links` has its costs filled in. Were an edited copy taken at its word, a new distance or factor would leave
the old costs standing. So a cell that still holds what was computed for it is made blank again.
"""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from design.scenario.rows import rows

_KEYS = {"links": ("fleet", "from", "to"), "fleets": ("fleet",)}
_COSTS = ("empty_cost [kg]", "load_cost [kg]")
_LABELS = ("scope", "gas")
_WINDOW = ("depart_from [h]", "depart_until [h]")  # rows that an hourly factor has split stay apart


def restore_blanks(name: str, edited: pd.DataFrame, original: pd.DataFrame, filled: pd.DataFrame) -> None:
    """Blank the cells of `edited` that were blank in `original` and are unchanged from `filled`."""
    if not set(original.attrs["given"]) <= set(edited.attrs["given"]):
        return  # not a copy of ours
    keys = _KEYS[name]
    source = original.loc[filled.index]
    groups: list[tuple[tuple[str, ...], tuple[str, ...]]] = [
        ((header,), ()) for header in filled.columns if header in edited and header not in (*_COSTS, *_LABELS, *_WINDOW)
    ]
    if name == "links":
        groups.append((_COSTS, _LABELS))  # the two costs stand or fall together, with their labels
    for headers, labels in groups:
        computed = _blank(source[headers[0]]) & ~_blank(filled[headers[0]])
        if computed.any():
            ours = {tuple(cells) for _, *cells in rows(filled[computed], *keys, *headers)}
            unchanged = [tuple(cells) in ours for _, *cells in rows(edited, *keys, *headers)]
            for header in (*headers, *labels):
                edited.loc[unchanged, header] = math.nan if edited[header].dtype.kind == "f" else ""


def _blank(column: pd.Series) -> np.ndarray:
    return (column.isna() | (column == "")).to_numpy()
