"""Cut delimited text into a Grid: find the delimiter and the header, then gather the columns."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise

import numpy as np
import pandas as pd

from emissions.errors import Fault, InputError, warn
from emissions.tables import limits
from emissions.tables.columns.names import Matcher
from emissions.tables.grid import Grid, check_size, past_limit

DELIMITERS = ",;\t|"
CHUNK_ROWS = 500
REGULAR_CELLS = range(50_000, 10_000_000)
"""Tables of this size are tried with the parser of pandas. It is quicker, but holds every column at once."""
_LONG_LINE = 30_000
_GLUE = "\0"  # a file that holds one was refused as binary
_SEP_LINE = re.compile(rb'\s*"?sep=([^\r\n\w"])"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)
_QUOTE_REMEDY = 'Close the quote, or remove it. Inside quotes, a quote is written "".'


def _has_long_line(data: bytes, length: int) -> bool:
    """Whether a block of `length` bytes has no line break, as is certain for a line twice that long."""
    blocks = range(0, len(data) - length, length)
    return any(data.find(b"\n", at, at + length) < 0 and data.find(b"\r", at, at + length) < 0 for at in blocks)


def _check_limits(data: bytes, label: str) -> None:
    check_size(label, rows=max(data.count(b"\n"), data.count(b"\r")) - 1)
    if _has_long_line(data, limits.MAX_LINE_BYTES):
        raise past_limit(label, "the length of a line", limits.MAX_LINE_BYTES, "bytes")


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")


def _reader(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _find_header(data: bytes, matcher: Matcher, label: str) -> tuple[str, int]:
    """The delimiter, and how many rows come before the header."""
    stated = _SEP_LINE.match(data[:100])
    best, best_merit = (",", 0), (0, False, 0)
    top = [line[:_LONG_LINE] for line in islice(_lines(data), 4 * limits.MAX_TITLE_ROWS)]
    for delimiter in stated[1].decode("latin-1") if stated else DELIMITERS:
        if best_merit[0] and not any(delimiter in line for line in top):
            continue
        rows: list[list[str]] = []
        try:
            rows.extend(islice(_reader(top, delimiter), limits.MAX_TITLE_ROWS + 1))
        except csv.Error:
            best_merit = max(best_merit, (0, False, 1))  # it is met again, and reported, when the rows are read
        rows = [[] if stated and not at else row[: limits.MAX_COLUMNS] for at, row in enumerate(rows)]
        position, (named, filled) = matcher.header_among(rows)
        merit = named, bool(named) and any(len(row) > 1 for row in rows[position + 1 :]), filled  # as in 'Time, s'
        if merit > best_merit:
            best, best_merit = (delimiter, position), merit
    if not any(best_merit):
        raise matcher.nothing_in(label)
    return best


class _Body:
    """The rows under a header, gathered as one string per column and chunk: a tenth of the memory of lists."""

    def __init__(self, header: list[str], delimiter: str, label: str) -> None:
        self.delimiter, self.label, self.width = delimiter, label, len(header)
        self.chunks: list[list[str]] = [[] for _ in header]
        self.faults: list[Fault] = []
        self.overlong: list[int] = []
        self.count = 0

    def add(self, rows: list[list[str]], first: int) -> None:
        if set(map(len, rows)) != {self.width}:
            rows = [self._fitted(cells, row) for row, cells in enumerate(rows, first)]
        for chunks, cells in zip(self.chunks, zip(*rows, strict=True), strict=False):
            chunks.append(_GLUE.join(cells))
        self.count += len(rows)

    def _fitted(self, cells: list[str], row: int) -> list[str]:
        if len(cells) == 1 < self.width and cells[0].startswith("#"):
            return [""] * self.width
        if extra := next((cell for cell in cells[self.width :] if cell.strip()), None):
            remedy = f"Put a value that contains '{self.delimiter}' in quotes, or give the column a header."
            self._fault(f"has {len(cells)} cells, but the header has {self.width}", row, extra, remedy)
            return [""] * self.width
        if len(cells) > self.width and any(a.isdigit() and b.isdigit() for a, b in pairwise(cells)):
            self.overlong.append(row)
        return cells[: self.width] + [""] * (self.width - len(cells))

    def check_quotes(self, rows: list[list[str]], first: int) -> None:
        """Two stray quotes make one cell of all the rows between them."""
        for row, cells in enumerate(rows, first):
            for cell in cells:
                if ("\n" in cell or "\r" in cell) and cell.count(self.delimiter) >= self.width - 1 > 0:
                    self._fault("has a quote that runs on into the next rows", row, cell, _QUOTE_REMEDY)

    def _fault(self, message: str, row: int, value: str, remedy: str) -> None:
        if len(self.faults) < limits.MAX_FAULTS_PER_COLUMN:
            self.faults.append(Fault(message, self.label, row, value=value, remedy=remedy))

    def cells(self, position: int) -> list[str]:
        return _GLUE.join(self.chunks[position]).split(_GLUE) if self.count else []


def _regular_columns(data: bytes, delimiter: str, matcher: Matcher) -> tuple[list[str], list[list[str]]] | None:
    """The header and columns of a large table that starts at once, has no quotes, and has every cell in every row."""
    if b'"' in data or data.count(b"\r") != data.count(b"\r\n") or _has_long_line(data, _LONG_LINE):
        return None
    first, second = islice(chain(_reader(_lines(data), delimiter), [[], []]), 2)
    lines, width = data.count(b"\n") + (not data.endswith(b"\n")), len(first)
    regular = 1 < width == len(second) <= limits.MAX_COLUMNS and delimiter in DELIMITERS
    if not regular or lines * width not in REGULAR_CELLS or matcher.with_units(first, second):
        return None
    # In one piece, the parser refuses any row with too many cells, so with this many delimiters none has too few.
    if data.count(delimiter.encode()) != lines * (width - 1):
        return None
    options = {"header": None, "dtype": object, "na_filter": False, "skip_blank_lines": False, "low_memory": False}
    try:
        table = pd.read_csv(io.BytesIO(data), sep=delimiter, skipinitialspace=True, **options)
    except pd.errors.ParserError:
        return None
    return first, [table.pop(position).to_numpy()[1:].tolist() for position in range(width)]


def text_grid(data: bytes, matcher: Matcher, label: str) -> Grid:
    """The table in UTF-8 text. Rows are numbered as a spreadsheet numbers them."""
    _check_limits(data, label)
    data = data.removesuffix(b"\x1a")
    delimiter, skipped = _find_header(data, matcher, label)
    check_size(label, cells=data.count(delimiter.encode()))
    mark = "." if delimiter == "," else None
    if not skipped and len(data) > REGULAR_CELLS.start and (regular := _regular_columns(data, delimiter, matcher)):
        header, columns = regular
        return Grid(header, np.arange(2, 2 + len(columns[0])), columns.__getitem__, 1, mark, delimiter)
    end = "\uffff"  # comes back as a row of its own, unless a quote was left open
    reader = csv.reader(chain(_lines(data), [end]), delimiter=delimiter, skipinitialspace=True)
    row, rows = skipped + 1, list[list[str]]()
    try:
        header = next(islice(reader, skipped, None))
        check_size(label, columns=len(header), cells=len(header) * max(data.count(b"\n"), data.count(b"\r")))
        body, closed, line = _Body(header, delimiter, label), False, reader.line_num
        chunk_rows = 1 if _has_long_line(data, _LONG_LINE) else CHUNK_ROWS
        while True:
            rows.extend(islice(reader, chunk_rows))  # extend keeps the rows ahead of a csv.Error
            if not rows:
                break
            if reader.line_num - line != len(rows):
                body.check_quotes(rows, row + 1)
            if closed := rows[-1] == [end]:
                rows.pop()
            if rows and not body.count and (joined := matcher.with_units(header, rows[0])):
                header, rows[0] = joined, []
            if rows:
                body.add(rows, row + 1)
            row, line, rows = row + len(rows), reader.line_num, []
    except csv.Error:
        message = "has a quote that is never closed, or a cell that is far too long"
        raise InputError(Fault(message, label, row + len(rows) + 1, remedy=_QUOTE_REMEDY)) from None
    if not closed:
        raise InputError(Fault("has a quote that is never closed", label, row, remedy=_QUOTE_REMEDY))
    if delimiter == "," and 0 < len(body.overlong) < body.count / 2 + 1 and body.count > 1:
        remedy = "If a decimal comma split a number in two, write it with a point."
        warn(Fault("has more cells than the header", label, body.overlong[0], remedy=remedy))
    numbers = np.arange(skipped + 2, skipped + 2 + body.count)
    return Grid(header, numbers, body.cells, skipped + 1, mark, delimiter, body.faults)
