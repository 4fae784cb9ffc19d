"""Write an .xlsx workbook of plain tables, each with a bold, frozen header."""

from __future__ import annotations

import datetime
import io
import math
import re
import tempfile
from collections.abc import Mapping
from typing import Any

import pandas as pd

from emissions.tables import limits
from emissions.tables.grid import past_limit
from emissions.tables.writing import plain_cell

_CREATED = datetime.datetime(2000, 1, 1)  # so that the same tables give the same bytes


class _Exact(float):
    """A number that keeps all its digits. XlsxWriter formats 16, and some floats need 17 to read back the same."""

    def __format__(self, _: str) -> str:
        return repr(self).removesuffix(".0")


def _write_sheet(sheet: Any, frame: pd.DataFrame, text: Any, heading: Any) -> None:
    columns = [series.tolist() for _, series in frame.items()]
    sheet.freeze_panes(1, 0)
    for column, (title, values) in enumerate(zip(map(str, frame.columns), columns, strict=True)):
        longest = max(len(cell) for cell in [title, *values[:200]] if isinstance(cell, str))
        sheet.set_column(column, column, min(max(longest + 2, 10), 60))
        sheet.write_string(0, column, plain_cell(title) or "", heading)
    for row, values in enumerate(zip(*columns, strict=True), 1):
        for column, value in enumerate(map(plain_cell, values)):
            if isinstance(value, bool):
                sheet.write_boolean(row, column, value)
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(row, column, _Exact(value))
            elif value is not None:
                sheet.write_string(row, column, str(value), text)


def workbook_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """An .xlsx workbook with a sheet for each frame, without its index. Text is never a formula, link or number."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    for name, frame in sheets.items():
        if not re.fullmatch(r"(?!')[^\\/?*:\[\]\x00-\x1f]{1,31}(?<!')", name):
            raise ValueError(f"{name!r} cannot name a sheet")
        if len(frame) >= limits.MAX_SHEET_ROWS:
            raise past_limit(f"sheet '{name}'", "the number of rows", limits.MAX_SHEET_ROWS)
    buffer = io.BytesIO()
    try:
        with (
            tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
            Workbook(buffer, {"constant_memory": True, "tmpdir": scratch}) as book,
        ):
            book.set_properties({"created": _CREATED})
            # With the format "@", 007 and =1+1 stay text when the cell is edited.
            text, heading = (book.add_format({"num_format": "@", "bold": bold}) for bold in (False, True))
            for name, frame in sheets.items():
                _write_sheet(book.add_worksheet(name), frame, text, heading)
    except FileCreateError as error:  # it wraps the OSError of a full disk
        raise error.args[0] from None
    return buffer.getvalue()
