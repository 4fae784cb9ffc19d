"""Turn a Grid into the DataFrame that a TableSpec declares: match its columns, read them, and check its rows."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import Any

import numpy as np
import pandas as pd

from emissions.errors import Fault, other_rows, printable
from emissions.tables import limits
from emissions.tables.cells.texts import read_texts
from emissions.tables.columns.joining import join_columns
from emissions.tables.columns.matching import Matched, match_columns
from emissions.tables.columns.names import Matcher
from emissions.tables.columns.unread import account_for_unread
from emissions.tables.dates import Dates
from emissions.tables.grid import Grid, Measured
from emissions.tables.record import LeftOut, Reading
from emissions.tables.spec import Column, TableSpec
from emissions.tables.totals import total_rows
from emissions.tables.values import ANY_TEXT, ColumnReader, Values
from emissions.units.numerals import Unreadable


@dataclass(frozen=True)
class Table:
    """A table with bad cells blank, its faults in row order, what to tell the user, and its dates in the cycle.

    `groups` are the groups of columns that it uses, each with a unit.
    """

    frame: pd.DataFrame
    faults: list[Fault]
    warnings: list[Fault]
    notes: list[Fault]
    dates: list[Dates]
    reading: Reading
    groups: Mapping[str, str] = field(default_factory=dict)


class _Shared(dict[str, Any]):
    """A part of `attrs` that nothing changes. pandas would otherwise copy it whenever a column is looked up."""

    def __deepcopy__(self, memo: dict[int, Any]) -> _Shared:
        return self


class _Builder(ColumnReader):
    """Checks the rows, once the columns have been read."""

    def __init__(self, matched: Matched, spec: TableSpec, start: datetime.datetime | None, in_use: Mapping[str, str]):
        super().__init__(matched, spec, start, in_use)
        self.verbatim = _verbatim(matched.grid) if spec.verbatim else {}
        self.left_out: list[LeftOut] = []

    def leave_out_totals(self, used: np.ndarray) -> None:
        reads = [(self.spec[name], values) for name, read in self.read.items() for values in read.values.values()]
        names = [values for column, values in reads if column.kind == "text" and column.required]
        totals = total_rows(self.grid, names, [values for column, values in reads if column.numeric])
        if totals.size:
            used[totals] = False
            rows = self.grid.rows[totals].tolist()
            left_out = set(rows)
            self.left_out.append(LeftOut.of(rows, "totals"))
            self.faults = [fault for fault in self.faults if fault.row not in left_out]
            self.notes.append(Fault(f"is a row of totals, and is left out{other_rows(rows[1:])}", self.label, rows[0]))

    def check_plausible(self, used: np.ndarray) -> None:
        for name, read in self.read.items():
            plausible, unit = self.spec[name].plausible, self.spec[name].units[0]
            if plausible and unit in read.values:
                place: dict[str, Any] = {"rows": self.grid.rows[used], "file": self.label, "column": read.written}
                doubt = plausible.check(read.values[unit][used], unit, written=next(iter(read.units), ""), **place)
                self.warnings += [doubt] if doubt else []

    def check_unheaded(self) -> None:
        """Cells under no header. After the last header they are likelier a row pushed along by a stray delimiter."""
        header = self.grid.header
        last = max((position for position, text in enumerate(header) if text.strip()), default=0)
        for position in (position for position, text in enumerate(header) if not text.strip()):
            cells = self.grid.cells(position)
            if not isinstance(cells, list) or not any(cells):
                continue
            at = next((at for at, cell in enumerate(cells) if cell is not None and str(cell).strip()), None)
            if at is None:
                continue
            row, place = int(self.grid.rows[at]), f"column {position + 1} has no header"
            if position > last and self.grid.saved_as_text and self.grid.mark and cells[at].strip()[0].isdigit():
                remedy = "Give it one, or put a number with a decimal comma in quotes."
                self.faults.append(Fault(place, self.label, row, value=cells[at], remedy=remedy))
            elif self.spec.extra == "refuse":
                self.faults.append(Fault(place, self.label, row, value=cells[at], remedy="Give it one, or delete it."))
            elif self.spec.extra != "ignore":
                self.warnings.append(Fault(f"{place}, and is ignored", self.label, row, value=cells[at]))

    def check_blanks(self, used: np.ndarray) -> None:
        for name, read in self.read.items():
            column = self.spec[name]
            if not column.blank and column.default is None:
                blank = Unreadable("is empty", "Fill it in, or delete the row.")
                errors = dict.fromkeys(np.flatnonzero(used & ~read.filled).tolist(), blank)
                read.errors |= errors
                self.report(errors, read.written)

    def check_unique(self, used: np.ndarray) -> None:
        keys = [self.read[name] for name in self.spec.unique if name in self.read and self.read[name].values]
        if not keys or any(self.spec[name].required and name not in self.read for name in self.spec.unique):
            return
        positions = np.flatnonzero(used & np.logical_or.reduce([read.filled for read in keys]))
        columns = [next(iter(read.values.values()))[positions] for read in keys]
        texts = [values if values.dtype == object else values.astype(str) for values in columns]
        if len(set(texts[0].tolist())) == len(positions):
            return
        first: dict[tuple, int] = {}
        repeats = 0
        for at, values in zip(positions.tolist(), zip(*texts, strict=True), strict=True):
            if first.setdefault(values, at) != at and any(values) and repeats < limits.MAX_FAULTS_PER_COLUMN:
                repeats += 1
                message = f"is a duplicate of row {self.grid.rows[first[values]]}"
                shown, names = ", ".join(map(str, values)), ", ".join(read.written for read in keys)
                remedy = "Rename or delete one of them."
                self.faults.append(Fault(message, self.label, int(self.grid.rows[at]), names, shown, remedy))

    def reading(self, origin: Reading, rows: int) -> Reading:
        header = self.grid.header
        orders = sorted({f"{order} first" for dates in self.all_dates for order in dates.orders})
        return replace(
            origin,
            delimiter=self.grid.delimiter,
            header_row=self.grid.header_row,
            rows=rows,
            columns=tuple(self.columns[at] for at in sorted(self.columns)),
            ignored=tuple(text.strip() for at, text in enumerate(header) if text.strip() and at not in self.columns),
            left_out=tuple(self.left_out),
            date_order=", ".join(orders) or None,
            time_zone=_zones(self.all_dates),
            start=self.start.isoformat() if self.start and self.dates else None,
        )

    def build(self, origin: Reading) -> Table:
        self.read_columns()
        used = np.zeros(len(self.grid.rows), dtype=bool)
        for read in self.read.values():
            used |= read.filled
        for texts in self.verbatim.values():
            used |= texts != ""
        if self.matches:
            self.check_unheaded()
        if self.spec.totals:
            self.leave_out_totals(used)
        self.check_blanks(used)
        self.check_unique(used)
        self.check_plausible(used)
        frame = _frame(self.spec, self.read, self.grid.rows, used, self.label)
        frame = self.spec.finish(frame, self.faults) if self.spec.finish else frame
        self.faults.sort(key=lambda fault: (fault.row is None, fault.row or 0))
        frame.attrs["readable"] = all(column.name in self.read for column in self.spec.columns if column.required)
        frame.attrs["start"] = self.start
        if self.spec.verbatim:
            frame.attrs["cells"] = _Shared({header: texts[used] for header, texts in self.verbatim.items()})
            frame.attrs["headers"] = _Shared({name: read.written for name, read in self.read.items()})
            frame.attrs["unread"] = _Shared()
            for name, read in self.read.items():
                told = {int(self.grid.rows[at]): error.message for at, error in read.errors.items() if used[at]}
                frame.attrs["unread"][name] = told
        groups = {
            self.spec[name].group: unit
            for name, read in self.read.items()
            for unit in read.values
            if self.spec[name].group and np.delete(read.filled, list(read.errors)).any()
        }
        return Table(
            frame, self.faults, self.warnings, self.notes, self.dates, self.reading(origin, len(frame)), groups
        )


def _verbatim(grid: Grid) -> dict[str, np.ndarray]:
    """The text of every column that has a header. A repeated header is numbered."""
    texts: dict[str, np.ndarray] = {}
    for position, header in enumerate(map(str.strip, grid.header)):
        if header:
            cells = grid.cells(position)
            values, errors = read_texts(cells, ANY_TEXT, grid.saved_as_text)
            values[list(errors)] = [printable(cells[at]) for at in errors if not isinstance(cells, Measured)]
            names = chain([header], (f"{header} ({number})" for number in count(2)))
            texts[next(name for name in names if name not in texts)] = values
    return texts


def _zones(columns: list[Dates]) -> str | None:
    """The time zones that dates were written in: by name, or else as offsets from UTC."""
    names = {str(zone.rules) for dates in columns for zone in dates.zones}
    offsets = {offset for dates in columns if not dates.zones for offset in pd.Series(dates.offset).dropna().unique()}
    names |= {str(datetime.timezone(datetime.timedelta(seconds=offset))) for offset in offsets}
    return ", ".join(sorted(names)) or None


def _filled_in(column: Column, values: np.ndarray | None, filled: np.ndarray) -> np.ndarray:
    """A column's values with its default in the blank cells."""
    if values is None:
        values = np.full(len(filled), np.nan) if column.numeric else np.full(len(filled), "", dtype=object)
    if column.default is not None:
        values[~filled] = column.default
    return values.astype(bool) if column.kind == "flag" else values


def _frame(spec: TableSpec, reads: dict[str, Values], rows: np.ndarray, used: np.ndarray, label: str) -> pd.DataFrame:
    data = {}
    keep = slice(None) if used.all() else used
    for column in spec.columns:
        read = reads.get(column.name) or Values(np.zeros(len(rows), dtype=bool))
        units = list(read.values) if column.money else [unit for unit in column.units if unit in read.values]
        units = [unit for unit in units if len(units) == 1 or not np.isnan(read.values[unit]).all()] or units[:1]
        for unit in units or column.units[:1]:
            data[column.header_in(unit)] = _filled_in(column, read.values.get(unit), read.filled)[keep]
    frame = pd.DataFrame(data, index=pd.Index(rows[keep]), copy=False)
    frame.attrs = {
        "file": label,
        "given": tuple(reads),
        "units": _Shared({name: read.units[0] for name, read in reads.items() if read.units}),
        "spellings": _Shared({name: read.units for name, read in reads.items() if read.units}),
        "forms": _Shared({name: read.form for name, read in reads.items() if read.form}),
        "weekdays": _Shared({name: read.weekdays for name, read in reads.items() if read.weekdays}),
        "start": None,
        "readable": False,
    }
    return frame


def build(
    grid: Grid,
    origin: Reading,
    matcher: Matcher,
    label: str,
    start: datetime.datetime | None,
    in_use: Mapping[str, str],
) -> Table:
    """The table by our own column names or, if that leaves it incomplete, by the usual ones."""
    spec = matcher.spec
    grid = spec.prepare(grid, matcher, label) if spec.prepare else grid

    def built(matched: Matched) -> Table:
        account_for_unread(matched, matcher, in_use)
        return _Builder(matched, spec, start, in_use).build(origin)

    table = built(matched := join_columns(match_columns(grid, matcher, label)))
    if spec.incomplete and spec.incomplete(table.frame):
        foreign = join_columns(match_columns(grid, matcher, label, foreign=True))
        return table if foreign.matches == matched.matches else built(foreign)
    return table


def empty_table(spec: TableSpec, label: str | None = None) -> pd.DataFrame:
    """A table with every declared column and no rows."""
    return _frame(spec, {}, np.empty(0, dtype=int), np.empty(0, dtype=bool), label or spec.name)
