"""What the readers of .xlsx, .xls and .ods workbooks share: finding a sheet, and making a Grid of its rows."""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np

from emissions.errors import Fault, InputError, did_you_mean
from emissions.tables import limits
from emissions.tables.columns.names import Matcher
from emissions.tables.grid import Broken, Grid, check_size
from emissions.tables.headers import key

Rows = dict[int, list[Any]]


@contextmanager
def reading(label: str) -> Iterator[None]:
    """Turn whatever a damaged workbook raises into one plain fault."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it drops
            yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # a damaged file raises errors of many kinds from zipfile, zlib and the parsers
        remedy = "Save it as an Excel workbook (.xlsx) without a password, or as CSV."
        message = "is not a workbook, is damaged, or has a password"
        raise InputError(Fault(message, label, remedy=remedy)) from error


class Book(ABC):
    """An open workbook, with the `names` of its sheets."""

    label: str
    names: list[str]

    @abstractmethod
    def rows(self, name: str) -> Rows:
        """The rows that hold something, by number. A cell is None, text, a number, a date, Measured or Broken."""

    @abstractmethod
    def _in_use(self, name: str) -> bool:
        """Whether a sheet is visible and holds something."""

    def find(self, sheet: str | None, table: str = "", matcher: Matcher | None = None) -> str:
        """The sheet of this name, in any letter case. With no name: the one named as the table, or the only one.

        Given a `matcher`, a sheet without a header, such as a cover or some notes, does not count.
        """
        for name in sorted(self.names, key=lambda name: name != sheet):
            if key(name) == key(sheet or table):
                return name
        candidates = self.names
        if sheet is None and len(candidates) > 1:
            candidates = [name for name in candidates if self._in_use(name)]
        if sheet is None and len(candidates) > 1 and matcher:
            candidates = [name for name in candidates if matcher.header_among(_top(self.rows(name)))[1][0] > 1]
        if sheet is None and len(candidates) == 1:
            return candidates[0]
        remedy = did_you_mean(sheet or table, self.names) or f"Its sheets are: {', '.join(self.names)}."
        raise InputError(Fault(f"has no sheet named '{sheet or table}'", self.label, remedy=remedy))

    def _put(self, rows: Rows, row: int, column: int, value: Any) -> None:
        if column >= limits.MAX_COLUMNS:
            check_size(self.label, columns=column + 1)
        cells = rows.setdefault(row, [])
        cells += [None] * (column + 1 - len(cells))
        cells[column] = value

    def _fill_merged(self, rows: Rows, ranges: Iterable[tuple[int, int, int]]) -> None:
        """A cell merged down several rows is stored in the first only. A name holds for each; a number may not.

        Each range is a column from 0, and the first and last row from 1.
        """
        covered = 0
        for column, top, bottom in ranges:
            covered += abs(bottom - top)
            check_size(self.label, rows=covered)
            value = next(iter(rows.get(top, [])[column : column + 1]), None)
            if value is not None and not isinstance(value, str):
                value = Broken(str(value), "is merged with the row above", "Unmerge it, and give each row its value.")
            for row in range(top + 1, bottom + 1):
                if value is not None and row in rows:
                    self._put(rows, row, column, value)

    def grid(self, name: str, matcher: Matcher, label: str) -> Grid:
        rows = self.rows(name)
        if not rows:
            raise matcher.nothing_in(label)
        numbers, body = list(rows), list(rows.values())
        top = _top(rows)
        position, _ = matcher.header_among(top[: limits.MAX_TITLE_ROWS + 1])
        body = body[position + 1 :]
        if body and (joined := matcher.with_units(top[position], top[position + 1])):
            top[position], body[0] = joined, []
        header = top[position] + [""] * (max(map(len, body), default=0) - len(top[position]))
        check_size(label, cells=len(header) * len(body))

        def column(at: int) -> list[Any]:
            return [cells[at] if at < len(cells) else None for cells in body]

        return Grid(header, np.array(numbers[position + 1 :], dtype=int), column, numbers[position])


def _top(rows: Rows) -> list[list[str]]:
    """The rows that may be the header or its units, as text."""
    first = islice(rows.values(), limits.MAX_TITLE_ROWS + 2)
    return [["" if cell is None else str(cell) for cell in cells] for cells in first]


def error_cell(shown: str) -> Broken:
    return Broken(shown, "is a spreadsheet error", "Correct the formula, or type the value.")


def uncalculated_cell(formula: str) -> Broken:
    remedy = "Open the workbook in a spreadsheet program and save it, or type the value."
    return Broken(formula, "is a formula whose result is not stored in the file", remedy)


def text_cell(text: str) -> str | Broken:
    if len(text) > limits.MAX_TEXT_LENGTH:
        return Broken(text[:100], f"is longer than the limit of {limits.MAX_TEXT_LENGTH:,} characters", "Shorten it.")
    return text
