"""Read the sheets of an Excel 97-2003 workbook as the user sees them."""

from __future__ import annotations

import datetime
import io
import struct
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from emissions.tables.files.books import Book, Rows, error_cell, reading, text_cell, uncalculated_cell
from emissions.tables.files.formats import number_cell, shows_date, time_cell
from emissions.tables.grid import check_size

_EPOCHS = (datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1))
_FORMULA, _END, _RECALC_ID = 0x0006, 0x000A, 0x01C1  # kinds of record, from [MS-XLS]


class OldExcel(Book):
    """An open .xls workbook. Its format is not packed, and a sheet has at most 65,536 rows of 256 cells."""

    def __init__(self, data: bytes, label: str) -> None:
        import xlrd

        self.label = label
        with reading(self.label):
            self.book = xlrd.open_workbook(
                file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
            )
            self.names = self.book.sheet_names()

    def _in_use(self, name: str) -> bool:
        return bool(self.rows(name)) and not self.book.sheet_by_name(name).visibility

    def rows(self, name: str) -> Rows:
        rows: Rows = {}
        with reading(self.label):
            sheet = self.book.sheet_by_name(name)
            check_size(self.label, rows=sheet.nrows, columns=sheet.ncols, cells=sheet.nrows * sheet.ncols)
            for row, cells in enumerate(sheet.get_rows(), 1):
                for column, cell in enumerate(cells):
                    if cell.value != "":
                        self._put(rows, row, column, self._value(cell))
            for row, column in self._uncalculated.get(name, ()):
                self._put(rows, row + 1, column, uncalculated_cell("=…"))
            self._fill_merged(rows, ((left, top + 1, bottom) for top, bottom, left, _ in sheet.merged_cells))
        return dict(sorted(rows.items()))

    def _records(self, position: int) -> Iterator[tuple[int, bytes]]:
        """The kind and the data of each record, in the part of the file that begins at `position`."""
        kind, data = 0, self.book.mem
        while kind != _END and position + 4 <= len(data):
            kind, length = struct.unpack_from("<HH", data, position)
            yield kind, data[position + 4 : position + 4 + length]
            position += 4 + length

    @cached_property
    def _uncalculated(self) -> dict[str, list[tuple[int, int]]]:
        """By sheet, the row and column from 0 of each formula, if nothing has ever calculated the workbook.

        Libraries store an empty text or 0 for every formula. A spreadsheet program records that it has calculated.
        """
        if self.book.biff_version < 50 or any(kind == _RECALC_ID for kind, _ in self._records(self.book.base)):
            return {}
        formulas = {
            name: [data for kind, data in self._records(position) if kind == _FORMULA]
            for name, position in zip(self.names, self.book._sh_abs_posn, strict=False)
        }
        results = (data[6:14] for sheet in formulas.values() for data in sheet)
        if not all(result == bytes(8) or (result[0] == 3 and result[6:] == b"\xff\xff") for result in results):
            return {}
        return {name: [struct.unpack_from("<HH", data) for data in sheet] for name, sheet in formulas.items()}

    def _value(self, cell: Any) -> Any:
        import xlrd

        if cell.ctype == xlrd.XL_CELL_TEXT:
            return text_cell(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return error_cell(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        shown = self.book.format_map[self.book.xf_list[cell.xf_index].format_key].format_str or ""
        if cell.ctype != xlrd.XL_CELL_DATE:
            return number_cell(cell.value, shown)
        return time_cell(cell.value, _EPOCHS[self.book.datemode], shown, dated=shows_date(shown))
