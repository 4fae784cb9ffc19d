"""Read the sheets of an .xlsx workbook as the user sees them, and refuse one that unpacks past the limits."""

from __future__ import annotations

import datetime
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from emissions.errors import Fault, InputError, did_you_mean
from emissions.tables import limits
from emissions.tables.decoding import read_bytes
from emissions.tables.grid import Broken, Grid, Measured, check_size, past_limit
from emissions.tables.headers import Matcher, key

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAVE_AS = "Save it as an Excel workbook (.xlsx) without a password, or as CSV."
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].')
_SMALL_PART = 2_000_000
_HOUR = datetime.timedelta(hours=1)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def _check_parts(archive: zipfile.ZipFile, label: str) -> None:
    """zipfile stops at the size that a part declares, so the declared sizes can be trusted."""
    parts = archive.infolist()
    if sum(part.file_size for part in parts) > limits.MAX_UNPACKED_BYTES:
        raise past_limit(label, "the workbook's unpacked size", limits.MAX_UNPACKED_BYTES, "bytes")
    for part in (part for part in parts if part.file_size > _SMALL_PART):
        name = part.filename.lower()
        if part.file_size > limits.MAX_PACKING_RATIO * part.compress_size:
            raise past_limit(label, f"the packing ratio of its part {part.filename}", limits.MAX_PACKING_RATIO)
        if re.fullmatch(r"xl/(worksheets/[^/]*|(media|pivotcache|embeddings|externallinks)/.*|calcchain.xml)", name):
            continue  # streamed, or never opened
        limit = limits.MAX_STRINGS_BYTES if "sharedstrings" in name else limits.MAX_PART_BYTES
        if part.file_size > limit:
            raise past_limit(label, f"the unpacked size of its part {part.filename}", limit, "bytes")


class Workbook:
    """An open workbook."""

    def __init__(self, data: bytes, label: str) -> None:
        self.data, self.label = data, label
        if data.startswith(_OLD_EXCEL):
            raise InputError(Fault("is an old .xls workbook, or has a password", label, remedy=_SAVE_AS))
        with self._reading():
            self.archive = zipfile.ZipFile(io.BytesIO(data))
            _check_parts(self.archive, label)
            self.formulas = self._open(data_only=False)
            self.names: list[str] = [sheet.title for sheet in self.formulas.worksheets]

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it drops
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # a damaged file raises errors of many kinds from zipfile, zlib and openpyxl
            raise InputError(Fault("is not an .xlsx workbook, or is damaged", self.label, remedy=_SAVE_AS)) from error

    def _open(self, *, data_only: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(self.data), read_only=True, data_only=data_only, keep_links=False)

    @cached_property
    def _results(self) -> Any:
        return self._open(data_only=True)

    @cached_property
    def _never_calculated(self) -> bool:
        """Some libraries store 0 for every formula, and ask the spreadsheet to calculate on opening."""
        return bool(re.search(rb'fullCalcOnLoad="(1|true)"', self.archive.read("xl/workbook.xml")))

    def find(self, sheet: str | None, table: str = "") -> str:
        """The sheet of this name, in any letter case. With no name: the one named as the table, or the only one."""
        for name in sorted(self.names, key=lambda name: name != sheet):
            if key(name) == key(sheet or table):
                return name
        candidates = self.names
        if sheet is None and len(candidates) > 1:
            candidates = [name for name in candidates if self._in_use(name)]
        if sheet is None and len(candidates) == 1:
            return candidates[0]
        remedy = did_you_mean(sheet or table, self.names) or f"Its sheets are: {', '.join(self.names)}."
        raise InputError(Fault(f"has no sheet named '{sheet or table}'", self.label, remedy=remedy))

    def _in_use(self, name: str) -> bool:
        with self._reading():
            visible = self.formulas[name].sheet_state == "visible"
            return visible and any(cell.value is not None for _, _, cell in self._cells(self.formulas, name))

    def _cells(self, book: Any, name: str) -> Iterator[tuple[int, int, Any]]:
        """(row from 1, column from 0, cell) for each cell that the file holds."""
        from openpyxl.cell.read_only import EMPTY_CELL

        sheet, count = book[name], 0
        sheet.reset_dimensions()  # the stated extent is often wrong
        for row, cells in enumerate(sheet.iter_rows(), 1):
            count += len(cells)
            if row > limits.MAX_SHEET_ROWS:
                raise past_limit(self.label, "the number of rows", limits.MAX_SHEET_ROWS)
            if count > limits.MAX_CELLS:
                check_size(self.label, cells=count)
            yield from ((row, column, cell) for column, cell in enumerate(cells) if cell is not EMPTY_CELL)

    def rows(self, name: str) -> dict[int, list[Any]]:
        """The rows that hold something, by number. A cell is None, text, a number, Measured or Broken."""
        rows: dict[int, list[Any]] = {}
        formulas = {}
        with self._reading():
            for row, column, cell in self._cells(self.formulas, name):
                if cell.data_type == "f":
                    formulas[row, column] = str(getattr(cell.value, "text", cell.value))
                elif cell.value is not None:
                    self._put(rows, row, column, _value(cell, self.formulas.epoch))
            for row, column, cell in self._cells(self._results, name) if formulas else ():
                if (row, column) in formulas:
                    self._put(rows, row, column, self._result(cell, formulas[row, column]))
            self._fill_merged(rows, name)
        return dict(sorted(rows.items()))

    def _put(self, rows: dict[int, list[Any]], row: int, column: int, value: Any) -> None:
        if column >= limits.MAX_COLUMNS:
            check_size(self.label, columns=column + 1)
        cells = rows.setdefault(row, [])
        cells += [None] * (column + 1 - len(cells))
        cells[column] = value

    def _result(self, cell: Any, formula: str) -> Any:
        if (cell.value is None and cell.data_type != "str") or (cell.value == 0 and self._never_calculated):
            remedy = "Open the workbook in a spreadsheet program and save it, or type the value."
            return Broken(formula, "is a formula whose result is not stored in the file", remedy)
        return _value(cell, self.formulas.epoch)

    def _fill_merged(self, rows: dict[int, list[Any]], name: str) -> None:
        """A cell merged down several rows is stored in the first only. A name holds for each; a number may not."""
        from openpyxl.utils import range_boundaries

        ranges, tail = set[bytes](), b""
        with self.archive.open(self.formulas[name]._worksheet_path) as part:
            while block := part.read(1 << 20):
                ranges.update(_MERGED.findall(tail + block))
                tail = block[-100:]
        covered = 0
        for reference in sorted(ranges):
            left, top, _, bottom = range_boundaries(reference.decode())
            covered += abs(bottom - top)
            check_size(self.label, rows=covered)
            value = next(iter(rows.get(top, [])[left - 1 : left]), None)
            if value is not None and not isinstance(value, str):
                value = Broken(str(value), "is merged with the row above", "Unmerge it, and give each row its value.")
            for row in range(top + 1, bottom + 1):
                if value is not None and row in rows:
                    self._put(rows, row, left - 1, value)

    def grid(self, name: str, matcher: Matcher, label: str) -> Grid:
        rows = self.rows(name)
        if not rows:
            raise matcher.nothing_in(label)
        numbers, body = list(rows), list(rows.values())
        top = [["" if cell is None else str(cell) for cell in cells] for cells in body[: limits.MAX_TITLE_ROWS + 2]]
        position, _ = matcher.header_among(top[: limits.MAX_TITLE_ROWS + 1])
        body = body[position + 1 :]
        if body and (joined := matcher.with_units(top[position], top[position + 1])):
            top[position], body[0] = joined, []
        header = top[position] + [""] * (max(map(len, body), default=0) - len(top[position]))
        check_size(label, cells=len(header) * len(body))

        def column(at: int) -> list[Any]:
            return [cells[at] if at < len(cells) else None for cells in body]

        return Grid(header, np.array(numbers[position + 1 :], dtype=int), column, numbers[position])


def _value(cell: Any, epoch: datetime.datetime) -> Any:
    value = cell.value
    if cell.data_type == "e":
        return Broken(str(value), "is a spreadsheet error", "Correct the formula, or type the value.")
    if isinstance(value, str) and len(value) > limits.MAX_TEXT_LENGTH:
        return Broken(value[:100], f"is longer than the limit of {limits.MAX_TEXT_LENGTH:,} characters", "Shorten it.")
    if isinstance(value, str):
        return re.sub("_x(000D|005F)_", lambda found: chr(int(found[1], 16)), value) if "_x" in value else value
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.datetime) and not re.search("[dy]", _LITERALS.sub("", cell.number_format).lower()):
        from openpyxl.utils.datetime import to_excel

        if (days := to_excel(value, epoch)) < 1000:  # 30:00 in a cell that shows hours and minutes
            value = datetime.timedelta(milliseconds=round(days * 86_400_000))
    if isinstance(value, datetime.timedelta):
        return Measured(value / _HOUR, "h")
    if type(value) in (int, float) and cell.has_style:
        shown = _LITERALS.sub("", cell.number_format)
        if "%" in shown:
            return Measured(float(f"{value * 100:.15g}"), "%")
        if re.fullmatch("00+", shown) and value == int(value):
            return f"{int(value):0{len(shown)}d}"  # 007
    return value


def open_workbook(path: str | os.PathLike[str]) -> Workbook:
    label = Path(path).name
    return Workbook(read_bytes(path, label), label)


def sheet_names(path: str | os.PathLike[str]) -> list[str]:
    """The names of a workbook's sheets. Raises InputError."""
    return open_workbook(path).names


def sheet_rows(path: str | os.PathLike[str], sheet: str) -> dict[int, list[Any]]:
    """The filled rows of a sheet that is not a table, by row number. `str(cell)` of a time cell is like "2 h"."""
    workbook = open_workbook(path)
    return workbook.rows(workbook.find(sheet))
