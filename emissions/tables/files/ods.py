"""Read the sheets of an OpenDocument workbook as the user sees them.

The cells state their own types, so the XML is read directly. That keeps per cent and error cells, which a reader of
bare values would turn into fractions and blanks, and lets repeated rows be counted before they are made.
"""

from __future__ import annotations

import datetime
import re
import zipfile
from typing import Any

from emissions.tables import limits
from emissions.tables.clock import DAY_H, duration_hours
from emissions.tables.files.books import Book, Rows, error_cell, reading, text_cell, uncalculated_cell
from emissions.tables.files.formats import number_cell, time_cell, with_words
from emissions.tables.grid import check_size, past_limit
from emissions.units.numerals import Unreadable, split_number

CONTENT = "content.xml"
_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_NUMBER_AMONG_WORDS = re.compile(r"(\D*?)([.,]?[0-9](?:[0-9.,:/'’\s-]*[0-9])?(?:[Ee][-+]?[0-9]+)?)(.*)", re.DOTALL)
_MOST_HELD = 1_500_000
"""XML elements in memory at once: the styles, the cells of one row, and one for each row before it."""


class OpenDocument(Book):
    """An open .ods workbook. All its sheets are in one part, and are read at once."""

    def __init__(self, archive: zipfile.ZipFile, label: str) -> None:
        from defusedxml.ElementTree import iterparse

        self.label, self.sheets, self.hidden = label, dict[str, Rows](), set[str]()
        self.row = self.cells = 0
        self.epoch = datetime.datetime(1899, 12, 30)
        rows, merged, hiding, held = Rows(), list[tuple[int, int, int]](), set(), 0
        with reading(self.label), archive.open(CONTENT) as part:
            self.scales = "styles.xml" in archive.namelist() and b"display-factor" in archive.read("styles.xml")
            for _, element in iterparse(part):
                if (held := held + 1) > _MOST_HELD:
                    raise past_limit(self.label, "the number of rows, styles and cells in a row", _MOST_HELD)
                if element.tag == f"{_TABLE}table-row":
                    self._add_row(element, rows, merged)
                    held -= len(list(element.iter())) - 1
                    element.clear()
                elif element.tag == f"{_TABLE}table":
                    self._fill_merged(rows, merged)
                    self.sheets[name := element.get(f"{_TABLE}name")] = rows
                    self.hidden |= {name} if element.get(f"{_TABLE}style-name") in hiding else set()
                    rows, merged, self.row = {}, [], 0
                elif element.tag == f"{_STYLE}style" and element.find(f"*[@{_TABLE}display='false']") is not None:
                    hiding.add(element.get(f"{_STYLE}name"))
                elif element.tag == f"{_TABLE}null-date":
                    self.epoch = datetime.datetime.fromisoformat(element.get(f"{_TABLE}date-value", "1899-12-30"))
                elif element.tag == f"{_NUMBER}number":
                    self.scales |= float(element.get(f"{_NUMBER}display-factor", 1)) != 1
        self.names = list(self.sheets)

    def _add_row(self, element: Any, rows: Rows, merged: list[tuple[int, int, int]]) -> None:
        first, column = self.row + 1, 0
        for cell in element:
            repeats = _count(cell, "number-columns-repeated")
            if cell.tag == f"{_TABLE}table-cell" and (value := _value(cell, self.epoch, self.scales)) is not None:
                for place in range(column, column + repeats):
                    self._put(rows, first, place, value)
                if (span := _count(cell, "number-rows-spanned")) > 1:
                    merged.append((column, first, first + span - 1))
            column += repeats
        self.row += _count(element, "number-rows-repeated")
        if first in rows:
            self.cells += len(rows[first]) * (self.row - first + 1)
            check_size(self.label, cells=self.cells)
            if self.row > limits.MAX_SHEET_ROWS:
                raise past_limit(self.label, "the number of rows", limits.MAX_SHEET_ROWS)
            rows |= {row: rows[first].copy() for row in range(first + 1, self.row + 1)}

    def _in_use(self, name: str) -> bool:
        return bool(self.sheets[name]) and name not in self.hidden

    def rows(self, name: str) -> Rows:
        return self.sheets[name]


def _count(element: Any, attribute: str) -> int:
    return max(int(element.get(_TABLE + attribute, 1)), 1)


def _text(element: Any) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 100)
    own = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)


def _number(value: float, shown: str, currency: str, scales: bool) -> Any:
    """A number with the words that are shown round it. `scales` says that the workbook shows some in thousands."""
    if re.fullmatch(r"0[0-9]+|[0-9]+(:[0-9]{2})+", shown):  # 007, or 06:00
        return shown
    found = _NUMBER_AMONG_WORDS.fullmatch(shown)
    before, digits, after = found.groups() if found else ("", "", "")
    cell = with_words(value, before, digits if re.fullmatch("0[0-9]+", digits) else f"{abs(value):.15g}", after)
    if isinstance(cell, float):
        return with_words(value, "", f"{value:.15g}", f" {currency}")
    return shown if scales and _is_scaled(value, digits) else cell


def _is_scaled(value: float, digits: str) -> bool:
    """Whether these digits may be a value in thousands, as 1.500 t is for 1500."""
    try:
        return any(reading is not None and 100 * reading < abs(value) for reading in split_number(digits)[0])
    except Unreadable:
        return False


def _time(cell: Any, kind: str, shown: str, epoch: datetime.datetime) -> Any:
    """A date or a time. Which of the two a cell is said to be follows its format, and not what it holds."""
    stored = cell.get(f"{_OFFICE}{kind}-value")
    if kind == "date":
        moment = datetime.datetime.fromisoformat(stored)
        if moment.tzinfo or not re.fullmatch(r"(?i)-?[0-9:.,]*:[0-9:.,]*( ?[ap]m)?", shown):
            return moment
        days = (moment - epoch) / datetime.timedelta(days=1)
    elif (hours := duration_hours(stored.replace("-", ""))) is not None:
        days = hours / DAY_H * (-1 if "-" in stored else 1)
    else:
        return error_cell(stored)
    return time_cell(days, epoch, "h:mm" if shown.count(":") == 1 else "h:mm:ss", dated=False)


def _value(cell: Any, epoch: datetime.datetime, scales: bool) -> Any:
    kind, formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula")
    shown = "\n".join(map(_text, cell.findall(f"{_TEXT}p")))
    if cell.get(_CALC_TYPE) == "error" or (formula and re.match(r"#[A-Z]|Err:\d", shown)):
        return error_cell(shown)
    if kind == "percentage":
        return number_cell(float(cell.get(f"{_OFFICE}value")), "0%")
    if kind in ("float", "currency"):
        return _number(float(cell.get(f"{_OFFICE}value")), shown[:100], cell.get(f"{_OFFICE}currency", ""), scales)
    if kind in ("date", "time"):
        return _time(cell, kind, shown[:100], epoch)
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if formula and not kind and cell.find(f"{_TEXT}p") is None:
        return uncalculated_cell(formula)
    return text_cell(shown or cell.get(f"{_OFFICE}string-value", "")) or None
