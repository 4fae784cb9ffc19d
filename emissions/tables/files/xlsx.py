"""Read the sheets of an .xlsx workbook as the user sees them."""

from __future__ import annotations

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from emissions.tables import limits
from emissions.tables.files.books import Book, Rows, error_cell, reading, text_cell, uncalculated_cell
from emissions.tables.files.formats import number_cell, shows_date, time_cell
from emissions.tables.grid import check_size, past_limit

_STRICT = re.compile(rb"""(=["'])http://purl\.oclc\.org/ooxml/(\w+)/""")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')


def transitional(archive: zipfile.ZipFile) -> bytes:
    """A Strict Open XML workbook in the usual form. For reading values, they differ only in their namespaces."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in (name for name in archive.namelist() if name.endswith((".xml", ".rels"))):
            part = _STRICT.sub(rb"\1http://schemas.openxmlformats.org/\2/2006/", archive.read(name))
            copy.writestr(name, part)
    return buffer.getvalue()


class Excel(Book):
    """An open .xlsx workbook."""

    def __init__(self, data: bytes, archive: zipfile.ZipFile, label: str) -> None:
        self.data, self.archive, self.label = data, archive, label
        with reading(self.label):
            if _STRICT.search(archive.read("_rels/.rels")):
                self.data = transitional(archive)
            self.formulas = self._open(data_only=False)
            self.names = [sheet.title for sheet in self.formulas.worksheets]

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

    def _in_use(self, name: str) -> bool:
        with reading(self.label):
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

    def rows(self, name: str) -> Rows:
        rows: Rows = {}
        formulas = {}
        with reading(self.label):
            for row, column, cell in self._cells(self.formulas, name):
                if cell.data_type == "f":
                    formulas[row, column] = str(getattr(cell.value, "text", cell.value))
                elif cell.value is not None:
                    self._put(rows, row, column, _value(cell, self.formulas.epoch))
            for row, column, cell in self._cells(self._results, name) if formulas else ():
                if (row, column) in formulas:
                    self._put(rows, row, column, self._result(cell, formulas[row, column]))
            self._fill_merged(rows, self._merged(name))
        return dict(sorted(rows.items()))

    def _result(self, cell: Any, formula: str) -> Any:
        if (cell.value is None and cell.data_type != "str") or (cell.value == 0 and self._never_calculated):
            return uncalculated_cell(formula)
        return _value(cell, self.formulas.epoch)

    def _merged(self, name: str) -> Iterator[tuple[int, int, int]]:
        from openpyxl.utils import range_boundaries

        ranges, tail = set[bytes](), b""
        with self.archive.open(self.formulas[name]._worksheet_path) as part:
            while block := part.read(1 << 20):
                ranges.update(_MERGED.findall(tail + block))
                tail = block[-100:]
        for reference in sorted(ranges):
            left, top, _, bottom = range_boundaries(reference.decode())
            yield left - 1, top, bottom


def _value(cell: Any, epoch: datetime.datetime) -> Any:
    value = cell.value
    if cell.data_type == "e":
        return error_cell(str(value))
    if isinstance(value, str):
        return text_cell(
            re.sub("_x(000D|005F)_", lambda found: chr(int(found[1], 16)), value) if "_x" in value else value
        )
    if isinstance(value, datetime.time | datetime.timedelta) or (
        isinstance(value, datetime.datetime) and not shows_date(cell.number_format)
    ):
        from openpyxl.utils.datetime import to_excel

        return time_cell(to_excel(value, epoch), epoch, cell.number_format, dated=False)
    if type(value) in (int, float) and cell.has_style:
        return number_cell(value, cell.number_format)
    return value
