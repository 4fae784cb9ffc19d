"""Places for whole columns. Each distinct one is looked up once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from emissions.places.finding import Unplaced, near, understand
from emissions.places.gazetteer import Place

OVERLAND = ("road", "rail", "waterway")


def distinct(*columns: Any) -> tuple[np.ndarray, np.ndarray]:
    """The position of the first row of each kind, and every row's kind. Rows are of a kind if all columns agree."""
    kinds = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        codes, values = pd.factorize(np.asarray(column), use_na_sentinel=False)
        kinds = pd.factorize(kinds * len(values) + codes)[0]
    first = np.empty(kinds.max(initial=-1) + 1, dtype=np.int64)
    first[kinds[::-1]] = np.arange(len(kinds))[::-1]
    return first, kinds


@dataclass(frozen=True, eq=False)
class Places:
    """A place for each row: row i was written as `written[at[i]]`, and is `found[at[i]]`."""

    written: Sequence[str]
    found: Sequence[Place | Unplaced]
    at: np.ndarray

    @classmethod
    def of(cls, places: Sequence[Place], at: np.ndarray | None = None) -> Places:
        return cls([place.code or place.name for place in places], places, np.arange(len(places)) if at is None else at)

    def __len__(self) -> int:
        return len(self.at)

    def __getitem__(self, rows: np.ndarray) -> Places:
        return Places(self.written, self.found, self.at[rows])

    def row(self, row: int) -> Any:
        """One row's Place, or why it has none."""
        return self.found[self.at[row]]

    def each(self, function: Callable[[Place], Any], unplaced: Any = "") -> np.ndarray:
        """A function of every row's place. Its type is that of `unplaced`, which a row with no place gets."""
        values = np.full(len(self.found), unplaced, dtype=object if isinstance(unplaced, str) else None)
        for at in pd.unique(self.at).tolist():
            if isinstance(place := self.found[at], Place):
                values[at] = function(place)
        return values[self.at]

    @property
    def known(self) -> np.ndarray:
        return self.each(lambda _: True, False)

    @property
    def points(self) -> np.ndarray:
        return np.stack([self.each(lambda p: p.latitude, np.nan), self.each(lambda p: p.longitude, np.nan)], -1)

    @property
    def countries(self) -> np.ndarray:
        return self.each(lambda place: place.country)

    @property
    def labels(self) -> np.ndarray:
        """Each place as it was understood, or else as it was written."""
        return np.where(self.known, self.each(str), np.array(self.written, dtype=object)[self.at])

    @classmethod
    def joined(cls, parts: Sequence[Places]) -> Places:
        """The rows of several, one after another."""
        starts = np.cumsum([0, *(len(part.found) for part in parts)])
        at = np.concatenate([part.at + start for part, start in zip(parts, starts, strict=False)])
        return cls([text for part in parts for text in part.written], [p for part in parts for p in part.found], at)

    def replaced(self, rows: np.ndarray, others: Places) -> Places:
        """These places, with `others` in some rows."""
        at = self.at.copy()
        at[rows] = others.at + len(self.found)
        return Places([*self.written, *others.written], [*self.found, *others.found], at)


def find_places(texts: Any, *, postcodes: Any = "", states: Any = "", countries: Any = "", modes: Any = "") -> Places:
    """The place in each row. Each argument is a column of text, and all but the first may be one text for all."""
    texts = np.asarray(texts, dtype=object)
    columns = [
        texts,
        *(np.broadcast_to(np.asarray(c, dtype=object), texts.shape) for c in (postcodes, states, countries, modes)),
    ]
    first, at = distinct(*columns)
    rows = list(zip(*(column[first].tolist() for column in columns), strict=True))
    written = [text or ", ".join(filter(None, (postcode, country))) for text, postcode, _, country, _ in rows]
    return Places(written, [understand(*row) for row in rows], at)


def settle_ends(start: Places, end: Places, modes: np.ndarray) -> tuple[Places, Places]:
    """The two ends of some journeys, where one that is known decides an ambiguous other by land."""
    overland = pd.Series(modes).isin(OVERLAND).to_numpy()
    settled = []
    for own, other in ((start, end), (end, start)):
        rows = np.flatnonzero(overland & ~own.known & other.known)
        first, at = distinct(own.at[rows], other[rows].countries)
        found = [near(own.row(row), other.row(row)) for row in rows[first]]
        settled.append(own.replaced(rows, Places([own.written[each] for each in own.at[rows[first]]], found, at)))
    return settled[0], settled[1]
