"""A table being checked: its columns as arrays, and faults and warnings about many rows at once."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from emissions.errors import Fault, InputError
from emissions.library.factor import AMOUNTS
from emissions.library.labels import MOST_NAMED

MOST_ROWS_FAULTED = 100
UNITS = tuple(AMOUNTS)  # kWh first


def column_name(header: str) -> str:
    """A header without its unit."""
    return header.partition(" [")[0]


def groups(codes: np.ndarray, mask: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each code among the masked rows, with the positions of its rows."""
    positions = np.flatnonzero(mask)
    if len(positions):
        positions = positions[np.argsort(_narrow(codes[positions]), kind="stable")]
        for group in np.split(positions, np.flatnonzero(np.diff(codes[positions])) + 1):
            yield int(codes[group[0]]), group


def _narrow(codes: np.ndarray) -> np.ndarray:
    """Small integers are sorted by counting, in a fraction of the time."""
    return codes.astype(np.int16) if np.abs(codes).max() < 2**15 else codes


class Rows:
    """A frame from read_table. A row that the reader rejected gets no further faults for its blank cells."""

    def __init__(self, frame: pd.DataFrame, faults: list[Fault]) -> None:
        self.frame = frame
        self.file: str | None = frame.attrs.get("file")
        self.faults = faults
        self.warnings: list[Fault] = []
        self.numbers = frame.index.to_numpy()
        self.headers = {column_name(header): header for header in frame.columns}
        rejected = {fault.row for fault in faults if fault.file == self.file}
        in_rows = np.isin(self.numbers, [row for row in rejected if row is not None])
        self.whole = len(rejected) == len(set(self.numbers[in_rows]))  # no fault in the file or its header
        self.sound = ~in_rows & self.whole
        # pandas copies attrs on every column access, which would cost more than the arithmetic on a small table.
        self.bare = frame.copy(deep=False)
        self.bare.attrs = {}

    def __len__(self) -> int:
        return len(self.numbers)

    def series(self, name: str) -> pd.Series:
        return self.bare[self.headers[name]]

    def values(self, name: str) -> np.ndarray:
        """A numeric column, as a copy."""
        if not self.has(name):
            return np.full(len(self), np.nan)
        return self.series(name).to_numpy(dtype=float, na_value=np.nan, copy=True)

    def amounts(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """A column of energy or fuel: its values, and each one's unit as a position in UNITS."""
        values, units = np.full(len(self), np.nan), np.zeros(len(self), dtype=np.int8)
        for code, unit in enumerate(UNITS):
            if self.has(name) and f"{name} [{unit}]" in self.bare:
                column = self.bare[f"{name} [{unit}]"].to_numpy(dtype=float)
                filled = ~np.isnan(column)
                values[filled], units[filled] = column[filled], code
        return values, units

    def coded(self, name: str) -> tuple[np.ndarray, list[str]]:
        """A text column as codes into its distinct texts."""
        if not self.has(name):
            return np.zeros(len(self), dtype=np.intp), [""]
        codes, texts = pd.factorize(np.asarray(self.series(name), dtype=object))
        return codes, list(texts)

    def has(self, name: str) -> bool:
        """Whether the user's table has this column."""
        return name in self.frame.attrs.get("given", self.headers)

    def unit(self, name: str) -> str:
        """The unit of a column in this frame."""
        return self.headers[name].partition(" [")[2].rstrip("]")

    def refuse(
        self, where: np.ndarray, column: str, message: str, remedy: str | None = None, value: object = None
    ) -> None:
        """A fault for each row of `where`, a mask or positions."""
        numbers = pd.unique(self.numbers[where])
        faults = [Fault(message, self.file, int(row), column, value, remedy) for row in numbers[:MOST_ROWS_FAULTED]]
        if len(numbers) > MOST_ROWS_FAULTED:
            faults.append(Fault(f"{len(numbers) - MOST_ROWS_FAULTED:,} more rows: {message}", self.file, None, column))
        self.faults.extend(faults)

    def refuse_blank(self, mask: np.ndarray, column: str, reason: str, remedy: str) -> None:
        """A fault for each sound row of `mask` that lacks a value, or just one if the whole column is absent."""
        mask = mask & self.sound
        if self.has(column):
            self.refuse(mask, column, f"is blank, {reason}", remedy)
        elif mask.any():
            first = int(self.numbers[mask.argmax()])
            self.faults.append(Fault(f"the column is missing, {reason}", self.file, first, column, remedy=remedy))

    def blame(self, where: np.ndarray, column: str, error: InputError) -> None:
        """Report an error that some cells caused. Faults that name a file of their own are kept, once."""
        for fault in error.faults:
            if fault.file is None:
                self.refuse(where, column, fault.message, fault.remedy, fault.value)
            elif fault not in self.faults:
                self.faults.append(fault)

    def flag(self, where: np.ndarray, message: str) -> None:
        """One warning for all the rows of `where`, a mask or positions."""
        numbers = pd.unique(self.numbers[where])
        if len(numbers):
            shown = ", ".join(map(str, numbers[:MOST_NAMED]))
            more = f" and {len(numbers) - MOST_NAMED:,} more" if len(numbers) > MOST_NAMED else ""
            place = f"{self.file or 'table'}, row{'s' if len(numbers) > 1 else ''} {shown}{more}"
            self.warnings.append(Fault(f"{place}: {message}"))
