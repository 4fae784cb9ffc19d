"""Totals and intensities in which an unknown figure is never taken for zero."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

FIGURES = ("co2", "wtw", "ttw")
"""The emissions as the input states them, and then in each scope."""

KG = [f"{figure} [kg]" for figure in FIGURES]
INTENSITIES = [f"{figure}_intensity [g/tkm]" for figure in FIGURES]
FREIGHT = "freight [tkm]"
TEU, TEU_KM = "volume [TEU]", "freight [TEUkm]"
"""Filled in for a hub or a fleet whose emissions are shared by containers, and not by weight."""


def totals(frame: pd.DataFrame, keys: Sequence[str], columns: Sequence[str]) -> pd.DataFrame:
    """Sums by `keys`, in order of appearance. A sum with a blank in it is blank."""
    groups = frame.groupby(list(keys), sort=False)[list(columns)]
    return groups.sum().where(groups.count().eq(groups.size(), axis="index")).reset_index()


def with_intensities(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with its emissions per tonne-km, which are blank where nothing is carried."""
    freight = frame[FREIGHT].where(frame[FREIGHT] > 0)
    return frame.assign(**{name: 1000 * frame[kg] / freight for name, kg in zip(INTENSITIES, KG, strict=True)})
